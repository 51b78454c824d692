package gateway

import (
	"errors"

	"github.com/pagergw/pagergw/internal/door/input"
	"github.com/pagergw/pagergw/internal/ledger"
)

// An inputOperator is [notify], as the inputs see it.
type inputOperator struct{ g *Gateway }

// Knows implements [input.Operator].
func (o inputOperator) Knows(name string) (ledger.InputTrouble, error) {
	return o.g.queue.AnnouncedInputTrouble(name)
}

// Tell stores the pages and mail that give some news of an input.
func (o inputOperator) Tell(name string, n input.News) error {
	g := o.g
	audience := g.router.Load().config.Notify
	if len(audience.Pagers)+len(audience.Mailboxes) == 0 {
		return nil
	}
	pages, mail := g.tell(audience, news{from: "notify", subject: n.Subject, text: n.Text, isGood: n.IsGood})
	if len(pages)+len(mail) == 0 {
		return errors.New("nobody in notify is on duty") // whoever comes on is told then
	}
	return g.queue.AnnounceInput(name, n.Trouble, pages, mail)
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
