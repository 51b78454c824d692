package calendar

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/person"
)

const dutyPhrase = `(?:on[ -]?call|on duty)`

var (
	// toolShapes capture the person in the summaries of PagerDuty and of Opsgenie, which end with the schedule's own name.
	toolShapes = []func() *regexp.Regexp{lazy.Regexp(`^on call - (.+?) - `), lazy.Regexp(`^(.+?) (?:\(\w+\) )?is on call for `)}
	// partBreak splits a summary into a name and its labels. A plain hyphen or comma may be within a name.
	partBreak  = lazy.Regexp(`:| -+ |[|()\[\]]`)
	dutyWithin = lazy.Regexp(`(?:\bis )?\b` + dutyPhrase + `\b`)
	listBreak  = lazy.Regexp(` and |[&+/;]`)
	rankWord   = lazy.Regexp(`^(?:l?\d+|\d+(?:st|nd|rd|th|am|pm|a|p|h))$`)
)

// dutyWords may stand beside a name, and leave it meaning that the person is on duty.
var dutyWords = strings.Fields(`on call oncall duty shift rota roster pager primary secondary backup first second third tier level
	day days night nights evening weekend weekday week early late am pm attending resident fellow consultant registrar`)

// doubtWords, anywhere beside a name, may mean that the person is not on duty.
var doubtWords = strings.Fields(`off not no non out away leave vacation holiday sick ooo pto absent unavailable post was
	canceled cancelled declined tentative swap swapped for cover covers covering covered instead replaced request requested training`)

// outOfHours drops the phrases in which a word of doubt only names a duty.
var outOfHours = strings.NewReplacer("out of hours", "", "out-of-hours", "", "off hours", "", "off-hours", "", "after hours", "")

// Named returns the names that a summary puts on duty. It returns none unless every
// part of the summary is accounted for, since a guess could page the wrong person.
func (p *People) Named(summary string) []string {
	const maxSummary = 300
	if len(summary) > maxSummary || strings.Contains(summary, "?") {
		return nil
	}
	summary = person.Key(summary)
	if name := p.one(summary); name != "" && !partBreak().MatchString(summary) {
		return []string{name}
	}
	for _, shape := range toolShapes {
		m := shape().FindStringSubmatch(summary)
		if m != nil && p.isSomebody(m[1]) && !p.isDoubtful(summary[len(m[0]):]) {
			return []string{p.one(m[1])}
		}
	}
	parts := splitSummary(summary)
	var found []string
	for i, candidate := range parts {
		names := p.list(candidate.text)
		others := slices.Delete(slices.Clone(parts), i, i+1)
		if names == nil || slices.ContainsFunc(others, func(other part) bool { return !p.isLabel(other) }) {
			continue
		}
		// A group's name may only say where the duty is, as in "ICU on call".
		followsLabels := i == len(parts)-1 && !parts[0].leadsDuty && strings.HasSuffix(summary, candidate.text)
		if p.labels[wordKey(candidate.text)] && !followsLabels {
			continue
		}
		if found != nil {
			return nil
		}
		found = names
	}
	return found
}

// A part is a piece of a summary.
type part struct {
	text string
	// leadsDuty is set for the "cardiology" of "cardiology on call: dana", which says what the duty is.
	leadsDuty bool
}

func splitSummary(summary string) []part {
	var parts []part
	add := func(text string, leadsDuty bool) {
		text = strings.Trim(text, " -,.:")
		if text != "" {
			parts = append(parts, part{text, leadsDuty})
		}
	}
	pieces := partBreak().Split(summary, -1)
	for i, piece := range pieces {
		around := dutyWithin().Split(piece, 2)
		isPrefix := i == 0 && len(pieces) > 1 && strings.HasPrefix(summary[len(piece):], ":")
		add(around[0], len(around) == 2 && isPrefix)
		if len(around) == 2 {
			add(around[1], false)
		}
	}
	return parts
}

// list returns the names of a text like "Dana" or "Dana & Lee", or none unless it knows them all.
func (p *People) list(text string) []string {
	if name := p.one(text); name != "" {
		return []string{name}
	}
	items := listBreak().Split(text, -1)
	if len(items) == 1 && len(words(text)) > 2 { // "Lee, Dana" may be one person
		items = strings.Split(text, ",")
	}
	var names []string
	for _, item := range items {
		name := p.one(strings.TrimSpace(item))
		if name == "" {
			return nil
		}
		names = append(names, name)
	}
	return names
}

// isLabel reports whether a part only says what the duty is.
func (p *People) isLabel(candidate part) bool {
	if p.labels[wordKey(candidate.text)] {
		return true
	}
	rest := slices.DeleteFunc(words(outOfHours.Replace(candidate.text)), func(word string) bool { return slices.Contains(dutyWords, word) || rankWord().MatchString(word) })
	if len(rest) == 0 {
		return true
	}
	return !p.isDoubtful(candidate.text) && (p.labels[strings.Join(rest, " ")] || candidate.leadsDuty)
}

// isDoubtful reports whether a text beside a name is another person, or speaks of absence.
func (p *People) isDoubtful(text string) bool {
	return p.isSomebody(text) || slices.ContainsFunc(words(outOfHours.Replace(text)), func(word string) bool { return slices.Contains(doubtWords, word) })
}

// isSomebody reports whether a text is a person's name, and not a group's.
func (p *People) isSomebody(text string) bool { return p.one(text) != "" && !p.labels[wordKey(text)] }
