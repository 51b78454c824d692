package rules

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/paging/text"
)

// A Silence is an operator's order to suppress some pages for a time, ready for matching. Unlike a rule, it applies at every door.
type Silence struct {
	ledger.Term
	sender, recipient, subject *Pattern
	// isForHeartbeats is set if its sender or subject has the word "heartbeat", and it is not for some recipients only.
	// A silence that merely happens to match must not hide that the monitoring has died.
	isForHeartbeats bool
}

// NewSilence compiles a silence's patterns.
func NewSilence(s ledger.Silence) (Silence, error) {
	if s.Sender == "" && s.Recipient == "" && s.Subject == "" {
		return Silence{}, errors.New(`give a sender, a recipient or a subject to silence; the recipient "." silences every page`)
	}
	var errs []error
	compile := func(field, expr string) *Pattern {
		if expr == "" {
			return nil
		}
		pattern, err := ParsePattern(expr)
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", field, err))
			return nil
		}
		if expr != ".*" && pattern.matchesAny("") && pattern.matchesAny("any text") {
			errs = append(errs, fmt.Errorf(`%s: %q matches everything; look for a stray "|", "*" or "?", or give ".*" if that is meant`, field, expr))
		}
		return pattern
	}
	compiled := Silence{
		Term: s.Term, sender: compile("sender", s.Sender), recipient: compile("recipient", s.Recipient), subject: compile("subject", s.Subject),
		isForHeartbeats: s.Recipient == "" && strings.Contains(strings.ToLower(s.Sender+" "+s.Subject), "heartbeat"),
	}
	return compiled, cmp.Or(errs...)
}

// Silences are those that one message matches, whoever it is for.
type Silences []Silence

// MatchSilences returns the silences that hold now, and that a message matches in all but their recipient.
func MatchSilences(all []Silence, m message.Message, now time.Time) Silences {
	var matched Silences
	for _, s := range all {
		if s.Holds(now) && s.sender.matchesAny(m.From...) && s.matchesSubject(m) {
			matched = append(matched, s)
		}
	}
	return matched
}

// matchesSubject takes the first line for the subject of a message that has none, as most have by SNPP and HTTP.
func (s Silence) matchesSubject(m message.Message) bool {
	if s.subject == nil || m.Subject != "" {
		return s.subject.matchesAny(m.Subject, m.BareSubject)
	}
	lines := m.Body.Lines()
	return len(lines) > 0 && s.subject.matchesAny(lines[0])
}

// CoverHeartbeat reports whether any of the silences is meant for heartbeats.
func (all Silences) CoverHeartbeat() bool {
	return slices.ContainsFunc(all, func(s Silence) bool { return s.isForHeartbeats })
}

// Reason returns what to record of a page that one of the silences suppresses, or "". names holds all that its recipient goes by.
// A page that its sender holds until a silence is over is not suppressed.
func (all Silences) Reason(names []string, release time.Time, zone *time.Location) string {
	for _, s := range all {
		if !s.IsOver(release) && s.recipient.matchesAny(names...) {
			return fmt.Sprintf("silenced %s (silence %d): %s", s.Period(time.Now().In(zone)), s.ID, text.Fold(s.Reason))
		}
	}
	return ""
}
