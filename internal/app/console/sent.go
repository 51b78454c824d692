package console

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging/text"
)

// This file has the screen that follows the send form.

// A sentScreen says how the pages of one form stand now.
type sentScreen struct {
	// Count is like "Only 2 of 3 pages sent", or "" unless some were sent and others not.
	Count string
	// Outcomes and Pages start with those that need a look.
	Outcomes []*outcome
	Pages    []ledger.Page
	Cautions []caution
	// IsRepeat is set if the visitor has just sent the form a second time.
	IsRepeat bool
	// IsPending is set while a page may still be sent.
	IsPending bool
	First     ledger.Page
	AgainLink string
}

// OffersAgain reports whether an outcome offers the same text again. A second link, for everybody, would then only mislead.
func (s sentScreen) OffersAgain() bool {
	return slices.ContainsFunc(s.Outcomes, func(o *outcome) bool { return o.Offers != nil })
}

// An outcome is what became of some of the pages.
type outcome struct {
	Headline string
	Tone     ledger.Tone
	Offers   []offer
	pages    []ledger.Page
}

// Who names the people whom the pages are for.
func (o *outcome) Who() string { return peopleOf(o.pages) }

// Reason is the reason of all the pages, or "" if they differ or went well.
func (o *outcome) Reason() string {
	reason := o.pages[0].Reason
	differs := func(p ledger.Page) bool { return p.Reason != reason }
	if o.pages[0].Verdict == ledger.VerdictSent || slices.ContainsFunc(o.pages, differs) {
		return ""
	}
	return reason
}

func peopleOf(pages []ledger.Page) string {
	people := make([]string, len(pages))
	for i, p := range pages {
		people[i] = p.WhoAndWhere()
	}
	return listOf(people)
}

func (v *visit) sent() error {
	query := v.r.URL.Query()
	pages, err := v.pagesOf(parseID(query.Get("first")), parseID(query.Get("last")))
	if err != nil {
		return err
	}
	if pages == nil {
		return ledger.ErrNoPage
	}
	it := sentScreen{First: pages[0], IsRepeat: query.Has("repeat"), AgainLink: againLink(pages[0].ID, nil)}
	it.IsPending = slices.ContainsFunc(pages, isPending)
	it.Count, it.Outcomes = partialCount(pages), outcomesOf(pages)
	resolved := v.resolveAgain(pages)
	it.Cautions = slices.Concat(resolved.cautions(), v.shortfalls(pages))
	for _, o := range it.Outcomes {
		it.Pages = append(it.Pages, o.pages...)
		o.Offers = v.offersFor(o.pages, pages, resolved)
		if o.Tone == ledger.Good && (it.Cautions != nil || it.IsRepeat) {
			o.Tone = ledger.Warn // green is for the text that was written, sent just now to the pagers that were meant
		}
	}
	title := cmp.Or(it.Count, it.Outcomes[0].Headline)
	if it.IsRepeat {
		title = "Nobody was paged again"
	}
	return show(v, http.StatusOK, "sent", title, it)
}

func partialCount(pages []ledger.Page) string {
	sent := 0
	for _, p := range pages {
		if p.Verdict.WasSent() {
			sent++
		}
	}
	switch {
	case sent == 0 || sent == len(pages):
		return ""
	case slices.ContainsFunc(pages, isPending):
		return fmt.Sprintf("%d of %d pages sent so far", sent, len(pages))
	}
	return fmt.Sprintf("Only %d of %d pages sent", sent, len(pages))
}

// outcomesOf groups pages by their headlines, the worst first.
func outcomesOf(pages []ledger.Page) []*outcome {
	var all []*outcome
	for _, p := range pages {
		headline := headlineOf(p)
		i := slices.IndexFunc(all, func(o *outcome) bool { return o.Headline == headline })
		if i < 0 {
			i = len(all)
			all = append(all, &outcome{Headline: headline, Tone: toneOf(p)})
		}
		all[i].pages = append(all[i].pages, p)
	}
	for _, o := range all {
		switch {
		case len(o.pages) == 1 || o.pages[0].Verdict != ledger.VerdictSent:
		case len(all) == 1:
			o.Headline = fmt.Sprintf("The carrier took all %d pages", len(o.pages))
		default:
			o.Headline = fmt.Sprintf("The carrier took %d pages", len(o.pages))
		}
	}
	worstFirst := []ledger.Tone{ledger.Bad, ledger.Warn, ledger.Good}
	slices.SortStableFunc(all, func(a, b *outcome) int { return slices.Index(worstFirst, a.Tone) - slices.Index(worstFirst, b.Tone) })
	return all
}

func headlineOf(p ledger.Page) string {
	switch {
	case p.RetriedAs != 0:
		return "It has been tried again, as a new page"
	case wasUnsendable(p):
		return "Not sent, since the pager cannot show this text"
	}
	return p.Verdict.Sentence()
}

// toneOf is never neutral. To somebody who has just pressed Send, a page that a rule has stopped is bad news.
func toneOf(p ledger.Page) ledger.Tone {
	if p.Verdict == ledger.VerdictSuppressed {
		return ledger.Bad
	}
	return cmp.Or(p.Tone(), ledger.Warn)
}

// maxLookUps bounds the pages that one showing of the screen reads one by one, for each purpose.
const maxLookUps = 20

// shortfalls says who gets less than the whole text. A visitor without JavaScript may not have seen the preview.
func (v *visit) shortfalls(pages []ledger.Page) []caution {
	var cutByCarrier []ledger.Page
	var texts []string
	byText := map[string][]ledger.Page{}
	for _, p := range pages {
		switch {
		case !p.Verdict.WasSent() && !isPending(p):
		case overlong.TellsOfCut(p.Reason):
			cutByCarrier = append(cutByCarrier, p)
		default:
			if byText[p.Text] == nil {
				texts = append(texts, p.Text)
			}
			byText[p.Text] = append(byText[p.Text], p)
		}
	}
	var all []caution
	if cutByCarrier != nil {
		const words = "The carrier cut the text, so the pager shows only its start. If the rest matters, send it now."
		all = append(all, caution{Tone: ledger.Bad, Who: peopleOf(cutByCarrier), Words: words})
	}
	for _, shown := range texts[:min(len(texts), maxLookUps)] {
		p, err := v.Book.Page(v.r.Context(), byText[shown][0].ID)
		if err != nil || p.FullText == "" {
			continue
		}
		words := "The end is cut off. If it matters, send it now."
		if text.IsNumeric(shown) {
			words = "A numeric pager shows only " + shown + ", and not the text."
		}
		all = append(all, caution{Tone: ledger.Warn, Who: peopleOf(byText[shown]), Words: words})
	}
	return all
}
