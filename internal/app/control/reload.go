package control

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/ledger"
)

// Reload has the site's gateway read its files again. An error means that the gateway gave no result.
func Reload(ctx context.Context, site *config.Site) (ledger.Reload, error) {
	running, err := connect(ctx, site)
	if errors.Is(err, errNotRunning) {
		return ledger.Reload{}, fmt.Errorf("no gateway is running on %s; start it, and it will read its files: "+
			"\"systemctl start pagergw\" or \"pagergw serve\". If you have changed data_dir, restart the gateway that is running", site.DataDir)
	}
	if err != nil {
		return ledger.Reload{}, err
	}
	defer running.CloseIdleConnections()
	return call[ledger.Reload](ctx, running, http.MethodPost, "reload")
}

// PrintReload prints what a reload without mistakes has put in force, and what it could not.
func PrintReload(w io.Writer, r ledger.Reload) error {
	t := newTable(w)
	if len(r.Files) == 0 {
		t.row("Nothing to reload: the gateway was started without a config file. To use one, restart the gateway.")
	} else {
		fmt.Fprintln(t, "Reloaded", strings.Join(r.Files, ", "))
	}
	t.needsRestart(r.NeedsRestart)
	return t.Flush()
}

// unloaded adds what the files say, and is not in force.
func (t table) unloaded(s ledger.Status) {
	for _, path := range s.ChangedFiles {
		fmt.Fprintf(t, "NOT LOADED: %s has changed; run: pagergw reload\n", path)
	}
	t.needsRestart(s.NeedsRestart)
}

func (t table) needsRestart(keys []string) {
	for _, key := range keys {
		t.row(fmt.Sprintf("NEEDS A RESTART: %s keeps its old value until the gateway is restarted", key))
	}
}
