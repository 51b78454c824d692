package gateway

import (
	"errors"

	"github.com/pagergw/pagergw/internal/door/input"
	"github.com/pagergw/pagergw/internal/ledger"
)

// tellOfInput stores the pages and mail that give [notify] some news of an input.
func (g *Gateway) tellOfInput(n input.News) error {
	audience := g.router.Load().config.Notify
	if len(audience.Pagers)+len(audience.Mailboxes) == 0 {
		return nil
	}
	pages, mail := g.tell(audience, news{from: "notify", subject: n.Subject, text: n.Text, isGood: n.IsGood})
	if len(pages)+len(mail) == 0 {
		return errors.New("nobody in notify is on duty") // whoever comes on is told then
	}
	return g.queue.Announce(pages, mail)
}

// addInputs adds this gateway's inputs, and their problems, to a status.
func (g *Gateway) addInputs(status *ledger.Status) {
	status.Inputs = g.inputs.Status()
	for _, in := range status.Inputs {
		if in.Problem != "" {
			status.Problems = append(status.Problems, in.Problem)
		}
	}
}
