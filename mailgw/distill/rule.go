package distill

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"slices"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// redacted replaces what a rule hides.
const redacted = "[redacted]"

// A Rule changes how the mail that it matches is paged. Every rule that
// matches applies; where two set the same thing, the later wins.
type Rule struct {
	Name string
	// The mail must match each of these that is set.
	Sender, Recipient, Subject *Pattern

	Drop           bool
	Remove, Redact []*Pattern
	Priority       *paging.Priority
	Template       Template
	// Reply is the answer to ask a two-way pager for, in place of the mail's own wish.
	Reply *paging.Ask
}

// A Pattern is a regular expression that ignores case and accents, and whose
// spaces match a line break too.
type Pattern struct{ re *regexp.Regexp }

// ParsePattern compiles a regular expression in Go's syntax.
func ParsePattern(expr string) (*Pattern, error) {
	if expr == "" {
		return nil, errors.New("the pattern is empty")
	}
	tree, err := syntax.Parse(expr, syntax.Perl&^syntax.OneLine|syntax.FoldCase)
	if err != nil {
		return nil, fmt.Errorf("%q is not a regular expression%s", expr, strings.TrimPrefix(err.Error(), "error parsing regexp"))
	}
	loosen(tree)
	re, err := regexp.Compile(tree.String())
	return &Pattern{re}, err
}

// loosen makes the literals of a pattern match text that has been folded and wrapped.
func loosen(tree *syntax.Regexp) {
	for _, sub := range tree.Sub {
		loosen(sub)
	}
	if tree.Op != syntax.OpLiteral {
		return
	}
	words := strings.Split(string(tree.Rune), " ")
	for i, word := range words {
		words[i] = regexp.QuoteMeta(text.Fold(strings.ToLower(word)))
	}
	if loose, err := syntax.Parse(strings.Join(words, `(?:\s*\n[> ]*|\s+)`), syntax.Perl|tree.Flags&syntax.FoldCase); err == nil {
		*tree = *loose
	}
}

func (p *Pattern) matchesAny(texts ...string) bool {
	return p == nil || slices.ContainsFunc(texts, func(s string) bool { return p.re.MatchString(text.Fold(s)) })
}

// An action is what all the matching rules ask for.
type action struct {
	// rules lists the places of those that apply.
	rules          string
	dropped        string
	remove, redact []*Pattern
	priority       *paging.Priority
	template       Template
	reply          *paging.Ask
}

func (m *Mail) match(rules []Rule, recipient string, pager paging.Pager, notes *[]Note) action {
	var a action
	for i, r := range rules {
		senders := slices.DeleteFunc([]string{m.letter.FromAddress, m.letter.FromName}, func(s string) bool { return s == "" })
		bare, _ := cleanSubject(text.Fold(m.letter.Subject))
		// The pager counts too, so that another form of its address cannot get round a rule.
		if !r.Sender.matchesAny(append(senders, m.sender)...) || !r.Recipient.matchesAny(recipient, pager.String()) ||
			!r.Subject.matchesAny(m.letter.Subject, strings.TrimPrefix(bare, "Re: ")) {
			continue
		}
		note(notes, r.Name, true, "applies")
		a.rules += strconv.Itoa(i) + " "
		if r.Drop {
			a.dropped = "dropped by " + text.Fold(r.Name)
		}
		a.remove, a.redact = append(a.remove, r.Remove...), append(a.redact, r.Redact...)
		if r.Priority != nil {
			a.priority = r.Priority
		}
		if r.Reply != nil {
			a.reply = r.Reply
		}
		if r.Template != nil {
			a.template = r.Template
		}
	}
	return a
}

func (a action) edit(line string) string { return a.editLines([]string{line})[0] }

// editLines applies the patterns across lines, and returns as many as it got.
func (a action) editLines(lines []string) []string {
	// Redacting comes first: a removal could take away what a secret is recognised by.
	lines = a.redactLines(lines)
	for _, p := range a.remove {
		lines = replaceAcross(lines, p.re, " ") // not "", which could join two numbers
	}
	return lines
}

func (a action) redactLines(lines []string) []string {
	for _, p := range a.redact {
		lines = replaceAcross(lines, p.re, redacted)
	}
	return lines
}

// redactAgain is for pieces that tidying has rewritten, and so may have made to match.
func (a action) redactAgain(pieces []*piece) {
	if len(a.redact) == 0 {
		return
	}
	if pieces = live(pieces); len(pieces) == 0 {
		return
	}
	for i, line := range a.redactLines(textsOf(pieces)) {
		if pieces[i].text = line; line == "" {
			pieces[i].text, pieces[i].dropped = redacted, isDecoration // it was the rest of the one before
		}
	}
}

func textsOf(pieces []*piece) []string {
	texts := make([]string, len(pieces))
	for i, p := range pieces {
		texts[i] = p.text
	}
	return texts
}

func replaceAcross(lines []string, re *regexp.Regexp, with string) []string {
	lines = strings.Split(re.ReplaceAllStringFunc(strings.Join(lines, "\n"), func(match string) string {
		if match == "" {
			return ""
		}
		return with + strings.Repeat("\n", strings.Count(match, "\n"))
	}), "\n")
	for i := range lines {
		lines[i] = text.Fold(lines[i])
	}
	return lines
}
