package directory

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unique"

	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
	"github.com/pagergw/pagergw/tpcint"
)

// A Target is a pager, with what it can be sent.
type Target struct {
	Pager              paging.Pager
	Kind               tpcint.Kind
	MaxChars, MaxParts int
	// Address is an address of RFC 1703 that reaches the pager.
	Address tpcint.Address
	// Elsewhere is set if this gateway has no means to reach its carrier.
	Elsewhere bool
	TwoWay    bool
	// Nobody is set for the postmaster, if no pager stands for that.
	Nobody bool
	// TakesCallback is set for a numeric pager that gets a text's callback number, or else DefaultDigits, and not a refusal.
	//
	// Deprecated: TakesCallback and DefaultDigits are for pagergw's own use. FitText does not read them.
	TakesCallback bool
	DefaultDigits string
	// Fallbacks are paged if this pager's page fails. They may lead back to this target.
	// Targets may share the list, so do not change it in place. Where a list of over 128
	// is joined with another, it is one entry with no Pager, which stands for its own Fallbacks.
	Fallbacks []*Target
	// FallbackRows are the rows that Fallbacks came from, so that their names can be resolved again later.
	//
	// Deprecated: FallbackRows is for pagergw's own use. Use Fallbacks.
	FallbackRows []*Row
	// AckWithin is the shortest Ack of the rows that led to the pager, or 0. It is not set for a fallback.
	//
	// Deprecated: AckWithin is for pagergw's own use, as [Row.Ack] is.
	AckWithin time.Duration
	// Recipient is the address that was resolved.
	Recipient string
	// Untagged is Recipient without its tag, like the "+ups" of "dana+ups", or "" if it has none.
	//
	// Deprecated: Untagged is for pagergw's own use, in matching rules.
	Untagged string
	// Emails are the pager's own mailboxes, and those of the rows that led to it.
	Emails []string
	// MeantFor is the name that the pager stands in for, as the catch-all. Its page starts with "For NAME:".
	MeantFor string
	// Owner is the person whose name led to the pager, if one did. It tells apart people who share a pager.
	//
	// Deprecated: Owner is for pagergw's own use.
	Owner string
	// CoveringFor is the name that an operator has had the pager's owner cover for, if that is how the pager was reached.
	//
	// Deprecated: CoveringFor is for pagergw's own use.
	CoveringFor string
	// Replaces is set if the pager is a spare. It is the pager that would otherwise have been reached.
	//
	// Deprecated: Replaces is for pagergw's own use.
	Replaces paging.Pager
}

// Addresses returns the forms of the recipient that a rule is matched against, so that neither a tag nor a spare gets round a rule.
//
// Deprecated: Addresses is for pagergw's own use.
func (t Target) Addresses() []string {
	addresses := []string{t.Recipient}
	if t.Untagged != "" {
		addresses = append(addresses, t.Untagged)
	}
	if t.Replaces != (paging.Pager{}) {
		addresses = append(addresses, t.Replaces.String())
	}
	return addresses
}

// OwnPager returns the pager that the target would be if none were swapped.
//
// Deprecated: OwnPager is for pagergw's own use.
func (t Target) OwnPager() paging.Pager { return cmp.Or(t.Replaces, t.Pager) }

// lead returns what starts a page that the catch-all gets in somebody's place, or "".
func (t Target) lead() string {
	name := text.Fold(t.MeantFor)
	if name == "" {
		return ""
	}
	lead := "For " + text.Cut(name, t.MaxChars/4) + ": "
	if len(lead) > t.MaxChars/2 {
		return ""
	}
	return lead
}

// Fit returns a page's Parts and LateParts. render makes the parts within the
// target's limits, leaving spare characters unused in the first.
func (t Target) Fit(render func(spare int) []string) (parts, late []string) {
	lead := t.lead()
	led := func(spare int) []string {
		parts := render(spare + len(lead))
		parts[0] = strings.TrimSpace(lead + parts[0])
		return parts
	}
	parts = led(0)
	const minText = 2 * paging.StampLen
	switch {
	case text.IsNumeric(parts[0]): // the pager may show nothing else
		return parts, nil
	case len(parts[0])+paging.StampLen <= t.MaxChars:
		return parts, parts
	case t.MaxChars < len(lead)+paging.StampLen+minText:
		return parts, nil
	}
	late = led(paging.StampLen)
	if slices.ContainsFunc(parts, func(part string) bool { return !words.KeepsCallbacks(part, late...) }) {
		return parts, nil
	}
	return parts, late
}

// FitText sets the text of a page to a message as written, or to its digits for a numeric pager.
// If the message has to be cut, it also sets the page's FullText.
func (t Target) FitText(p *paging.Page, message string) {
	if t.Kind == tpcint.Numeric {
		t.FitDigits(p, message)
		return
	}
	folded := text.Fold(message)
	p.Parts, p.LateParts = t.Fit(func(spare int) []string { return text.Split(folded, t.MaxChars, t.MaxParts, spare) })
	p.FullText = ""
	if !t.showsAll(p.Parts, folded) {
		p.FullText = fullText(message)
	}
}

// showsAll reports whether parts, without their lead and their numbers, spell all of a folded message.
// A mark in the last part would not tell, since a sender can write one too.
func (t Target) showsAll(parts []string, folded string) bool {
	rest := folded
	for i, part := range parts {
		if i == 0 {
			part = strings.TrimPrefix(part, t.lead())
		}
		if len(parts) > 1 {
			_, part, _ = strings.Cut(part, " ")
		}
		rest = strings.TrimLeft(strings.TrimPrefix(rest, part), " ")
	}
	return rest == ""
}

// fullText folds a message for the record. It keeps the line breaks, but no empty lines.
func fullText(message string) string {
	var lines []string
	size := 0
	for line := range strings.Lines(message) {
		line = text.Fold(strings.TrimSpace(line))
		if line == "" {
			continue
		}
		lines = append(lines, line)
		size += len(line)
		if size > paging.MaxFullText {
			break
		}
	}
	// The pages of a large group then share one copy in memory.
	return unique.Make(text.Cut(strings.Join(lines, "\n"), paging.MaxFullText)).Value()
}

// FitDigits sets the text of a page for a numeric pager, or stops the page if message is not fit for one.
func (t Target) FitDigits(p *paging.Page, message string) {
	digits, err := text.Digits(message)
	switch {
	case err != nil:
		p.Stop, p.StopReason = paging.StateFailed, err.Error()
	case len(digits) > t.MaxChars:
		p.Stop, p.StopReason = paging.StateFailed, "there are more digits than the pager takes"
	default:
		p.Parts = []string{digits}
	}
}
