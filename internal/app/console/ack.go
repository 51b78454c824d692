package console

import (
	"errors"
	"net/http"
	"slices"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file takes acknowledgements, from the console's forms and from the API. Whoever is let in and knows a code may give it.

func ackRoutes() routes {
	return routes{
		"GET /acks":                (*visit).acks,
		"POST /acks":               (*visit).acknowledgeOnScreen,
		"POST /api/v1/acks/{code}": (*visit).apiAcknowledge,
	}
}

// acknowledge takes a code. person is who phoned it in, or "" if that is the visitor.
func (v *visit) acknowledge(code, person string) (ledger.Escalation, error) {
	caller := ack.Caller{Name: v.name(), Client: "http " + v.client.Host(), For: person}
	e, err := v.Book.Acknowledge(code, caller)
	switch {
	case errors.Is(err, ack.ErrNoCode):
		v.Log.Warn("wrong code of acknowledgement", "client", v.client.Host(), "by", caller.Name)
		return e, problem{http.StatusNotFound, err.Error()}
	case errors.Is(err, ack.ErrThrottled):
		return e, problem{http.StatusTooManyRequests, err.Error()}
	case !v.maySee(e):
		e.From, e.Recipient, e.User, e.Waits = "", "", "", nil
	}
	return e, err
}

func (v *visit) maySee(e ledger.Escalation) bool { return v.operator || e.User == v.client.User() }

// ownEscalations leaves the counts, but lists only the visitor's own, since the list has their codes.
func (v *visit) ownEscalations(all ledger.Escalations) ledger.Escalations {
	all.Open = slices.DeleteFunc(slices.Clone(all.Open), func(e ledger.Escalation) bool { return !v.maySee(e) })
	return all
}

// acknowledgeOnScreen needs no redirect, since to acknowledge twice does no harm.
func (v *visit) acknowledgeOnScreen() error {
	it := struct {
		Typed, Person, Complaint string
		Escalation               ledger.Escalation
	}{Typed: v.r.PostFormValue("code"), Person: v.r.PostFormValue("by")}
	e, err := v.acknowledge(it.Typed, it.Person)
	refused, isRefused := errors.AsType[problem](err)
	switch {
	case isRefused:
		it.Complaint = refused.text
		return show(v, refused.status, "acknowledged", "Acknowledge", it)
	case err != nil:
		return err
	}
	it.Escalation = e
	it.Escalation.Recipient = v.nameInFull(e.Recipient)
	return show(v, http.StatusOK, "acknowledged", "Acknowledge", it)
}

func (v *visit) apiAcknowledge() error {
	request, err := readRequest[ledger.AckRequest](v, `{"by": "dana"}, or no body`)
	if err != nil && !errors.As(err, new(emptyBody)) {
		return err
	}
	e, err := v.acknowledge(v.r.PathValue("code"), request.By)
	if err != nil {
		return err
	}
	return writeJSON(v, http.StatusOK, e)
}

// setAck reads the time within which an order must be acknowledged, which may be left out.
func (o *order) setAck(given string) (err error) {
	if given == "" {
		return nil
	}
	o.ackWithin, err = ack.ParseWithin(given)
	if err != nil {
		return badRequest("ack: " + err.Error())
	}
	return nil
}

// ackCodes returns the code for each of a message's new pages that asks for acknowledgement, and "" for any other.
func (v *visit) ackCodes(results []intake.Result) []string {
	codes := make([]string, len(results))
	var code string
	for i, r := range results {
		if r.Page.Ack == nil || r.State == paging.StateSuppressed {
			continue
		}
		if code == "" { // a message has one, so it is read once
			p, err := v.Book.Page(v.r.Context(), r.ID)
			if err == nil && p.Ack != nil {
				code = p.Ack.Code
			}
		}
		codes[i] = code
	}
	return codes
}
