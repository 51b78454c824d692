package console

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/outline"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// This file is the way from the API and the send form to the intake.

const (
	// maxText is far more than any pager is sent. The rest of a longer text is cut, and the cut marked.
	maxText = 64 << 10
	// maxAddress is RFC 5321's limit.
	maxAddress = 256
)

// refusals is this door's status for each refusal.
var refusals = [intake.ReasonCount]int{
	intake.NotAllowed:        http.StatusForbidden,
	intake.BadAddress:        http.StatusUnprocessableEntity,
	intake.UnknownRecipient:  http.StatusUnprocessableEntity,
	intake.ForeignDomain:     http.StatusUnprocessableEntity,
	intake.Forbidden:         http.StatusForbidden,
	intake.OffDuty:           http.StatusServiceUnavailable,
	intake.GroupTooLarge:     http.StatusUnprocessableEntity,
	intake.TooManyRecipients: http.StatusUnprocessableEntity,
	intake.TooLarge:          http.StatusRequestEntityTooLarge,
	intake.Throttled:         http.StatusTooManyRequests,
	intake.QueueFull:         http.StatusServiceUnavailable,
	intake.NotStored:         http.StatusServiceUnavailable,
}

// fates is the status that a page of each fate would get by itself. Of several pages, the highest stands for all.
var fates = [intake.FateCount]int{
	intake.Queued:           http.StatusAccepted,
	intake.Held:             http.StatusAccepted,
	intake.Recorded:         http.StatusAccepted,
	intake.Unsendable:       http.StatusUnprocessableEntity,
	intake.FallbackQueued:   http.StatusUnprocessableEntity,
	intake.Noted:            http.StatusOK,
	intake.NotUnderstood:    http.StatusUnprocessableEntity,
	intake.Suppressed:       http.StatusBadGateway,
	intake.Sent:             http.StatusOK,
	intake.SentUnconfirmed:  http.StatusOK,
	intake.Refused:          http.StatusBadGateway,
	intake.QueuedInstead:    http.StatusAccepted,
	intake.QueuedUnanswered: http.StatusAccepted,
	intake.StillQueued:      http.StatusBadGateway,
	intake.Unanswered:       http.StatusBadGateway,
	intake.NotSentNow:       http.StatusBadGateway,
}

const mustLogIn = "your address is not in access.allow, so you must log in to page"

func refusalProblem(r *intake.Refusal) problem {
	words := r.Error()
	switch {
	case errors.Is(r.Cause, ledger.ErrKeyUsed):
		return errRepeat
	case r.Reason == intake.NotAllowed:
		words = mustLogIn
	case r.Reason.IsAboutAddress():
		words = r.Address + ": " + words
	}
	return problem{refusals[r.Reason], words}
}

// An order is a page that a visitor asks for.
type order struct {
	to        []string
	text      string
	mode      paging.Mode
	priority  paging.Priority
	ask       paging.Ask
	ackWithin time.Duration
	// key is set if the order may be repeated, and must then page nobody.
	key *ledger.RequestKey
}

// setPriority reads an order's priority, which may be left out.
func (o *order) setPriority(given string) error {
	priority, err := message.ParsePriority(cmp.Or(given, "normal"))
	if err != nil {
		return badRequest("priority: " + err.Error())
	}
	o.priority = priority
	return nil
}

// sender is the name under which the visitor's pages go on record.
func (v *visit) sender() string { return cmp.Or(v.client.User(), v.client.Host()) }

func (v *visit) message(o order) message.Message {
	if len(o.text) > maxText {
		o.text = o.text[:maxText] + text.Mark
	}
	m := outline.Plain(v.sender(), "", o.text)
	m.Priority, m.Ask = o.priority, o.ask
	m.Ack.Within = o.ackWithin
	return m
}

func recipients(addresses []string) []intake.Recipient {
	all := make([]intake.Recipient, len(addresses))
	for i, address := range addresses {
		all[i].Address = text.Cut(text.Fold(address), maxAddress)
	}
	return all
}

// submit pages all of an order's recipients, or none.
func (v *visit) submit(o order) ([]intake.Result, error) {
	tx, refusal := v.Intake.Begin(v.client, paging.DoorHTTP, v.sender(), o.mode)
	switch {
	case refusal != nil:
		return nil, refusalProblem(refusal)
	case len(o.to) == 0:
		return nil, badRequest("there is nobody to page; give a name or a pager")
	case text.Fold(o.text) == "":
		return nil, badRequest("there is no text to send; give the words for the pager to show")
	}
	_, refusal = tx.Add(recipients(o.to)...)
	if refusal != nil {
		return nil, refusalProblem(refusal)
	}
	composed, refusal := tx.Compose(v.message(o))
	if refusal != nil {
		return nil, refusalProblem(refusal)
	}
	ctx := v.r.Context()
	if o.key != nil {
		// A double click, a reload or a client's time-out drops the first request. Were its pages
		// withdrawn for that, the repeat would lead to a failure, and nobody would be paged.
		ctx = context.WithoutCancel(ctx)
		tx.SetKey(*o.key)
	}
	results, refusal := tx.Submit(ctx, composed)
	if refusal != nil {
		return nil, refusalProblem(refusal)
	}
	return results, nil
}
