package distill

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

// A candidate is a piece that competes for room.
type candidate struct {
	*piece
	index    int
	previous *candidate
	// weight scales its score for its form, and depth for how far down it is.
	weight, depth float64
	// rank counts the pieces of its mail before it that say something.
	rank int
	// opening marks the first sentence of a mail.
	opening bool
	// toldElsewhere is set if the mail has a field that is labelled as the message.
	toldElsewhere bool
	// shown is what the page has of it, with marks where it was shortened; empty if nothing.
	shown string
	why   string
}

// fit returns the message within limit: whole if it can be, and otherwise
// what the reader needs most, in order, with each cut marked.
func (d *draft) fit(limit int, notes *[]Note) string {
	pieces := live(d.pieces)
	if d.subject != nil {
		pieces = slices.Insert(pieces, 0, d.subject)
	}
	all, length := candidates(pieces), 0
	for _, c := range all {
		c.shown, c.why = c.text, "it all fits"
		length += len(c.text)
	}
	page := ""
	if length <= limit {
		page = assemble(all, len(all), d.cut)
	}
	if length > limit || len(page) > limit {
		page, all = d.choose(mergeRecords(pieces), limit, notes != nil)
	}
	d.explain(all, notes)
	return page
}

func candidates(pieces []*piece) []*candidate {
	all := make([]candidate, len(pieces))
	out := make([]*candidate, len(pieces))
	for i, p := range pieces {
		all[i] = candidate{piece: p, index: i, weight: 1, depth: 1}
		out[i] = &all[i]
	}
	return out
}

// assemble joins what is shown of chosen, which is in order, out of so many candidates.
func assemble(chosen []*candidate, of int, cut bool) string {
	page := make([]byte, 0, 256)
	mark := func() {
		if s := string(page); !strings.HasSuffix(s, text.Mark) {
			page = append(page[:len(strings.TrimRight(s, ".,;: "))], text.Mark...)
		}
	}
	next := 0
	for _, c := range chosen {
		shown, headless := strings.CutPrefix(c.shown, text.Mark)
		switch {
		case c.index > next || headless:
			mark()
			page = append(page, ' ')
		case len(page) == 0:
		case c.joint != "" && !strings.HasSuffix(string(page), text.Mark):
			page = append(page, c.joint...)
		case strings.IndexByte(".!?:;,", page[len(page)-1]) >= 0:
			page = append(page, ' ')
		default:
			page = append(page, "; "...)
		}
		page, next = append(page, strings.TrimLeft(shown, " ")...), c.index+1
	}
	if next < of || cut {
		mark()
	}
	return strings.TrimRight(string(page), " ")
}

func (d *draft) explain(all []*candidate, notes *[]Note) {
	if notes == nil {
		return
	}
	tell := func(c *candidate) {
		if c.shown != "" && c.shown != c.text {
			note(notes, c.shown, true, c.why+"; shortened")
		} else {
			note(notes, c.text, c.shown != "", c.why)
		}
	}
	if d.subject != nil {
		tell(all[0])
		all = all[1:]
	}
	for _, p := range d.pieces {
		if p.dropped != "" {
			note(notes, p.text, false, string(p.dropped))
		} else if len(all) > 0 && (all[0].piece == p || all[0].mergedFrom == p) {
			tell(all[0])
			all = all[1:]
		}
	}
}
