package distill

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

const (
	// minWorth is the score below which a piece is noise, however much room is
	// left. It is low: a lost fact does more harm than an idle line.
	minWorth = 0.7
	// excerptWorth is the least for which a piece is shown in part.
	excerptWorth = 2
	// restWorth is the least that the rest of a shortened piece is worth.
	restWorth = 2.5
	// minExcerpt is the shortest part of a piece that is worth showing.
	minExcerpt = 16
	// maxCandidates bounds the work for a long text. The best are kept.
	maxCandidates = 80
)

// A selection is a page being filled.
type selection struct {
	limit, of int
	cut       bool
	chosen    []*candidate // in order
	reader    *reader
	// thrift is how much length counts against a piece: 0 for not at all.
	thrift     float64
	explaining bool
	total      float64
	// crowded is set if a piece of worth found no room.
	crowded bool
}

// choose fills the page with the pieces that tell the reader most. Taking the
// short ones first can crowd out the point, and taking the best first can
// spend the page on one, so it tries both.
func (d *draft) choose(pieces []*piece, limit int, explaining bool) (page string, all []*candidate) {
	best := -1.0
	for _, thrift := range []float64{0.5, 0} {
		tried := candidates(pieces)
		s := &selection{limit: limit, of: len(tried), cut: d.cut, reader: newReader(), thrift: thrift, explaining: explaining}
		if filled := s.fill(d, tried); s.total > best {
			page, all, best = filled, tried, s.total
		}
		if !s.crowded {
			break
		}
	}
	return page, all
}

func (s *selection) fill(d *draft, all []*candidate) string {
	weigh(all)
	body := all
	if d.subject != nil {
		body = all[1:]
		s.placeSubject(all[0], body)
	} else {
		s.reader.learn(d.known, unlabelled, false)
	}
	for rest := s.shortlist(body); ; {
		i, offer := s.best(rest)
		if i < 0 {
			break
		}
		c := rest[i]
		if !s.take(c, offer) || !offer.partial {
			rest = slices.Delete(rest, i, i+1)
		}
	}
	if subject := all[0]; d.subject != nil && subject.shown != subject.text && !s.try(subject, subject.text) {
		if longer := excerpt(subject, s.room(subject), s.limit, newReader()); len(longer.shown) > len(subject.shown) && longer.shown[0] == subject.shown[0] && subject.text[0] != '[' {
			s.try(subject, longer.shown)
		}
	}
	if len(body) > 0 && len(s.chosen) <= len(all)-len(body) {
		// Nothing stood out, so the start is as good as any.
		if c := body[0]; c.shown == "" && c.topic != clutter && (len(s.chosen) == 0 || s.room(c) >= minExcerpt) {
			s.try(c, text.Cut(c.text, s.room(c)))
		}
	}
	if len(s.chosen) == 0 {
		return text.Cut(all[0].text+" "+text.Mark, s.limit)
	}
	return s.page()
}

func (s *selection) page() string { return assemble(s.chosen, s.of, s.cut) }

// try shows c as shown, if that fits.
func (s *selection) try(c *candidate, shown string) bool {
	before, old := s.chosen, c.shown
	c.shown = shown
	if i, found := slices.BinarySearchFunc(s.chosen, c, func(a, b *candidate) int { return a.index - b.index }); !found {
		s.chosen = slices.Insert(slices.Clone(s.chosen), i, c)
	}
	if len(s.page()) > s.limit {
		s.chosen, c.shown = before, old
		return false
	}
	return true
}

func (s *selection) fits(c *candidate, shown string) bool {
	before, old := s.chosen, c.shown
	ok := s.try(c, shown)
	s.chosen, c.shown = before, old
	return ok
}

func (s *selection) take(c *candidate, o offer) bool {
	first := c.shown == ""
	if !s.try(c, o.shown) {
		return false
	}
	if s.explaining && first {
		c.why = s.reader.describe(c, o.tokens)
	}
	topic := c.topic
	if !first {
		topic = other // it has been counted
	}
	if t := s.reader.tally(c, o.tokens); first && topic != message && c.narrates(&t) {
		s.reader.stories++
	}
	s.reader.learn(o.tokens, topic, o.calls && first)
	s.total += o.score
	return true
}

