package console

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/setting"
)

// This file makes, lists and ends overrides and silences, for the API and the screens alike.

// Orders is the store of overrides and silences.
type Orders interface {
	Standing(ctx context.Context, all bool) (ledger.Standing, error)
	AddOverride(ledger.Override) (ledger.OrderID, error)
	AddSilence(ledger.Silence) (ledger.OrderID, error)
	EndOverride(id ledger.OrderID, by string) error
	EndSilence(id ledger.OrderID, by string) error
}

const (
	// maxOrderText bounds a reason or a pattern. Every page that a silence suppresses carries its reason.
	maxOrderText = 200
	// startGrace is how long ago a start may have been. At 08:05, "from 08:00" means now, and not tomorrow.
	startGrace = time.Hour
	// horizon is as far ahead as an order may reach. A mistyped year is usually further.
	horizon = 10 * 366 * 24 * time.Hour
)

// now returns the time on the gateway's clock.
func (v *visit) now() time.Time { return time.Now().In(v.Intake.Roster.Location) }

func (v *visit) mayChangeOrders() error {
	if !v.operator {
		return v.forbid("only an operator may make or end an override or a silence")
	}
	return nil
}

// newTerm checks when an order is to hold, and why. texts are the order's other fields.
func (v *visit) newTerm(r ledger.TermRequest, texts ...string) (ledger.Term, error) {
	err := v.mayChangeOrders()
	if err != nil {
		return ledger.Term{}, err
	}
	reason := strings.Join(strings.Fields(r.Reason), " ")
	isUnfit := func(s string) bool {
		return len([]rune(s)) > maxOrderText || strings.ContainsFunc(s, unicode.IsControl)
	}
	if isUnfit(reason) || slices.ContainsFunc(texts, isUnfit) {
		return ledger.Term{}, badRequest(fmt.Sprintf("a reason, a name or a pattern must be one line of at most %d characters", maxOrderText))
	}
	now := v.now()
	from, until, err := readPeriod(r, now)
	if err != nil {
		return ledger.Term{}, badRequest(err.Error())
	}
	return ledger.Term{From: from, Until: until, Reason: reason, Made: now, MadeBy: v.name()}, nil
}

// readPeriod returns a request's start, which is no earlier than now, and its end, which is zero if it has none.
func readPeriod(r ledger.TermRequest, now time.Time) (from, until time.Time, err error) {
	from = now
	if r.From != "" && !strings.EqualFold(r.From, "now") {
		from, err = setting.Moment(r.From, now, now.Add(-startGrace))
		if err != nil {
			return from, until, fmt.Errorf("from: %w", err)
		}
	}
	until, err = readEnd(r, from, now)
	if from.Before(now) {
		from = now
	}
	switch {
	case err != nil:
		return from, until, err
	case from.Sub(now) > horizon || until.Sub(now) > horizon:
		return from, until, errors.New("that is more than ten years from now; check the year")
	case !until.IsZero() && !until.After(from):
		return from, until, fmt.Errorf("it would end at %s, before it starts at %s", ledger.Moment(until, now), ledger.Moment(from, now))
	case from.After(now) && isUnderWay(r, now):
		return from, until, fmt.Errorf(`those hours are under way; to start now leave out "from", or for the next time write %q`, from.Format("2006-01-02 15:04"))
	}
	return from, until, nil
}

// isUnderWay reports whether a request's hours also describe a shift that has begun, as "19:00" to "07:00" do at 02:00.
func isUnderWay(r ledger.TermRequest, now time.Time) bool {
	const day = 24 * time.Hour
	began, err := setting.Moment(r.From, now, now.Add(-day))
	if err != nil || began.After(now) {
		return false
	}
	end, err := readEnd(r, began, now)
	return err == nil && end.After(now) && end.Sub(began) < day
}

func readEnd(r ledger.TermRequest, from, now time.Time) (time.Time, error) {
	switch {
	case r.For != "" && r.Until != "":
		return time.Time{}, errors.New(`give "for" or "until", and not both`)
	case r.For != "":
		length, err := setting.Duration(r.For)
		if err != nil {
			return time.Time{}, fmt.Errorf("for: %w", err)
		}
		return from.Add(length), nil
	case r.Until != "":
		until, err := setting.Moment(r.Until, now, from)
		if err != nil {
			return time.Time{}, fmt.Errorf("until: %w", err)
		}
		return until, nil
	}
	return time.Time{}, nil
}

