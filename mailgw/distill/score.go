package distill

import (
	"slices"
	"strings"
)

// What a word is worth to a reader who has not yet seen it.
var kindWorth = [kindCount]float64{
	plain: 0.3, trouble: 4, caution: 1.5, recovery: 1.2, place: 0.8, condition: 0.3, negation: 2,
	name: 3, shouted: 2, reading: 3, number: 1, clock: 1, serial: 0.2,
}

// What a field is worth for its label, the first time.
var topicWorth = [topicCount]float64{who: 4, where: 5, state: 3, message: 7, measure: 4}

const (
	callbackWorth = 16
	openingWorth  = 4
	// maxPlainWorth keeps a long, idle sentence from winning by its length.
	maxPlainWorth = 1.8
	// Within a piece, each further fact of a kind is worth this much of the last.
	furtherFact = 0.4
)

// A reader is what the page has said so far. Each further fact of a kind is worth less.
type reader struct {
	seen   map[string]bool
	kinds  [kindCount]int
	topics [topicCount]int
	calls  int
}

func newReader() *reader { return &reader{seen: map[string]bool{}} }

func (r *reader) learn(tokens []token, t topic, calls bool) {
	var has [kindCount]bool
	for _, token := range tokens {
		r.seen[token.text], has[token.kind] = true, true
	}
	for k := range has {
		if has[k] {
			r.kinds[k]++
		}
	}
	if r.topics[t]++; t == unlabelled && has[name] && r.kinds[name] == 1 {
		r.topics[who]++ // the first name is probably the host
	}
	if calls {
		r.calls++
	}
}

// knows reports whether the reader has seen a word, or the host that it is the full name of.
func (r *reader) knows(t token) bool {
	if r.seen[t.text] {
		return true
	}
	host, _, qualified := strings.Cut(t.text, ".")
	return qualified && t.kind == name && isLetter(host[0]) && hasDigit(host) && r.seen[host]
}

// A tally is what some words would tell the reader.
type tally struct {
	fresh [kindCount]int
	news  int
	// restated is set if they name a trouble that the reader knows of.
	restated bool
	worth    float64
}

func (t *tally) facts() int { return t.news - t.fresh[plain] - t.fresh[serial] - t.fresh[condition] }

func (r *reader) tally(c *candidate, tokens []token) tally {
	var t tally
	var plainWorth float64
	for _, token := range tokens {
		k := token.kind
		if token.text == "error" {
			k = trouble
		}
		switch {
		case token.start < c.value && k != trouble && k != name, token.start >= c.callStart && token.start < c.callEnd:
		case r.knows(token):
			t.restated = t.restated || k == trouble || k == negation
		case k == plain:
			plainWorth += kindWorth[plain]
			t.fresh[k]++
			t.news++
		case kindWorth[k] > 0:
			worth := kindWorth[k] / (1 + 0.3*float64(r.kinds[k]))
			for range t.fresh[k] {
				worth *= furtherFact
			}
			t.worth += worth
			t.fresh[k]++
			t.news++
		}
	}
	t.worth += min(plainWorth, maxPlainWorth)
	return t
}

// score says what tokens, which are all or part of c, would add. calls says
// whether they hold its callback number.
func (r *reader) score(c *candidate, tokens []token, calls bool) float64 {
	t := r.tally(c, tokens)
	score := t.worth
	troubled := t.fresh[trouble] > 0 || t.restated
	if t.restated && (t.news >= 3 || t.fresh[name] > 0) {
		score += kindWorth[trouble] * 0.75 // it explains the trouble, or says who else has it
	}
	forTopic := topicWorth[c.topic] / (1 + float64(r.topics[c.topic]))
	switch {
	case t.news == t.fresh[serial]:
	case c.topic == clutter && t.fresh[trouble]+t.fresh[caution] == 0:
		score *= 0.25
	case c.topic == other && !troubled && t.fresh[negation] == 0:
		score *= 0.7
	case c.topic == state && t.fresh[trouble]+t.fresh[caution]+t.fresh[recovery]+t.fresh[shouted] == 0, c.topic == message && t.news < 2 && t.facts() == 0:
		score += forTopic / 3
	case c.opening && t.news >= 2:
		score += openingWorth / (1 + float64(r.topics[message]))
	case c.topic == unlabelled && t.facts() == 0 && !troubled && !c.follows():
		score *= 0.3 // small talk, or a footer
	default:
		score += forTopic
	}
	if !troubled {
		score *= c.depth
		if t.fresh[recovery] > 0 && r.kinds[trouble] > 0 && r.kinds[recovery] == 0 && c.topic != state && c.topic != message && !c.opening {
			score *= 0.5 // what went well, in a mail about what did not
		}
	}
	if score *= c.weight; calls {
		score += r.callbackScore(c)
	}
	return score
}

