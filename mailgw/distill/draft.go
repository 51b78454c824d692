package distill

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

// A draft is a mail's pieces, in order, with what is not the message marked as dropped.
type draft struct {
	subject *piece // nil if there is none
	pieces  []*piece
	// known holds the subject's words, which the reader has even if a template shows them.
	known []token
	// cut is set if some text was never read.
	cut bool
}

// newDraft cleans a copy of c. If the subject will not be shown, its repeats stay.
func newDraft(c *content, withSubject bool) *draft {
	d := &draft{}
	subject, rel := cleanSubject(c.subject)
	if rel == original && c.inReply {
		rel = reply
	}
	for _, b := range c.bodies {
		d.pieces, d.cut = append(d.pieces, clean(b, rel, c.action)...), d.cut || b.cut
	}
	if subject = c.action.redactLines([]string{subject})[0]; withSubject && subject != "" {
		d.subject = &piece{text: subject, isSubject: true, facts: study(subject)}
	}
	d.dropRepeats()
	markLetterhead(d.pieces, c.sender)
	d.pieces = clauses(d.pieces)
	return d
}

// markLetterhead marks the first lines if they only say who the mail is from.
func markLetterhead(pieces []*piece, sender string) {
	const within = 2
	if !strings.Contains(sender, " ") {
		return
	}
	kept := live(pieces)
	for _, p := range kept[:min(within, len(kept))] {
		p.aside = p.aside || p.label == "" && p.count(trouble)+p.count(name) == 0 && strings.Contains(strings.ToLower(p.text), strings.ToLower(sender))
	}
}

func clean(b body, rel relation, a action) []*piece {
	copies := make([]piece, len(b.pieces), len(b.pieces)+1)
	lines := make([]*piece, 0, len(b.pieces)+1)
	if b.subject != "" {
		forwarded := &piece{isSubject: true}
		forwarded.text, rel = cleanSubject(b.subject)
		lines = append(lines, forwarded)
	}
	for i, p := range b.pieces {
		copies[i] = *p
		lines = append(lines, &copies[i])
	}
	dropStyles(lines)
	dropHistory(lines, rel)
	dropCourtesies(lines)
	tidy(lines)
	a.redactAgain(lines)
	lines = joinLines(pairFields(lines), b.wrapped)
	a.redactAgain(lines)
	pieces := sentences(lines)
	for _, p := range live(pieces) {
		dropLink(p)
		if p.facts = study(p.text); p.dropped == "" && isBareHeading(p) {
			p.dropped = isHeading
		}
	}
	dropBoilerplate(live(pieces))
	return pieces
}

// isBareHeading reports whether a piece only announces what follows, or is a field left empty.
func isBareHeading(p *piece) bool {
	if len(p.tokens) == 0 {
		return true
	}
	if p.label != "" {
		return p.value == len(p.text) && p.topic != other && len(p.tokens) <= 2 && p.count(trouble)+p.count(name)+p.count(number) == 0
	}
	return !p.isSubject && p.tokens[len(p.tokens)-1].text != "alert" && len(p.tokens) <= 2 &&
		!slices.ContainsFunc(p.tokens, func(t token) bool { return !headings[t.text] })
}

// dropRepeats drops what the subject has said. If the body opens with the
// subject and goes on, that line becomes the subject.
func (d *draft) dropRepeats() {
	kept := live(d.pieces)
	if len(kept) > 0 && (d.subject == nil && kept[0].isSubject || d.subject != nil && extends(kept[0], d.subject)) {
		first := *kept[0]
		first.isSubject = true
		d.subject, d.pieces = &first, slices.DeleteFunc(d.pieces, func(p *piece) bool { return p == kept[0] })
		kept = kept[1:]
	}
	if d.subject == nil {
		return
	}
	d.known = d.subject.tokens
	// In a list of hosts and states, the one that the subject names still belongs in its place.
	varying := varyingLabels(kept)
	for _, p := range kept {
		if !varying[p.label] && repeats(p, d.subject) {
			p.dropped = isRepeat
		}
	}
}

func extends(p, subject *piece) bool {
	const maxGrowth = 60
	start := strings.TrimRight(subject.text, ". ")
	return len(start) > 0 && len(p.text) > len(start) && len(p.text) <= len(start)+maxGrowth &&
		strings.EqualFold(p.text[:len(start)], start) && !hasLink(p.text) &&
		!slices.ContainsFunc(p.tokens, func(t token) bool { return t.start < len(start) && t.start+len(t.text) > len(start) })
}

// repeats reports whether p says nothing that the subject does not: its words
// stand there side by side, and no "not" makes a difference.
func repeats(p, subject *piece) bool {
	words := p.tokens
	if p.topic == who || p.topic == state || p.topic == message || strings.HasSuffix(p.label, "type") && !pastLabels[firstWord(p.label)] {
		// Such a label adds nothing, unless it makes a number a reading.
		if values := p.values(); len(values) > 1 || len(values) == 1 && values[0].kind != number && values[0].kind != reading {
			words = values
		}
	}
	telling := func(t token) bool { return !idle[t.text] && labelTopics[t.text] != who }
	said := keepTokens(subject.tokens, telling)
	symbols := signs(p.text[p.value:])
	if words = keepTokens(words, telling); len(words) == 0 || symbols != "" && symbols != signs(subject.text) {
		return strings.EqualFold(p.text, subject.text)
	}
	for i := 0; i+len(words) <= len(said); i++ {
		if slices.EqualFunc(words, said[i:i+len(words)], func(a, b token) bool { return a.text == b.text }) {
			return p.count(negation) == subject.count(negation) || p.topic == who
		}
	}
	return false
}

// signs returns the symbols of s that carry meaning.
func signs(s string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune("<>+?", r) {
			return r
		}
		return -1
	}, s)
}

func keepTokens(tokens []token, keep func(token) bool) []token {
	return slices.DeleteFunc(slices.Clone(tokens), func(t token) bool { return !keep(t) })
}

// varyingLabels returns the labels that occur with more than one value.
func varyingLabels(pieces []*piece) map[string]bool {
	first, varying := map[string]string{}, map[string]bool{}
	for _, p := range pieces {
		if value, seen := first[p.label]; !seen {
			first[p.label] = p.text[p.value:]
		} else if p.label != "" && value != p.text[p.value:] {
			varying[p.label] = true
		}
	}
	return varying
}

// page returns the page's text, with the sender's name in front if there is room for it.
func (d *draft) page(c *content, limit int, notes *[]Note) string {
	page := d.fit(limit, notes)
	if page == "" {
		// Better a banner than nothing: it may have been the message.
		return text.Cut(cmp.Or(d.leftovers(), c.lastResort()), limit)
	}
	named := c.sender + ": " + page
	switch {
	case c.sender == "":
	case strings.Contains(" "+lowerASCII(page)+" ", " "+strings.ToLower(c.sender)+" "):
		note(notes, c.sender, false, "the sender, who is already named")
	case len(named) > limit:
		note(notes, c.sender, false, "the sender, for whom there is no room")
	default:
		note(notes, c.sender, true, "the sender")
		return named
	}
	return page
}

func (d *draft) leftovers() string {
	var texts []string
	for _, p := range d.pieces {
		if p.dropped != isStyle && p.dropped != isDecoration && p.dropped != isHeader {
			texts = append(texts, p.text)
		}
	}
	return text.Fold(strings.Join(texts, " "))
}
