package gateway

import (
	"fmt"
	"slices"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/outline"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/queue"
)

func (g *Gateway) heartbeats() queue.Heartbeats {
	return queue.Heartbeats{Queue: g.queue, List: g.listHeartbeats, News: g.heartbeatNews}
}

func (g *Gateway) listHeartbeats() []ledger.Heartbeat {
	var listed []ledger.Heartbeat
	for _, h := range g.router.Load().config.Heartbeats {
		listed = append(listed, ledger.Heartbeat{Name: h.Name, Within: h.Within})
	}
	return listed
}

// heartbeatNews makes the pages and mail that say that a heartbeat has stopped, or is back.
func (g *Gateway) heartbeatNews(h ledger.Heartbeat) ([]paging.Page, []paging.FollowUp) {
	c := g.router.Load().config
	i := slices.IndexFunc(c.Heartbeats, func(listed config.Heartbeat) bool { return listed.Name == h.Name })
	if i < 0 { // a reload has just removed it
		return nil, nil
	}
	told := news{from: "heartbeat", subject: fmt.Sprintf("Heartbeat %s is back", h.Name), isGood: true, alert: "heartbeat " + h.Name}
	told.text = told.subject + "."
	if h.Missing() {
		last := "None has ever come"
		if !h.Last.IsZero() {
			last = "The last was at " + h.Last.In(c.Queue.Location).Format("15:04 on Jan 2")
		}
		told.subject, told.isGood = fmt.Sprintf("Heartbeat %s has STOPPED", h.Name), false
		told.text = fmt.Sprintf("%s: no beat for %s, so its alerts may not be arriving. %s.", told.subject, ledger.Span(h.Within), last)
		if g.intake.Load().IsHeartbeatSilenced(outline.Plain(told.from, told.subject, told.text)) {
			return nil, nil // a check after the silence tells of it, if the beats are not back by then
		}
	}
	return g.tell(c.Heartbeats[i].To, told)
}
