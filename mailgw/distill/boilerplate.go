package distill

import (
	"slices"
	"strings"
)

// dropBoilerplate drops banners and disclaimers, sentence by sentence, so that
// an alert beside one stays. What only may be one is marked as an aside.
func dropBoilerplate(pieces []*piece) {
	type paragraph struct{ block, n int }
	tainted := map[paragraph]bool{}
	for _, p := range pieces {
		if p.isSubject || p.count(plain) == 0 || isAlert(p) {
			continue
		}
		talk := mailTalk(p)
		// A line that names a thing and a place needs more than a phrase to be dropped.
		concrete := talk == 0 && p.count(name) > 0 && p.count(place) > 0
		if !concrete && (containsAny(p.lower, boilerplate) || isDoubtless(p, talk)) || talk >= 4 && p.count(trouble)+p.count(caution) == 0 && !hasDigit(p.text) {
			p.dropped, tainted[paragraph{p.block, p.paragraph}] = isBoilerplate, true
		}
		p.aside = talk >= 2
	}
	for _, p := range pieces {
		if p.dropped != "" || !tainted[paragraph{p.block, p.paragraph}] || isAlert(p) {
			continue
		}
		// Its only number may be one to call, which must not pass for the callback.
		numbers := p.count(name) + p.count(number) + p.count(reading) + p.count(clock)
		if talk := mailTalk(p); (talk > 0 || containsAny(p.lower, doubtful)) && numbers == 0 && (p.callEnd == 0 || talk > 1) {
			p.dropped = isBoilerplate
		}
	}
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
