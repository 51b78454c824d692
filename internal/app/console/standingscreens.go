package console

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/roster"
)

// This file has the screens for overrides and silences.

func standingRoutes() routes {
	return routes{
		"GET /overrides":           (*visit).overrides,
		"POST /overrides":          (*visit).postOverride,
		"POST /overrides/{id}/end": (*visit).postEndOverride,
		"GET /silences":            (*visit).silences,
		"POST /silences":           (*visit).postSilence,
		"POST /silences/{id}/end":  (*visit).postEndSilence,
	}
}

// maxPastOrders is how many of the orders that are over a screen shows.
const maxPastOrders = 10

// A listedOrder is an override or a silence, as a list shows it.
type listedOrder struct {
	ledger.Term
	// Kind is "overrides" or "silences", as in a path.
	Kind                        string
	What, When, Effect, Warning string
	CanEnd                      bool
}

// listed returns orders as a list shows them, newest first.
func (v *visit) listed(s ledger.Standing) []listedOrder {
	now := v.now()
	var all []listedOrder
	add := func(kind string, term ledger.Term, what, effect, warning string) {
		all = append(all, listedOrder{term, kind, what, term.Period(now), effect, warning, v.operator && !term.IsOver(now)})
	}
	for _, o := range s.Overrides {
		add("overrides", o.Term, o.String(), o.Effect, o.Warning)
	}
	for _, silence := range s.Silences {
		add("silences", silence.Term, silence.String(), "", "")
	}
	slices.Reverse(all)
	return all
}

// A standingSummary is what the overview says of the orders that hold now.
type standingSummary struct {
	Silences []listedOrder
	// Covers and Swaps are only counted, since a large site always has some. Broken holds those with a warning.
	Covers, Swaps int
	Broken        []listedOrder
}

func (v *visit) summarise(s ledger.Standing) standingSummary {
	var summary standingSummary
	now := time.Now()
	for _, o := range s.Overrides {
		switch {
		case !o.Holds(now):
		case o.Kind == ledger.Swap:
			summary.Swaps++
		default:
			summary.Covers++
		}
	}
	for _, o := range v.listed(s) {
		switch {
		case !o.Holds(now):
		case o.Kind == "silences":
			summary.Silences = append(summary.Silences, o)
		case o.Warning != "":
			summary.Broken = append(summary.Broken, o)
		}
	}
	return summary
}

// An orderScreen is a list of one kind of order, and the form that makes another.
type orderScreen struct {
	Current, Past []listedOrder
	IsOperator    bool
	Names         []roster.Listing
	// Entered is what the form holds, and Complaint why it was refused.
	Entered   url.Values
	Complaint string
}

var orderTitles = map[string]string{"overrides": "Overrides", "silences": "Silences"}

// showOrders shows the screen for one kind. refusal is why the visitor's form was refused, if it was.
func (v *visit) showOrders(kind string, entered url.Values, refusal error) error {
	it := orderScreen{IsOperator: v.operator, Names: v.Intake.Roster.Search(""), Entered: entered}
	status := http.StatusOK
	if refusal != nil {
		p := v.problemOf(refusal)
		status, it.Complaint = p.status, p.text
	}
	standing, err := v.standing(true)
	if err != nil {
		return errors.Join(refusal, err)
	}
	for _, o := range v.listed(standing) {
		switch {
		case o.Kind != kind:
		case !o.IsOver(time.Now()):
			it.Current = append(it.Current, o)
		case len(it.Past) < maxPastOrders:
			it.Past = append(it.Past, o)
		}
	}
	return show(v, status, kind, orderTitles[kind], it)
}

func (v *visit) overrides() error {
	return v.showOrders("overrides", url.Values{"name": {v.r.URL.Query().Get("name")}, "until": {"08:00"}}, nil)
}

func (v *visit) silences() error { return v.showOrders("silences", url.Values{"for": {"2h"}}, nil) }

// takeOrderForm makes an order with add. It then goes back to the list, or shows the form again with what was wrong.
func (v *visit) takeOrderForm(kind string, add func(url.Values, ledger.TermRequest) (ledger.OrderID, error)) error {
	err := v.r.ParseForm()
	switch {
	case overLimit(err):
		return err
	case err != nil:
		return badRequest("the form cannot be read")
	}
	f := v.r.PostForm
	_, err = add(f, ledger.TermRequest{From: f.Get("from"), For: f.Get("for"), Until: f.Get("until"), Reason: f.Get("reason")})
	if err != nil {
		return v.showOrders(kind, f, err)
	}
	return v.goToOrders(kind, nil)
}

func (v *visit) postOverride() error {
	return v.takeOrderForm("overrides", func(f url.Values, term ledger.TermRequest) (ledger.OrderID, error) {
		if f.Has("lost") {
			return v.addOverride(ledger.OverrideRequest{Name: f.Get("lost"), To: f.Get("spare"), TermRequest: term}, v.Intake.Roster.NewSwap)
		}
		return v.addOverride(ledger.OverrideRequest{Name: f.Get("name"), To: f.Get("to"), TermRequest: term}, v.Intake.Roster.NewOverride)
	})
}

func (v *visit) postSilence() error {
	return v.takeOrderForm("silences", func(f url.Values, term ledger.TermRequest) (ledger.OrderID, error) {
		return v.addSilence(ledger.SilenceRequest{Sender: f.Get("sender"), Recipient: f.Get("recipient"), Subject: f.Get("subject"), TermRequest: term})
	})
}

func (v *visit) postEndOverride() error {
	_, err := v.endOverride()
	return v.goToOrders("overrides", err)
}

func (v *visit) postEndSilence() error {
	_, err := v.endSilence()
	return v.goToOrders("silences", err)
}

func (v *visit) goToOrders(kind string, err error) error {
	if err == nil {
		http.Redirect(v.w, v.r, "/"+kind, http.StatusSeeOther)
	}
	return err
}
