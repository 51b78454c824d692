package gateway

import (
	"fmt"
	"slices"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/outline"
	"github.com/pagergw/pagergw/internal/outmail"
	"github.com/pagergw/pagergw/paging"
)

// notify is a [queue.Notifier]: it makes the pages and mail that tell of a carrier's going down or coming back.
// The queue stores them itself, with the outage, so that only one of several gateways sends them.
func (g *Gateway) notify(carrier paging.Carrier, down bool, why string) (pages []paging.Page, mail []paging.FollowUp) {
	c := g.router.Load().config
	if c.Routes[carrier] == nil { // a number that was only dialled is no carrier of the operator's
		return nil, nil
	}
	told := news{from: "notify", subject: fmt.Sprintf("Carrier %s is back", carrier), isGood: true}
	told.text = fmt.Sprintf("%s. %s is sending its pages again.", told.subject, g.first.Hostname)
	if down {
		told.subject, told.isGood = fmt.Sprintf("Carrier %s is down", carrier), false
		told.text = fmt.Sprintf("%s, and its pages are waiting on %s. %s", told.subject, g.first.Hostname, why)
	}
	return g.tell(c.Notify, told)
}

// notifyOfProbe makes the pages and mail that tell of a probed route, or one of its modems.
func (g *Gateway) notifyOfProbe(n ledger.ProbeNews) (pages []paging.Page, mail []paging.FollowUp) {
	r := g.router.Load()
	place := slices.IndexFunc(r.listed[n.Carrier], func(route paging.Route) bool { return route.Name == n.Route })
	if place < 0 || r.config.Routes[n.Carrier][place].Unavailable != nil {
		return nil, nil // a gateway that shares a queue may have no modem by design
	}
	what := "Route " + n.Route
	for _, m := range r.config.Modems {
		if m.Line() == n.Modem {
			what = "Modem " + m.Name
		}
	}
	told := news{from: "notify", subject: what + " is back", isGood: true}
	told.text = fmt.Sprintf("%s on %s.", told.subject, g.first.Hostname)
	if n.IsDown {
		told.subject, told.isGood = what+" is down", false
		told.text = fmt.Sprintf("%s on %s. Pages must go another way. %s", told.subject, g.first.Hostname, n.Why)
	}
	return g.tell(r.config.Notify, told)
}

// news is something that the gateway itself has to say.
type news struct {
	// from is the sender on record. Only mail has the subject, so text says all.
	from, subject, text string
	// isGood is set if nobody needs to do anything.
	isGood bool
	// isLastResort is set for news that an escalation has failed, which must not start another.
	isLastResort bool
	// alert, if set, names the trouble, so that its good news ends the escalation of its bad news.
	alert string
}

// tell makes the pages and mail that carry some news. It does not block, or use the queue.
func (g *Gateway) tell(audience config.Notify, n news) (pages []paging.Page, mail []paging.FollowUp) {
	for _, to := range audience.Mailboxes {
		mail = append(mail, outmail.Alert(to, n.subject, n.text))
	}
	tx := g.intake.Load().Preview(access.LocalClient(), paging.DoorGateway, n.from)
	for _, to := range audience.Pagers {
		_, _ = tx.Add(intake.Recipient{Address: to}) // nobody may be on duty, and the log has the news anyway
	}
	m := outline.Plain(n.from, "", n.text)
	m.Form, m.Priority = message.OnePart, paging.High
	m.Ack.Never = n.isGood || n.isLastResort
	draft, refusal := tx.Compose(m)
	if refusal != nil {
		g.log.Error("cannot page the gateway's own news", "news", n.subject, "error", refusal.Cause)
		return nil, mail
	}
	if n.alert != "" {
		for i := range draft.Pages {
			draft.Pages[i].Alert = &paging.Alert{Key: n.alert, ByRule: true, Resolves: n.isGood}
		}
	}
	return draft.Pages, mail
}
