package gateway

import (
	"github.com/pagergw/pagergw/internal/door/input"
	"github.com/pagergw/pagergw/internal/ledger"
)

// tellOfInput stores the pages and mail that give [notify] some news of an input.
func (g *Gateway) tellOfInput(n input.News) error {
	pages, mail := g.tell(g.router.Load().config.Notify, news{from: "notify", subject: n.Subject, text: n.Text, isGood: n.IsGood})
	if len(pages)+len(mail) == 0 {
		return nil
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
