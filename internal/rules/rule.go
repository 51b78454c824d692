// Package rules is the site's policy for messages: which to drop or redirect, and how to edit their text.
package rules

import (
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/when"
	"github.com/pagergw/pagergw/paging"
)

// A Rule changes how the messages that it matches are paged. Every rule that
// matches applies; where two set the same thing, the later wins.
type Rule struct {
	Name string

	// Doors holds those at which the rule applies. If it is nil, they are the mail doors.
	Doors []paging.Door
	// A message must match each of these that is set.
	Clients                          []netip.Prefix
	Sender, Recipient, Subject, Body *Pattern
	When                             *when.Schedule

	Drop bool
	// To holds the names or addresses to page instead.
	To             []string
	Remove, Redact []*Pattern
	// Keep picks the lines that go into the page before any other.
	Keep     []*Pattern
	Priority *paging.Priority
	Template Template
	// Alert says which alert a message is news of, in place of the guess from its sender and subject.
	Alert Template
	// Hold, if true, keeps a page until When is over. If false, it lifts an earlier rule's hold.
	Hold *bool
	// holdUntil is set by [Match], for the message in hand.
	holdUntil time.Time
	// Reply is the answer to ask a two-way pager for, in place of the sender's own wish.
	Reply *paging.Ask
	// Ack is how long a person has to acknowledge the message, in place of the sender's or a row's time. 0 is not to ask.
	Ack *time.Duration
	// Resolves is set if the message ends the escalation of the alert that this rule's Alert names.
	Resolves bool
}

// Doors returns all the doors that a rule can name. The gateway's own pages come through none of them,
// so no rule can hide the news of an outage.
func Doors() []paging.Door {
	return []paging.Door{paging.DoorSMTP, paging.DoorLMTP, paging.DoorSNPP, paging.DoorHTTP, paging.DoorTAP, paging.DoorLines}
}

// Covers reports whether the rule applies at a door.
func (r Rule) Covers(door paging.Door) bool {
	if r.Doors == nil {
		return door == paging.DoorSMTP || door == paging.DoorLMTP
	}
	return slices.Contains(r.Doors, door)
}

// An Origin is where a message came from, and when.
type Origin struct {
	Door   paging.Door
	Client netip.Addr
	// At is in the site's time zone.
	At time.Time
}

// Matched holds the rules that one message matches, whoever it is for.
type Matched []Rule

// Match returns the rules that a message matches in all but their recipient.
func Match(all []Rule, from Origin, m message.Message) Matched {
	if len(all) == 0 {
		return nil
	}
	bodies := sync.OnceValue(func() []string { return bodiesOf(m) })
	var matched Matched
	for _, r := range all {
		headMatches := r.matchesOrigin(from) && r.Sender.matchesAny(m.From...) && r.Subject.matchesAny(m.Subject, m.BareSubject)
		if headMatches && (r.Body == nil || slices.ContainsFunc(bodies(), r.Body.re.MatchString)) {
			r.holdUntil = r.endOfQuietHours(from.At)
			matched = append(matched, r)
		}
	}
	return matched
}

func (r Rule) matchesOrigin(from Origin) bool {
	holdsClient := func(network netip.Prefix) bool { return network.Contains(from.Client) }
	return r.Covers(from.Door) && r.isInForce(from.At) && (r.Clients == nil || slices.ContainsFunc(r.Clients, holdsClient))
}

// bodiesOf returns the body as it was written and as a page shows it, since a pattern may be copied from either.
func bodiesOf(m message.Message) []string {
	shown := message.Lines(m.Body.Outline(Action{}).Body)
	return []string{strings.Join(m.Body.Lines(), "\n"), strings.Join(shown, "\n")}
}
