package console

import (
	"net/http"

	"github.com/pagergw/pagergw/internal/ledger"
)

// This file lists the messages that nobody has acknowledged.

func (v *visit) acks() error {
	const mostInEachState = 100
	open, err := v.openEscalations(mostInEachState)
	if err != nil {
		return err
	}
	return show(v, http.StatusOK, "acks", "Acknowledgements", struct{ Acks ledger.Escalations }{open})
}

// openEscalations returns those that the visitor may see, up to most in each state, with people's full names.
func (v *visit) openEscalations(most int) (ledger.Escalations, error) {
	login := v.client.User()
	if v.operator {
		login = ""
	}
	open, err := v.Book.OpenEscalations(v.r.Context(), login, most)
	for i := range open.Open {
		e := &open.Open[i]
		e.Recipient = v.nameInFull(e.Recipient)
		for j := range e.Waits {
			e.Waits[j].Who = v.nameInFull(e.Waits[j].Who)
		}
	}
	return open, err
}
