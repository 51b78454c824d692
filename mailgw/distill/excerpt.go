package distill

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/paging/text"
)

// An offer is a way to show a candidate.
type offer struct {
	shown  string
	tokens []token
	calls  bool
	score  float64
	// partial is set if the rest of the candidate may be offered later.
	partial bool
}

// whole offers all of a candidate, less a label such as "Description:" that says nothing.
func whole(c *candidate) offer {
	o := offer{shown: c.text, tokens: c.tokens, calls: c.callEnd > 0}
	if saysNothing(c.label) && len(c.values()) > 2 && !c.isSubject {
		o.shown = c.text[c.value:]
	}
	return o
}

// saysNothing reports whether a label only announces the message.
func saysNothing(label string) bool {
	return emptyLabels[label[strings.LastIndexByte(label, ' ')+1:]] && !strings.Contains(label, "error") && !pastLabels[firstWord(label)]
}

// withoutRepeatedHead offers a subject less its leading [tag], if the tag has no fact that the rest lacks.
func withoutRepeatedHead(c *candidate) offer {
	end := strings.Index(c.text, "] ")
	if c.text[0] != '[' || end < minExcerpt {
		return whole(c)
	}
	rest := offerRange(c, end+len("] "), len(c.text))
	for _, t := range c.tokens[:len(c.tokens)-len(rest.tokens)] {
		if t.kind != plain && t.kind != filler && t.text != "alarm" && t.text != "alert" &&
			!slices.ContainsFunc(rest.tokens, func(later token) bool { return later.text == t.text }) {
			return whole(c)
		}
	}
	return rest
}

// callbackAlone offers just the number to call, if that is safe and saves room.
func callbackAlone(c *candidate, r *reader) offer {
	const shortLead = len("Please call ")
	if c.callEnd == 0 || len(c.text) <= c.callEnd-c.callStart+shortLead || c.count(negation) > 0 && c.tokens[firstOf(c, negation)].start < c.callStart &&
		!strings.ContainsAny(c.text[c.tokens[firstOf(c, negation)].start:c.callStart], ",;") {
		return offer{}
	}
	o := offerRange(c, c.callStart, c.callEnd)
	o.score, o.partial = r.callbackScore(c), true
	return o
}

// firstOf returns the index of c's first token of one of the kinds, or -1.
func firstOf(c *candidate, kinds ...kind) int {
	return slices.IndexFunc(c.tokens, func(t token) bool { return slices.Contains(kinds, t.kind) })
}

// excerpt offers the best run of a candidate's words that fits in room, marks
// included. It never parts a "not" or an "if" from the words that it governs.
// It starts where a clause does, unless the piece is too long for any page of limit.
func excerpt(c *candidate, room, limit int, r *reader) offer {
	var best offer
	if room < minExcerpt {
		return best
	}
	const maxStarts = 60
	lastStart := len(c.text)
	if i := firstOf(c, negation, condition); i >= 0 {
		lastStart = c.tokens[i].start
	}
	breaks := wordBreaks(c.text)
	end := 0
	for i := 0; i < min(len(breaks)-1, maxStarts) && breaks[i] <= lastStart; i++ {
		start := breaks[i]
		for end = max(end, i); end+1 < len(breaks) && excerptLength(c, start, breaks[end+1]-1) <= room; {
			end++
		}
		stop := breaks[end] - 1
		bracketed := strings.Count(c.text[:start], "(")+strings.Count(c.text[:start], "[") > strings.Count(c.text[:start], ")")+strings.Count(c.text[:start], "]")
		if stop-start < minExcerpt-len(text.Mark) || bracketed || negatedAfter(c, stop) {
			continue
		}
		tokens, calls := within(c, start, stop)
		score := r.score(c, tokens, calls) * 0.9
		if stop < len(c.text) && strings.IndexByte(",;:)]", c.text[stop-1]) < 0 {
			// It ends in the middle of a phrase, which is worse the less of it there is.
			score *= min(1, float64(stop-start-minExcerpt)/(2*minExcerpt))
		}
		switch {
		case start == 0 || start == c.value && saysNothing(c.label):
		case strings.IndexByte(":,;-])", c.text[max(start-2, 0)]) >= 0:
			score *= 0.9
		case len(c.text) <= limit*3/4 || !calls && !slices.ContainsFunc(tokens, isFact):
			continue
		default:
			score *= 0.7 // it starts in the middle of a phrase
		}
		if score > best.score && (start == 0 || score >= 1.5*excerptWorth) {
			best = offerRange(c, start, stop)
			best.score = score
		}
	}
	return best
}

// negatedAfter reports whether a "not" or an "if" comes after stop, in the same clause.
func negatedAfter(c *candidate, stop int) bool {
	end := len(c.text)
	if i := strings.IndexAny(c.text[stop-1:], ",;"); i >= 0 {
		end = stop - 1 + i
	}
	tokens, _ := within(c, stop, max(stop, end))
	return slices.ContainsFunc(tokens, func(t token) bool { return t.kind == negation || t.text == "if" || t.text == "except" })
}

func isFact(t token) bool { return kindWorth[t.kind] >= kindWorth[negation] }

// wordBreaks returns where a run of words may start, and last, one past the end of s.
func wordBreaks(s string) []int {
	breaks := []int{0}
	left, at := "", 0
	for word := range strings.SplitSeq(s, " ") {
		if at > 0 && !words.Inseparable(left, word) {
			breaks = append(breaks, at)
		}
		left, at = word, at+len(word)+1
	}
	return append(breaks, len(s)+1)
}

func excerptLength(c *candidate, start, stop int) int {
	length := stop - start
	if start > 0 && c.index == 0 {
		length += len(text.Mark + " ") // elsewhere, the room allows for it
	}
	if stop < len(c.text) {
		length += len(text.Mark)
	}
	return length
}

func within(c *candidate, start, stop int) (tokens []token, calls bool) {
	from, _ := slices.BinarySearchFunc(c.tokens, start, func(t token, at int) int { return t.start - at })
	to, _ := slices.BinarySearchFunc(c.tokens, stop, func(t token, at int) int { return t.start - at })
	return c.tokens[from:to], c.callEnd > 0 && c.callStart >= start && c.callEnd <= stop
}

func offerRange(c *candidate, start, stop int) offer {
	o := offer{shown: c.text[start:stop]}
	o.tokens, o.calls = within(c, start, stop)
	if strings.Trim(c.text[stop:], ".") != "" {
		o.shown = strings.TrimRight(o.shown, ".,;: ") + text.Mark
	}
	if start > 0 && (start != c.value || !saysNothing(c.label)) {
		o.shown = text.Mark + o.shown
	}
	return o
}
