package console

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/paging/directory"
)

// A silenceScreen has the silences, and the form for another.
type silenceScreen struct {
	orderList
	orderForm
	People picker
	// IsInHand is set if the form was sent back, and so is at the top of the screen.
	IsInHand bool
}

func newSilenceScreen(entered url.Values) *silenceScreen {
	return &silenceScreen{
		orderForm: newOrderForm(entered),
		People:    picker{ID: "people", Name: "people", Label: "Pages for", Placeholder: "anybody", IsMultiple: true, OffersAll: true},
	}
}

func (v *visit) showSilences(status int, it *silenceScreen) (err error) {
	it.orderList, err = v.orderList("silences")
	if err != nil {
		return err
	}
	return show(v, status, "silences", "Silences", it)
}

func (v *visit) silences() error {
	return v.showSilences(http.StatusOK, newSilenceScreen(url.Values{"for": {"2h"}}))
}

func (v *visit) postSilence() error {
	entered, err := v.postedOrder()
	if err != nil {
		return err
	}
	it := newSilenceScreen(entered)
	it.IsInHand = true
	people := v.pick(&it.People, entered)
	if haveQuestion(it.People) {
		return v.showSilences(statusQuestion, it)
	}
	id, err := v.takeSilenceForm(&it.orderForm, people)
	if err != nil {
		return v.showSilences(it.refuse(v.problemOf(err)), it)
	}
	v.goToOrder("silences", id)
	return nil
}

func (v *visit) takeSilenceForm(f *orderForm, people []string) (id ledger.OrderID, err error) {
	r := ledger.SilenceRequest{Sender: f.Entered.Get("sender"), Recipient: f.Entered.Get("recipient"), Subject: f.Entered.Get("subject"), TermRequest: f.term()}
	if len(people) > 0 && strings.TrimSpace(r.Recipient) != "" {
		return 0, badRequest("give names or a pattern for the recipient, and not both")
	}
	if len(people) > 0 {
		r.Recipient, err = v.patternOf(people)
		if err != nil {
			return 0, err
		}
	}
	s, err := v.newSilence(r)
	if err != nil {
		return 0, err
	}
	return v.storeSilenceOnce(f, s)
}

// Names stand between these in a silence's recipient, so that "dana" matches dana@pager.example.com, and not adana or dana.lee.
const namesStart, namesEnd = "^(", ")(@|$)"

// patternOf returns the recipient of a silence that is for just some names or pagers.
func (v *visit) patternOf(entries []string) (string, error) {
	var quoted []string
	for _, entry := range entries {
		exact, err := v.nameOrPager(entry)
		if err != nil {
			return "", problem{http.StatusUnprocessableEntity, err.Error()}
		}
		quoted = append(quoted, regexp.QuoteMeta(exact))
	}
	pattern := namesStart + strings.Join(quoted, "|") + namesEnd
	if len(pattern) > maxOrderText {
		return "", badRequest("those are too many names for one silence; share them between two")
	}
	return pattern, nil
}

// nameOrPager returns an entry as pagers.csv has it, or as CARRIER-PIN.
func (v *visit) nameOrPager(entry string) (string, error) {
	plain := v.Intake.Roster.WithoutOverrides()
	name := plain.NameOf(entry)
	if name != "" {
		return name, nil
	}
	targets, err := plain.Expand(entry, v.now())
	if errors.Is(err, directory.ErrUnknown) {
		return "", fmt.Errorf("%s: %w%s", entry, err, roster.DidYouMean(plain, entry, v.shownNames(true)))
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", entry, err)
	}
	return targets[0].Pager.String(), nil
}

// describeSilence says what a silence matches. One that was made for some names gives them, and not their pattern.
func (v *visit) describeSilence(s ledger.Silence) string {
	list, hasStart := strings.CutPrefix(s.Recipient, namesStart)
	list, hasEnd := strings.CutSuffix(list, namesEnd)
	if !hasStart || !hasEnd {
		return s.String()
	}
	var titles []string
	for quoted := range strings.SplitSeq(list, "|") {
		entry := strings.ReplaceAll(quoted, `\`, "")
		if regexp.QuoteMeta(entry) != quoted {
			return s.String() // somebody wrote the pattern
		}
		titles = append(titles, v.titleOf(entry))
	}
	s.Recipient = ""
	return strings.TrimSuffix("pages for "+strings.Join(titles, " and ")+", "+s.String(), ", ")
}
