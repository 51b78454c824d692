package rules

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// An Action is what all the rules that apply to one page ask for. The zero Action changes nothing.
type Action struct {
	// Key is the same for the pages of a message that the same rules apply to.
	Key string
	// Names holds the names of those rules.
	Names []string
	// Dropped is the reason to record if a rule drops the page, and is otherwise "".
	Dropped  string
	To       []string
	Priority *paging.Priority
	Template Template
	Alert    Template
	// HoldUntil is the end of quiet hours, or the zero time.
	HoldUntil time.Time
	Reply     *paging.Ask
	Ack       *time.Duration
	// Resolves, if set, names the alert whose escalation the message ends.
	Resolves Template

	remove, redact, keep []*Pattern
	// redactDigits holds the redact patterns of the rules that name their doors.
	redactDigits []*Pattern
}

// For joins the rules whose recipient matches the pager, or any of the addresses that led to it.
// The pager counts too, so that another form of its address cannot get round a rule.
func (m Matched) For(pager paging.Pager, addresses ...string) Action {
	var a Action
	for i, r := range m {
		if !r.Recipient.matchesAny(addresses...) && !r.Recipient.matchesAny(pager.String()) {
			continue
		}
		a.Key += strconv.Itoa(i) + " "
		a.add(r)
	}
	return a
}

func (a *Action) add(r Rule) {
	a.Names = append(a.Names, r.Name)
	a.remove = append(a.remove, r.Remove...)
	a.redact = append(a.redact, r.Redact...)
	a.keep = append(a.keep, r.Keep...)
	a.Priority = cmp.Or(r.Priority, a.Priority)
	a.Reply = cmp.Or(r.Reply, a.Reply)
	a.Ack = cmp.Or(r.Ack, a.Ack)
	if r.Resolves {
		a.Resolves = r.Alert
	}
	if r.Doors != nil {
		a.redactDigits = append(a.redactDigits, r.Redact...)
	}
	if r.Drop {
		a.Dropped = "dropped by " + text.Fold(r.Name)
	}
	if r.To != nil {
		a.To = r.To
	}
	if r.Template != nil {
		a.Template = r.Template
	}
	if r.Hold != nil {
		a.HoldUntil = r.holdUntil
	}
	if r.Alert != nil {
		a.Alert = r.Alert
	}
}

// Keeps reports whether a line goes into the page before any other.
func (a Action) Keeps(line string) bool {
	// A page shows "Name : x" as "Name: x", and a pattern may be copied from either.
	return slices.ContainsFunc(a.keep, func(p *Pattern) bool { return p.matchesAny(line, strings.Replace(line, ":", " :", 1)) })
}

// RedactsDigits reports whether a rule hides any of these forms of a numeric page.
// A rule without doors does not: it may date from when no rule could, and its pattern may fit a callback number.
func (a Action) RedactsDigits(forms ...string) bool {
	return slices.ContainsFunc(a.redactDigits, func(p *Pattern) bool { return p.matchesAny(forms...) })
}