func (r *reader) callbackScore(c *candidate) float64 {
	number, _ := within(c, c.callStart, c.callEnd)
	if !slices.ContainsFunc(number, func(t token) bool { return !r.seen[t.text] }) {
		return 0
	}
	return callbackWorth / float64(1+3*r.calls)
}

// follows reports whether c goes on from a piece that is shown.
func (c *candidate) follows() bool {
	p := c.previous
	return p != nil && p.shown != "" && !p.isSubject && p.paragraph == c.paragraph && p.block == c.block
}

// weigh sets what each candidate's place and form say of it, apart from its words.
func weigh(all []*candidate) {
	const routine = 4
	shapes := make([]string, len(all))
	counts := map[string]int{}
	for i, c := range all {
		shapes[i] = shape(c.piece)
		counts[shapes[i]]++
	}
	prose, block := 0, -1
	for i, c := range all {
		if i > 0 {
			c.previous = all[i-1]
		}
		if c.block != block || c.isSubject {
			prose, block = 0, c.block
		}
		c.depth = max(0.7, 1-0.015*float64(i))
		switch {
		case c.isSubject:
			c.weight = 2
		case counts[shapes[i]] >= routine && c.label == "" && c.count(trouble) == 0 && !strings.Contains(shapes[i], "error"):
			c.weight = 0.1
		case isDump(c.piece):
			c.weight = 0.3
		case c.label == "" && len(c.tokens) > 1:
			// People and tools alike put the point first, and the asides last.
			c.opening, c.depth = prose == 0 && c.count(calendar) == 0, max(0.45, 1-0.12*float64(prose))
			prose++
		}
	}
}

// isDump reports whether text is data for a program.
func isDump(p *piece) bool {
	s := p.text
	symbols := 0
	for i := range len(s) {
		if strings.IndexByte("[]{};=|_\\", s[i]) >= 0 {
			symbols++
		}
	}
	numbers := p.count(number) + p.count(serial)
	return p.count(trouble) == 0 && p.callEnd == 0 && (symbols >= 5 && symbols*8 > len(s) || symbols >= 2 && numbers >= 2 && p.label == "" && p.count(filler) == 0)
}

// shape returns a piece's words without its names and numbers.
func shape(p *piece) string {
	var words strings.Builder
	for _, t := range p.tokens {
		if t.kind < name {
			words.WriteString(t.text)
		}
	}
	return words.String()
}

// describe names what tokens add.
func (r *reader) describe(c *candidate, tokens []token) string {
	t := r.tally(c, tokens)
	var whys []string
	add := func(why string, ok bool) {
		if ok {
			whys = append(whys, why)
		}
	}
	add("what happened", c.topic == message || c.opening)
	add("a state or error", c.topic == state || t.restated || t.fresh[trouble]+t.fresh[caution]+t.fresh[recovery]+t.fresh[negation] > 0)
	add("a host or place", c.topic == who || c.topic == where || t.fresh[name]+t.fresh[place] > 0)
	add("a reading", c.topic == measure || t.fresh[reading]+t.fresh[number] > 0)
	add("a callback number", c.callEnd > 0)
	add("there was room", whys == nil)
	return strings.Join(whys, ", ")
}
