package rules

import (
	"regexp"
	"slices"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A Stored is what a message's later steps need of a rule that it matched. They follow the rules as they
// were when it was accepted, since its text can no longer be matched once it has been redacted.
// Its JSON names are part of the stored format.
type Stored struct {
	Name      string           `json:"name,omitempty"`
	Recipient *regexp.Regexp   `json:"recipient,omitempty"`
	Drop      bool             `json:"drop,omitempty"`
	Keep      []*regexp.Regexp `json:"keep,omitempty"`
	Template  Template         `json:"template,omitempty"`
	Reply     *paging.Ask      `json:"reply,omitempty"`
	Ack       *time.Duration   `json:"ack,omitempty"`
}

// Store returns the rules without their edits, which are made before the message is stored.
func (m Matched) Store() []Stored {
	var stored []Stored
	for _, r := range m {
		s := Stored{Name: r.Name, Drop: r.Drop, Template: r.Template, Reply: r.Reply, Ack: r.Ack}
		if r.Resolves {
			s.Ack = new(time.Duration) // nor does the fallback of a recovery ask for acknowledgement
		}
		if r.Recipient != nil {
			s.Recipient = r.Recipient.re
		}
		for _, p := range r.Keep {
			s.Keep = append(s.Keep, p.re)
		}
		stored = append(stored, s)
	}
	return stored
}

// ByAddress returns the indexes of the rules whose recipient matches one of the addresses. They apply whatever the pager.
func (m Matched) ByAddress(addresses ...string) []int {
	var indexes []int
	for i, r := range m {
		if r.Recipient != nil && r.Recipient.matchesAny(addresses...) {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// Restore returns stored rules, for the pagers of one address. byAddress is what [Matched.ByAddress] gave for it.
// An action from them has the Key that it would have had from the rules that were stored.
func Restore(stored []Stored, byAddress []int) Matched {
	var m Matched
	for i, s := range stored {
		r := Rule{Name: s.Name, Drop: s.Drop, Template: s.Template, Reply: s.Reply, Ack: s.Ack}
		if s.Recipient != nil && !slices.Contains(byAddress, i) {
			r.Recipient = &Pattern{s.Recipient}
		}
		for _, re := range s.Keep {
			r.Keep = append(r.Keep, &Pattern{re})
		}
		m = append(m, r)
	}
	return m
}

// DependOnPager reports whether two pagers may come under different rules.
func (m Matched) DependOnPager() bool {
	return slices.ContainsFunc(m, func(r Rule) bool { return r.Recipient != nil })
}

// AllEdits returns an action that makes the edits of every rule, whatever its recipient, and does nothing else.
func (m Matched) AllEdits() Action {
	var a Action
	for _, r := range m {
		a.add(Rule{Doors: r.Doors, Remove: r.Remove, Redact: r.Redact})
	}
	return a
}

// Edits reports whether the action redacts or removes anything.
func (a Action) Edits() bool { return a.redact != nil || a.remove != nil }
