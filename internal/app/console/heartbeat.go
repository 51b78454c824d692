package console

import (
	"net/http"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/paging"
)

// apiBeat takes a beat from any client that may page. It answers 204, so that curl in a cron job prints nothing.
func (v *visit) apiBeat() error {
	tx, refusal := v.Intake.Begin(v.client, paging.DoorHTTP, v.sender(), paging.Queued)
	if refusal == nil {
		refusal = tx.Beat(v.r.PathValue("name"))
	}
	switch {
	case refusal == nil:
		v.w.WriteHeader(http.StatusNoContent)
		return nil
	case refusal.Reason == intake.UnknownRecipient:
		return problem{http.StatusNotFound, refusal.Error()}
	}
	return refusalProblem(refusal)
}
