package distill

import (
	"slices"
	"strings"
)

// What a word is worth to a reader who has not yet seen it.
var kindWorth = [kindCount]float64{
	plain: 0.3, trouble: 4, caution: 1.5, recovery: 1.2, place: 0.8, condition: 0.3, negation: 2.5,
	name: 3, shouted: 2, reading: 3, number: 1, clock: 1, serial: 0.2,
}

// What a field is worth for its label, the first time.
var topicWorth = [topicCount]float64{who: 4, where: 5, state: 3, message: 7, measure: 4}

const (
	callbackWorth     = 16
	openingWorth      = 4
	firstReadingWorth = 1.5
	// followingWorth keeps the sentences of a paragraph together.
	followingWorth = 1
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
	// stories counts the pieces that told what happened without a label that says so.
	calls, stories int
}

func newReader() *reader { return &reader{seen: map[string]bool{}} }

func (r *reader) learn(tokens []token, t topic, calls bool) {
	var has [kindCount]bool
	for _, token := range tokens {
		r.seen[token.key()], has[token.kind] = true, true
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
	if r.seen[t.key()] {
		return true
	}
	host, _, qualified := strings.Cut(t.text, ".")
	return qualified && t.kind == name && isLetter(host[0]) && hasDigit(host) && r.seen[host]
}

// A tally is what some words would tell the reader.
type tally struct {
	fresh [kindCount]int
	// codes counts the names and numbers among the words that are news or known.
	codes, news, known int
	// restated is set if they name a trouble that the reader knows of.
	restated bool
	worth    float64
}

func (t *tally) troubled() bool { return t.fresh[trouble] > 0 || t.restated }

func (t *tally) facts() int { return t.news - t.fresh[plain] - t.fresh[serial] - t.fresh[condition] }

// novelty is 1 if at least two in three of the words are new, and less if they mostly say it again.
func (t *tally) novelty() float64 { return min(1, 1.5*float64(t.news)/float64(t.news+t.known)) }

func (r *reader) tally(c *candidate, tokens []token) tally {
	var t tally
	var plainWorth float64
	for _, token := range tokens {
		k := token.kind
		if token.text == "error" {
			k = trouble
		}
		switch {
		case token.start < c.value && k != trouble && k != negation && (k != name || !hasDigit(token.text) && !strings.Contains(c.label, ".") && strings.Contains(c.label, "_")), token.start >= c.callStart && token.start < c.callEnd:
		case r.knows(token):
			t.known++
			t.restated = t.restated || k == trouble || k == negation || token.text == "alarm" && token.start >= c.value && len(c.tokens) <= 6
		case k == plain:
			plainWorth += kindWorth[plain]
			t.fresh[k]++
			t.news++
		case kindWorth[k] > 0:
			worth := kindWorth[k] / (1 + max(0.3, 0.15*float64(r.kinds[k]+1))*float64(r.kinds[k]))
			for range t.fresh[k] {
				worth *= furtherFact
			}
			if k >= name && (k != shouted || c.count(plain) == 0) {
				t.codes++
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
	score := wordScore(c, &t)
	if t.news > t.fresh[serial] {
		score += r.roleScore(c, &t)
	}
	if t.fresh[reading] > 0 && r.kinds[reading] == 0 && c.topic != clutter {
		score += firstReadingWorth
	}
	if t.fresh[serial] > 0 && t.fresh[serial] >= t.facts()-1 {
		score *= 0.5 // mostly a code
	}
	if t.known > t.news {
		score *= max(0.5, t.novelty())
	}
	if isLaterItem(c.text) && !c.follows() {
		score *= 0.3 // a numbered list starts with what matters most
	}
	if !t.troubled() {
		score *= c.depth
		if t.fresh[recovery] > 0 && r.kinds[trouble] > 0 && r.kinds[recovery] == 0 && c.topic != state && !c.narrates(&t) {
			score *= 0.5 // what went well, in a mail about what did not
		}
	}
	if score *= c.weight; calls {
		score += r.callbackScore(c)
	}
	return score
}

// wordScore is what the words are worth, given the kind of line that they are on.
func wordScore(c *candidate, t *tally) float64 {
	switch {
	case t.restated && t.fresh[name] > 0:
		return t.worth + kindWorth[trouble]*0.75 // it says who else has the trouble
	case c.topic == clutter && t.fresh[trouble]+t.fresh[caution] == 0:
		return t.worth * 0.25
	case c.topic == other && c.rank < 2 && t.news > 0:
		return t.worth + followingWorth // a form starts with what it is about
	case c.topic == other && !t.troubled() && t.fresh[negation]+t.fresh[reading] == 0:
		return t.worth * 0.7
	case c.topic == unlabelled && c.follows() && c.previous.label == "" && t.news > 0:
		return t.worth + followingWorth
	case c.topic == unlabelled && t.facts() == 0 && !c.narrates(t) && !c.follows() && c.rank >= 3:
		return t.worth * 0.3 // small talk, or a footer
	}
	return t.worth
}

// roleScore is for answering one of the reader's questions: what happened, where, to what, how badly.
func (r *reader) roleScore(c *candidate, t *tally) float64 {
	score := 0.0
	if c.topic != message {
		score = topicWorth[c.topic] / (1 + float64(r.topics[c.topic]))
	}
	if c.topic == state && t.fresh[trouble]+t.fresh[caution]+t.fresh[recovery]+t.fresh[shouted] == 0 {
		score /= 3
	}
	if !c.narrates(t) {
		return score
	}
	story, told := topicWorth[message], r.topics[message]
	if c.topic != message {
		if told += r.stories; !t.troubled() {
			story = openingWorth
		}
	}
	// A list of codes is no story, whatever its label.
	words := float64(t.news+t.known-t.codes) / float64(t.news+t.known)
	return max(score, story*t.novelty()*min(1, 1.5*words)/(1+0.6*float64(told)))
}

// narrates reports whether c tells what happened: by its label, by its place, or by naming trouble.
func (c *candidate) narrates(t *tally) bool {
	const minWords = 3
	switch {
	case c.topic == message, c.opening && t.news >= 2:
		return true
	case c.topic == clutter || c.topic == state:
		return false
	}
	// A field that no table knows may hold the message, in any language.
	sentence := c.topic == other && !c.toldElsewhere && t.fresh[plain] >= minWords && isLower(c.text[len(c.text)-2])
	return sentence || (t.troubled() || t.fresh[negation] > 0) && t.news+t.known >= minWords && t.news >= 2
}

func (r *reader) callbackScore(c *candidate) float64 {
	number, _ := within(c, c.callStart, c.callEnd)
	if !slices.ContainsFunc(number, func(t token) bool { return !r.seen[t.key()] }) {
		return 0
	}
	if c.aside {
		return callbackWorth / float64(4+20*r.calls)
	}
	return callbackWorth / float64(1+3*r.calls)
}

func isLaterItem(s string) bool { return len(s) > 3 && s[0] >= '2' && s[0] <= '9' && s[1:3] == ". " }

// follows reports whether c goes on from a piece that is shown.
func (c *candidate) follows() bool {
	p := c.previous
	return p != nil && p.shown != "" && !p.isSubject && p.paragraph == c.paragraph && p.block == c.block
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
	add("what happened", c.narrates(&t))
	add("a state or error", c.topic == state || t.restated || t.fresh[trouble]+t.fresh[caution]+t.fresh[recovery]+t.fresh[negation] > 0)
	add("a host or place", c.topic == who || c.topic == where || t.fresh[name]+t.fresh[place] > 0)
	add("a reading", c.topic == measure || t.fresh[reading]+t.fresh[number] > 0)
	add("a callback number", c.callEnd > 0)
	add("there was room", whys == nil)
	return strings.Join(whys, ", ")
}
