package queue

import (
	"log/slog"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging"
)

func TestTheLogSaysOnceThatARouteIsDownAndOnceThatItIsBack(t *testing.T) {
	const outage = 2 * time.Minute
	for name, terminalFor := range map[string]func(w *world) *terminal{
		"no call opens": func(w *world) *terminal { return &terminal{onOpen: w.downUntil(outage, errDown)} },
		"each page ends its call": func(w *world) *terminal {
			return &terminal{onPage: func(int, paging.Transmission) response {
				if w.now() < outage {
					return response{err: errDown}
				}
				return response{outcome: paging.Sent}
			}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				var log strings.Builder
				w.config.Log = slog.New(slog.NewTextHandler(&log, nil))
				w.add("a", terminalFor(w))
				w.delay(newPage("a-1", "x"))
				w.q.Stop()
				news := regexp.MustCompile(`route is \w+`).FindAllString(log.String(), -1)
				expect(w, "the log", strings.Join(news, ", "), "route is down, route is back")
			})
		})
	}
}
