package distill

import (
	"slices"
	"strings"
)

// dropBoilerplate drops banners and disclaimers, sentence by sentence, so that
// an alert beside one stays. What only may be one is marked as an aside.
func dropBoilerplate(pieces []*piece) {
	var last *piece // the latest that was dropped
	for _, p := range pieces {
		if p.isSubject || p.count(plain) == 0 || isAlert(p) {
			continue
		}
		talk := mailTalk(p)
		goesOn := last != nil && last.block == p.block && last.paragraph == p.paragraph
		if isBoilerplateAlone(p, talk) || goesOn && isBoilerplateAfter(p, talk) {
			p.dropped, last = isBoilerplate, p
		}
		p.aside = talk >= 2
	}
}

func isBoilerplateAlone(p *piece, talk int) bool {
	// A line that names a thing and a place needs more than a phrase to be dropped.
	concrete := talk == 0 && p.count(name) > 0 && p.count(place) > 0
	return !concrete && (containsAny(p.lower, boilerplate) || isDoubtless(p, talk)) ||
		talk >= 4 && p.count(trouble)+p.count(caution) == 0 && !hasDigit(p.text)
}

// isBoilerplateAfter is for a sentence that follows some. Its only number may
// be one to call, which must not pass for the callback.
func isBoilerplateAfter(p *piece, talk int) bool {
	numbers := p.count(name) + p.count(number) + p.count(reading) + p.count(clock)
	return (talk > 0 || containsAny(p.lower, doubtful)) && numbers == 0 && (p.callEnd == 0 || talk > 1)
}

// isDoubtless reports whether p has a doubtful phrase, and something besides to show that it is boilerplate.
func isDoubtless(p *piece, talk int) bool {
	phrases := 0
	for _, phrase := range doubtful {
		if before, after, found := strings.Cut(p.lower, phrase); found {
			rest := facts{tokens: tokenize(before + " " + after)}
			if phrases++; phrases > 1 || len(rest.tokens) == rest.count(filler) || talk > 0 && slices.ContainsFunc(rest.tokens, isMailWord) {
				return true
			}
		}
	}
	return false
}

func isMailWord(t token) bool { return mailWords[t.text] }

// mailTalk counts the signs that a sentence is about the mail itself.
func mailTalk(p *piece) int {
	signs, self := 0, 0
	for _, t := range p.values() {
		if isMailWord(t) {
			signs++
		} else if selfWords[t.text] {
			self = 1
		}
	}
	if signs == 0 {
		return 0
	}
	return signs + self
}

// isAlert reports whether p tells of something concrete. A disclaimer has its own "cannot" and "failure".
func isAlert(p *piece) bool {
	const short = 8
	shouts := slices.ContainsFunc(p.tokens, func(t token) bool {
		capitals := !isLower(p.text[t.start+len(t.text)-1]) && p.text != strings.ToUpper(p.text)
		return t.kind == trouble && wordKinds[t.text] == trouble && (len(p.tokens) <= short || capitals)
	})
	named := p.count(name) > 0 && mailTalk(p) < 3
	return shouts || p.count(reading) > 0 && (named || p.count(trouble) > 0) || p.count(trouble) > 0 && named
}
