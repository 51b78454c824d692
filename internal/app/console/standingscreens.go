package console

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/pagergw/pagergw/internal/ledger"
)

// This file has what the screens for overrides and for silences share.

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
		add("overrides", o.Term, v.describeOverride(o), o.Effect, o.Warning)
	}
	for _, silence := range s.Silences {
		add("silences", silence.Term, v.describeSilence(silence), "", "")
	}
	slices.Reverse(all)
	return all
}

// An orderList is the orders of one kind, as their screen shows them.
type orderList struct {
	Current, Past []listedOrder
	// Changed is the order that the visitor has just made or ended, as it stands now, or nil.
	Changed *listedOrder
	// IsUnknown is set if the orders cannot be read.
	IsUnknown  bool
	IsOperator bool
}

// orderList reads the orders of one kind. A form that was sent back is shown even if that fails, so that nothing typed is lost.
func (v *visit) orderList(kind string) (orderList, error) {
	list := orderList{IsOperator: v.operator}
	standing, err := v.standing(true)
	if err != nil && v.r.Method == http.MethodPost {
		list.IsUnknown = true
		return list, nil
	}
	if err != nil {
		return list, err
	}
	changed, now := ledger.OrderID(parseID(v.r.URL.Query().Get("changed"))), v.now()
	for _, o := range v.listed(standing) {
		if o.Kind != kind {
			continue
		}
		if o.ID == changed {
			list.Changed = &o
		}
		if o.IsOver(now) {
			list.Past = append(list.Past, o)
		} else {
			list.Current = append(list.Current, o)
		}
	}
	list.Past = list.Past[:min(len(list.Past), maxPastOrders)]
	return list, nil
}

func (v *visit) postEndOverride() error {
	id, err := v.endOverride()
	return v.showEnded("overrides", id, err)
}

func (v *visit) postEndSilence() error {
	id, err := v.endSilence()
	return v.showEnded("silences", id, err)
}

// showEnded takes an order that was over already, as after a double click, for one that has been ended. The list says by whom.
func (v *visit) showEnded(kind string, id ledger.OrderID, err error) error {
	if err != nil && !isConflict(err) {
		return err
	}
	v.goToOrder(kind, id)
	return nil
}

// goToOrder leads to the list, with one order at its top. A reload of that changes nothing.
func (v *visit) goToOrder(kind string, id ledger.OrderID) {
	http.Redirect(v.w, v.r, fmt.Sprintf("/%s?changed=%d", kind, id), http.StatusSeeOther)
}