// An overrideMaker is the roster's NewOverride or NewSwap.
type overrideMaker func(name, to string, term ledger.Term) (ledger.Override, error)

func (v *visit) addOverride(r ledger.OverrideRequest, maker overrideMaker) (ledger.OrderID, error) {
	o, err := v.newOverride(r, maker)
	if err != nil {
		return 0, err
	}
	return v.storeOverride(o)
}

func (v *visit) newOverride(r ledger.OverrideRequest, maker overrideMaker) (ledger.Override, error) {
	term, err := v.newTerm(r.TermRequest, r.Name, r.To)
	if err != nil {
		return ledger.Override{}, err
	}
	o, err := maker(strings.TrimSpace(r.Name), strings.TrimSpace(r.To), term)
	if err != nil {
		return o, problem{http.StatusUnprocessableEntity, err.Error()}
	}
	return o, nil
}

func (v *visit) storeOverride(o ledger.Override) (ledger.OrderID, error) {
	id, err := v.Orders.AddOverride(o)
	if err == nil {
		v.Log.Info("override made", "override", id, "what", o.String(), "when", o.Period(o.Made), "by", o.MadeBy)
	}
	return id, err
}

func (v *visit) addSilence(r ledger.SilenceRequest) (ledger.OrderID, error) {
	s, err := v.newSilence(r)
	if err != nil {
		return 0, err
	}
	return v.storeSilence(s)
}

func (v *visit) newSilence(r ledger.SilenceRequest) (ledger.Silence, error) {
	term, err := v.newTerm(r.TermRequest, r.Sender, r.Recipient, r.Subject)
	switch {
	case err != nil:
		return ledger.Silence{}, err
	case term.Until.IsZero():
		return ledger.Silence{}, badRequest(`a silence needs an end: give "for", like 2h, or "until", like 06:00`)
	case term.Reason == "":
		return ledger.Silence{}, badRequest("a silence needs a reason, which goes on record with each page that it suppresses")
	}
	s := ledger.Silence{Term: term, Sender: strings.TrimSpace(r.Sender), Recipient: strings.TrimSpace(r.Recipient), Subject: strings.TrimSpace(r.Subject)}
	_, err = rules.NewSilence(s)
	if err != nil {
		return ledger.Silence{}, badRequest(err.Error())
	}
	return s, nil
}

func (v *visit) storeSilence(s ledger.Silence) (ledger.OrderID, error) {
	id, err := v.Orders.AddSilence(s)
	if err == nil {
		v.Log.Info("silence made", "silence", id, "what", s.String(), "when", s.Period(s.Made), "by", s.MadeBy)
	}
	return id, err
}

// endNamed ends the order whose ID is in the request's path. kind is "override" or "silence", for the log.
func (v *visit) endNamed(kind string, end func(ledger.OrderID, string) error) (ledger.OrderID, error) {
	id := ledger.OrderID(v.namedID())
	err := v.mayChangeOrders()
	if err == nil {
		err = end(id, v.name())
	}
	if err == nil {
		v.Log.Info(kind+" ended", kind, id, "by", v.name())
	}
	return id, err
}

func (v *visit) endOverride() (ledger.OrderID, error) {
	return v.endNamed("override", v.Orders.EndOverride)
}
func (v *visit) endSilence() (ledger.OrderID, error) {
	return v.endNamed("silence", v.Orders.EndSilence)
}

// standing returns the orders that are not over, or with all every one on record.
func (v *visit) standing(all bool) (ledger.Standing, error) {
	standing, err := v.Orders.Standing(v.r.Context(), all)
	return v.shownStanding(standing), err
}

// shownStanding adds effects and warnings, and gives times on the gateway's clock. Only operators are told why somebody is away.
func (v *visit) shownStanding(s ledger.Standing) ledger.Standing {
	now := v.now()
	s.Overrides, s.Silences = v.Intake.Roster.Explain(s.Overrides, now), slices.Clone(s.Silences)
	for i := range s.Overrides {
		o := &s.Overrides[i]
		o.Term = o.In(now.Location())
		if !v.operator {
			o.Reason = ""
		}
	}
	for i := range s.Silences {
		s.Silences[i].Term = s.Silences[i].In(now.Location())
	}
	return s
}
