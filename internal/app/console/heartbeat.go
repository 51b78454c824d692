package console

import (
	"net/http"
	"strings"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

func heartbeatRoutes() routes {
	return routes{
		"GET /heartbeats":                (*visit).heartbeats,
		"POST /api/v1/heartbeats/{name}": (*visit).apiBeat,
	}
}

// A listedHeartbeat is a heartbeat, with whom it pages when it stops.
type listedHeartbeat struct {
	ledger.Heartbeat
	Pages string
}

// heartbeats lists every heartbeat, with those that have stopped first.
func (v *visit) heartbeats() error {
	status, err := v.status()
	if err != nil {
		return err
	}
	var stopped, coming []listedHeartbeat
	for _, h := range status.Heartbeats {
		var people []string
		for _, name := range v.Intake.Commands.Heartbeats[h.Name] {
			people = append(people, v.nameInFull(name))
		}
		listed := listedHeartbeat{h, strings.Join(people, ", ")}
		if h.Missing() {
			stopped = append(stopped, listed)
		} else {
			coming = append(coming, listed)
		}
	}
	return show(v, http.StatusOK, "heartbeats", "Heartbeats", append(stopped, coming...))
}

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
