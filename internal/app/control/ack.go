package control

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/url"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/ledger"
)

func (r runningGateway) Acknowledge(ctx context.Context, typed, person string) (ledger.Escalation, error) {
	code, ok := ack.ParseCode(typed)
	if !ok {
		return ledger.Escalation{}, ack.ErrNoCode
	}
	return post[ledger.Escalation](ctx, r, "acks/"+url.PathEscape(string(code)), ledger.AckRequest{By: person})
}

func (s stoppedGateway) Acknowledge(_ context.Context, typed, person string) (ledger.Escalation, error) {
	return s.Book.Acknowledge(typed, ack.Caller{Name: Operator(), For: person})
}

// PrintEscalation prints where an escalation stands.
func PrintEscalation(w io.Writer, e ledger.Escalation) error {
	t := newTable(w)
	t.row(fmt.Sprintf("Page %d for %s: %s", e.Message, e.Recipient, describe(e)))
	return t.Flush()
}

// describe says where an escalation stands, and since or until when.
func describe(e ledger.Escalation) string {
	switch {
	case !e.Closed.IsZero():
		return fmt.Sprintf("%s, at %s", e, formatTime(e.Closed))
	case !e.GaveUp.IsZero():
		return fmt.Sprintf("%s, since %s", e, formatTime(e.GaveUp))
	case !e.Due.IsZero():
		return fmt.Sprintf("%s, round %d, until %s", e, e.Round, formatTime(e.Due))
	}
	return e.String()
}

// escalations adds a row for each message that nobody has acknowledged, if there are any.
func (t table) escalations(open ledger.Escalations) {
	const textWidth = 40
	if len(open.Open) == 0 {
		return
	}
	t.row()
	t.row("PAGE", "CODE", "FOR", "STATE", "TEXT")
	for _, e := range open.Open {
		t.row(fmt.Sprint(e.Message), e.Code, cmp.Or(e.Recipient, "-"), describe(e), cell(e.Text, textWidth))
	}
	if open.Unlisted() > 0 {
		t.row(fmt.Sprintf("And %d more.", open.Unlisted()))
	}
}

// escalation adds what a page's record says of its escalation, which may be nil.
func (t table) escalation(e *ledger.Escalation) {
	if e == nil {
		return
	}
	t.row("Ack", describe(*e))
	t.row("Code", e.Code)
	for _, w := range e.Waits {
		t.row("Paged", fmt.Sprintf("page %d, round %d: %s %s", w.Page, w.Round, w.Who, w.Words()))
	}
}
