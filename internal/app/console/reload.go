package console

import "net/http"

// apiReload serves "pagergw reload". A mistake in the files is a result like any other, and so gets a 200.
func (v *visit) apiReload() error {
	if !v.client.OnSocket() {
		return v.forbid("to reload, run this on the gateway's own machine: pagergw reload")
	}
	return writeJSON(v, http.StatusOK, v.ReloadFiles(v.name()))
}
