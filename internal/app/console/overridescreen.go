package console

import (
	"net/http"
	"net/url"

	"github.com/pagergw/pagergw/internal/ledger"
)

// An overrideScreen has the overrides, and the forms for a cover and for a swap.
type overrideScreen struct {
	orderList
	Cover, Swap overrideForm
}

// An overrideForm sends the pages of one side, Own, to the Other.
type overrideForm struct {
	orderForm
	Own, Other picker
	// IsInHand is set if the visitor has come to this form, which is then at the top of the screen.
	IsInHand bool

	own, other string
	maker      overrideMaker
}

// newOverrideScreen fills in the form whose fields were entered, and leaves the other blank.
func (v *visit) newOverrideScreen(entered url.Values) *overrideScreen {
	field := func(name, label, placeholder string) picker {
		return picker{ID: name, Name: name, Label: label, Placeholder: placeholder, IsRequired: true, OffersAll: true}
	}
	names := v.Intake.Roster
	it := &overrideScreen{
		Cover: overrideForm{Own: field("name", "Pages for", "A person or a roster"), Other: field("to", "Go to", "Who covers"), maker: names.NewOverride},
		Swap:  overrideForm{Own: field("lost", "Lost pager", "Its owner, or CARRIER-PIN"), Other: field("spare", "Spare", "CARRIER-PIN, or a name"), maker: names.NewSwap},
	}
	it.Cover.orderForm, it.Swap.orderForm = newOrderForm(url.Values{}), newOrderForm(url.Values{})
	f := &it.Cover
	if entered.Has("lost") {
		f = &it.Swap
	}
	f.orderForm, f.IsInHand = newOrderForm(entered), entered.Has(f.Own.Name) || v.r.Method == http.MethodPost
	f.own, f.other = v.pickOne(&f.Own, entered), v.pickOne(&f.Other, entered)
	return it
}

func (it *overrideScreen) formInHand() *overrideForm {
	if it.Swap.IsInHand {
		return &it.Swap
	}
	return &it.Cover
}

func (v *visit) showOverrides(status int, it *overrideScreen) (err error) {
	it.orderList, err = v.orderList("overrides")
	if err != nil {
		return err
	}
	if !it.Cover.Entered.Has("until") {
		it.Cover.Entered.Set("until", "08:00")
	}
	return show(v, status, "overrides", "Overrides", it)
}

func (v *visit) overrides() error {
	it := v.newOverrideScreen(v.r.URL.Query())
	f := it.formInHand()
	f.Other.HasFocus = f.own != ""
	return v.showOverrides(http.StatusOK, it)
}

func (v *visit) postOverride() error {
	entered, err := v.postedOrder()
	if err != nil {
		return err
	}
	it := v.newOverrideScreen(entered)
	f := it.formInHand()
	if haveQuestion(f.Own, f.Other) {
		return v.showOverrides(statusQuestion, it)
	}
	var id ledger.OrderID
	o, err := v.newOverride(ledger.OverrideRequest{Name: f.own, To: f.other, TermRequest: f.term()}, f.maker)
	if err == nil {
		id, err = v.storeOverrideOnce(&f.orderForm, o)
	}
	if err != nil {
		return v.showOverrides(f.refuse(v.problemOf(err)), it)
	}
	v.goToOrder("overrides", id)
	return nil
}

// describeOverride says what an override does, with people's full names.
func (v *visit) describeOverride(o ledger.Override) string {
	o.Name, o.To = v.titleOf(o.Name), v.titleOf(o.To)
	return o.String()
}
