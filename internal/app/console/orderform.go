package console

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

// An orderForm is what the forms for a cover, a swap and a silence have in common.
type orderForm struct {
	Entered url.Values
	// Opened is when the form was first shown, in milliseconds since 1970. It tells a form that is sent twice from a new one.
	Opened int64
	// Complaint is why the form was refused.
	Complaint string
}

func newOrderForm(entered url.Values) orderForm {
	opened, err := strconv.ParseInt(entered.Get("opened"), 10, 64)
	if err != nil {
		opened = time.Now().UnixMilli()
	}
	return orderForm{Entered: entered, Opened: opened}
}

// postedOrder returns the fields of an operator's form.
func (v *visit) postedOrder() (url.Values, error) {
	err := v.mayChangeOrders()
	if err != nil {
		return nil, err
	}
	_, err = v.readForm()
	return v.r.PostForm, err
}

func (f *orderForm) term() ledger.TermRequest {
	return ledger.TermRequest{From: f.Entered.Get("from"), For: f.Entered.Get("for"), Until: f.Entered.Get("until"), Reason: f.Entered.Get("reason")}
}

// refuse has the form say why it was refused, and returns the status to answer with.
func (f *orderForm) refuse(p problem) int {
	f.Complaint = p.text
	return p.status
}

// statusQuestion answers a form in which a picker asks who is meant.
const statusQuestion = http.StatusUnprocessableEntity

func haveQuestion(pickers ...picker) bool {
	return slices.ContainsFunc(pickers, func(p picker) bool { return p.Question != "" })
}

// isRepeat reports whether a new order's term adds nothing to that of a stored order for the same thing.
// "For 2h" ends a little later each time that it is sent, so that is a repeat only if this very form can have made the first.
func (f *orderForm) isRepeat(fresh, stored ledger.Term) bool {
	now := time.Now()
	startsAlike := stored.From.Equal(fresh.From) || stored.Holds(now) && fresh.Holds(now)
	if stored.IsOver(now) || !startsAlike || stored.MadeBy != fresh.MadeBy || stored.Reason != fresh.Reason {
		return false
	}
	isAsLong := stored.Until.Sub(stored.From) == fresh.Until.Sub(fresh.From)
	return stored.Until.Equal(fresh.Until) || isAsLong && stored.Made.UnixMilli() >= f.Opened
}

// storeOverrideOnce stores a form's override, unless it is there already and no newer one has taken its place.
func (v *visit) storeOverrideOnce(f *orderForm, o ledger.Override) (ledger.OrderID, error) {
	v.orderForms.Lock()
	defer v.orderForms.Unlock()
	standing, err := v.Orders.Standing(v.r.Context(), false)
	if err != nil {
		return 0, err
	}
	for _, stored := range slices.Backward(standing.Overrides) {
		if !stored.HasSubjectOf(o) || !stored.Overlaps(o.Term) {
			continue
		}
		if stored.To == o.To && f.isRepeat(o.Term, stored.Term) {
			return stored.ID, nil
		}
		break
	}
	return v.storeOverride(o)
}

// storeSilenceOnce stores a form's silence, unless it is there already.
func (v *visit) storeSilenceOnce(f *orderForm, s ledger.Silence) (ledger.OrderID, error) {
	v.orderForms.Lock()
	defer v.orderForms.Unlock()
	standing, err := v.Orders.Standing(v.r.Context(), false)
	if err != nil {
		return 0, err
	}
	for _, stored := range standing.Silences {
		if stored.String() == s.String() && f.isRepeat(s.Term, stored.Term) {
			return stored.ID, nil
		}
	}
	return v.storeSilence(s)
}
