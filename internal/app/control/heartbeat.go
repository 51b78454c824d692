package control

import (
	"fmt"

	"github.com/pagergw/pagergw/internal/ledger"
)

func (t table) heartbeats(all []ledger.Heartbeat) {
	for _, h := range all {
		state := "no beat yet"
		if !h.Last.IsZero() {
			state = fmt.Sprintf("last beat at %s, from %s", formatTime(h.Last), h.From)
		}
		if h.Missing() {
			state = "STOPPED; " + state
		}
		t.row(fmt.Sprintf("Heartbeat %s: %s", h.Name, state))
	}
}