// room returns how long c may be, allowing for a mark before it.
func (s *selection) room(c *candidate) int {
	switch {
	case len(s.chosen) == 0:
		return s.limit - len(text.Mark)
	case c.shown != "":
		return s.limit - len(s.page()) + len(c.shown)
	}
	return s.limit - len(s.page()) - len(" "+text.Mark)
}

// placeSubject puts the subject first. A long one leaves room for the body's best.
func (s *selection) placeSubject(subject *candidate, body []*candidate) {
	reader := newReader()
	reader.learn(subject.tokens, unlabelled, subject.callEnd > 0)
	reserve, wanted := len(text.Mark), 0
	for _, c := range body {
		const essential = 6
		if c.callEnd > 0 && subject.callEnd == 0 {
			reserve = max(reserve, c.callEnd-c.callStart+2*len(text.Mark+" "))
		}
		if len(subject.text) > s.limit/2 && reader.score(c, c.tokens, false) >= essential {
			wanted += len(c.text) + len(text.Mark+" ")
		}
	}
	offer := whole(subject)
	if len(subject.text)+wanted > s.limit {
		offer = withoutRepeatedHead(subject)
	}
	if len(offer.shown) > s.limit*3/4 && wanted > 0 {
		reserve = max(reserve, min(wanted, s.limit/3))
	}
	if room := s.limit - reserve; len(offer.shown) > room && room >= minExcerpt || !s.try(subject, offer.shown) {
		if offer = excerpt(subject, room, room, s.reader); offer.shown == "" || !s.try(subject, offer.shown) {
			s.try(subject, text.Cut(subject.text, s.limit-len(text.Mark)))
		}
	}
	subject.why = "the subject"
	s.reader.learn(offer.tokens, unlabelled, offer.calls)
}

func (s *selection) shortlist(all []*candidate) []*candidate {
	scores := make([]float64, s.of)
	list := slices.DeleteFunc(slices.Clone(all), func(c *candidate) bool {
		scores[c.index], c.why = s.reader.score(c, c.tokens, c.callEnd > 0), tooLittle
		return scores[c.index] < minWorth/4.0 // a little may yet grow, next to a piece that is chosen
	})
	if len(list) > maxCandidates {
		slices.SortStableFunc(list, func(a, b *candidate) int { return cmp.Compare(scores[b.index], scores[a.index]) })
		list = list[:maxCandidates]
	}
	return list
}

// Why a candidate is not shown.
const (
	tooLittle = "adds too little"
	noRoom    = "no room"
)

// best returns which candidate to show next and how, or -1.
func (s *selection) best(list []*candidate) (index int, best offer) {
	index, bestValue := -1, 0.0
	for i, c := range list {
		o := s.offer(c)
		const overhead = 20
		if value := o.score / math.Pow(float64(len(o.shown)-len(c.shown)+overhead), s.thrift); o.score >= minWorth && value > bestValue {
			index, best, bestValue = i, o, value
		}
	}
	return index, best
}

// offer returns the best way to show c, or more of it, in the room that is left.
func (s *selection) offer(c *candidate) offer {
	o := whole(c)
	o.score = s.reader.score(c, o.tokens, o.calls)
	if c.shown != "" {
		o.score = max(o.score, restWorth)
	} else if c.why = tooLittle; o.score < minWorth {
		return offer{}
	} else {
		c.why = noRoom
	}
	room := s.room(c)
	// A number to call goes in bare at first; its sentence then competes like any other.
	if number := callbackAlone(c, s.reader); c.shown == "" && number.score >= minWorth && len(number.shown) <= room {
		return number
	}
	// Next to what is chosen it needs no mark, and may fit after all.
	if len(o.shown) <= room || len(o.shown) <= room+2*len(text.Mark) && s.fits(c, o.shown) {
		return o
	}
	s.crowded = true
	if o = excerpt(c, room, s.limit, s.reader); o.score < excerptWorth {
		return offer{}
	} else if c.shown == "" || o.calls {
		return o
	}
	// Words from before the number, and then the number.
	number := strings.TrimPrefix(c.shown, text.Mark)
	o = excerpt(c, room-len(" "+number), s.limit, s.reader)
	if len(o.tokens) == 0 || o.tokens[len(o.tokens)-1].start >= c.callStart {
		return offer{}
	}
	o.shown += " " + number
	return o
}
