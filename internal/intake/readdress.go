package intake

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/compose"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/outline"
	"github.com/pagergw/pagergw/internal/refit"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/tpcint"
)

// Readdress returns a finished page as another pager is to get it, when a swap starts or ends.
// Its Stop is set if that pager can be sent nothing, and its To is unchanged if it is to stay. It does not block, nor use the queue.
func (in *Intake) Readdress(p paging.Page, to paging.Pager) paging.Page {
	own, _ := in.Roster.PagerOf(p.Person)
	if to == p.Replaces && own == p.To {
		return p // the pagers file now gives the spare to the person for good, and the old pager is still lost
	}
	target, err := in.Roster.TargetOf(to)
	if err != nil {
		p.Stop, p.StopReason = paging.StateFailed, fmt.Sprintf("a swap sends the pages of %s to %s: %v", p.To, to, err)
		return p
	}
	whole := cmp.Or(p.FullText, strings.Join(p.Parts, "\n"))
	isDigits := len(p.Parts) == 1 && refit.IsNumber(p.Parts[0])
	target.DefaultDigits = in.Roster.NumericDefault
	if in.mustWithhold(p, to) {
		// A mailbox must be sent the words, since only they keep the queue from adding the full text.
		if isDigits && to.Carrier != ledger.MailboxCarrier {
			target.Kind = tpcint.Numeric // the spare may show nothing else
		}
		p.Parts = []string{refit.Withheld + refit.Ending(p.Parts)}
		p.LateParts, p.FullText, p.Options = p.Parts, whole, paging.Options{}
		isDigits = false
	}
	p.To, p.Alert = to, &paging.Alert{MaxChars: target.MaxChars} // a folded page has yet to be given its count
	p.Options.Password = ""                                      // it is the password of the pager that the sender named
	switch {
	case isDigits && len(p.Parts[0]) > target.MaxChars:
		p.Stop, p.StopReason = paging.StateFailed, fmt.Sprintf("there are more digits than %s takes", to)
	case isDigits:
	case target.Kind == tpcint.Numeric:
		asCallback(&p, target)
		p.FullText = whole
	default:
		cut := fitParts(&p, target.MaxChars, target.MaxParts)
		if cut {
			p.FullText = whole
		}
	}
	return p
}

// mustWithhold reports whether a rule might keep some of a finished page from the pager that it is moving to.
func (in *Intake) mustWithhold(p paging.Page, to paging.Pager) bool {
	if rules.MayHideFrom(in.Rules, p, to) {
		return true
	}
	// A page that was withheld from an earlier spare still has its own pager's full text, which a mailbox would show.
	wasSwapped := p.Replaces != paging.Pager{}
	if to.Carrier != ledger.MailboxCarrier || !wasSwapped || p.FullText == "" {
		return false
	}
	p.To, p.Replaces = p.Replaces, paging.Pager{}
	return rules.MayHideFrom(in.Rules, p, to)
}

// asCallback replaces a page's text with what a numeric pager gets for it.
func asCallback(p *paging.Page, target directory.Target) {
	target.TakesCallback = true
	written := strings.TrimSuffix(strings.Join(p.Parts, "\n"), refit.Ending(p.Parts))
	digits := compose.New(outline.Plain("", "", written), "").Page(target, rules.Action{})
	p.Parts, p.LateParts, p.Stop, p.StopReason = digits.Parts, nil, digits.Stop, digits.StopReason
}

// fitParts fits both forms of a page's text within limits, and reports whether the first lost anything.
func fitParts(p *paging.Page, maxChars, maxParts int) (cut bool) {
	p.Parts, cut = refit.Within(p.Parts, maxParts, refit.Limits{MaxChars: maxChars})
	if p.LateParts == nil {
		return cut
	}
	isTooLong := func(part string) bool { return len(part) > maxChars }
	lateFits := len(p.LateParts[0])+paging.StampLen <= maxChars && !slices.ContainsFunc(p.LateParts, isTooLong)
	switch {
	case lateFits && len(p.LateParts) <= maxParts:
	case maxChars < 3*paging.StampLen: // a stamp would leave too little of the text
		p.LateParts = nil
	default:
		p.LateParts, _ = refit.Within(p.LateParts, maxParts, refit.Limits{MaxChars: maxChars - paging.StampLen})
	}
	return cut
}
