// Package timeline tells the story of a message from its record: who it was for, what came of each, and what happened when.
package timeline

import (
	"cmp"
	"slices"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A story is a record, indexed.
type story struct {
	ledger.MessageRecord
	byID  map[paging.PageID]ledger.Page
	waits map[paging.PageID]ledger.Wait
}

// Tell returns the message of a record, which must have a page.
func Tell(record ledger.MessageRecord) ledger.Message {
	s := newStory(record)
	first := s.Pages[0]
	m := ledger.Message{
		ID: first.ID, From: first.From, User: first.Owner, Received: first.Received,
		Pending: []paging.PageID{}, People: s.people(), Timeline: s.events(),
	}
	for _, p := range s.Pages {
		m.Text = cmp.Or(m.Text, p.Text)
		if p.State.Pending() {
			m.Pending = append(m.Pending, p.ID)
		}
	}
	if len(s.Escalations) > 0 {
		m.Ack = &s.Escalations[len(s.Escalations)-1]
	}
	m.Summary, m.Tone = summarise(m.People, m.Ack)
	return m
}

func newStory(record ledger.MessageRecord) story {
	s := story{MessageRecord: record, byID: map[paging.PageID]ledger.Page{}, waits: map[paging.PageID]ledger.Wait{}}
	s.Pages = slices.SortedFunc(slices.Values(s.Pages), func(a, b ledger.Page) int { return cmp.Compare(a.ID, b.ID) })
	s.Escalations = slices.SortedFunc(slices.Values(s.Escalations), func(a, b ledger.Escalation) int { return cmp.Compare(a.Message, b.Message) })
	for _, p := range s.Pages {
		s.byID[p.ID] = p
	}
	for _, e := range s.Escalations {
		for _, w := range e.Waits {
			s.waits[w.Page] = w
		}
	}
	return s
}

// whoAndWhere names a page's person and pager, like "Dana Lee (pigeon-1)".
func whoAndWhere(p ledger.Page) string {
	if p.Holder != "" {
		return p.Who() + " (who now has " + cmp.Or(p.Replaces, p.To) + ")"
	}
	return p.WhoAndWhere()
}

// who marks a person who is not on record, but only has the pager today. Somebody else may have got the page.
func who(p ledger.Page) string {
	if p.Holder != "" {
		return p.Who() + " (by pager)"
	}
	return p.Who()
}
