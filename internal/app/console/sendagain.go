package console

import (
	"fmt"
	"maps"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file fills the send form with a message that has been sent before.

const (
	// The text as it was typed may hold what a rule redacts. So it is never stored, and does not stay long in memory.
	sentFormLifetime = 30 * time.Minute
	// maxSentForms allows for 100 forms in that time, since each is kept under two IDs.
	maxSentForms = 200
)

// A sentFormID is a login, with either a form's token or the first page that the form made.
type sentFormID struct {
	user  string
	token string
	first paging.PageID
}

// sentForms holds the entries of the latest forms. Its zero value is ready for use.
type sentForms struct {
	mu sync.Mutex
	// entries are encoded, so that they share no memory with a large request.
	entries map[sentFormID]string
}

func (s *sentForms) keep(id sentFormID, entries url.Values) {
	encoded := entries.Encode()
	if len(encoded)+len(id.token) > maxText {
		return
	}
	id.token = strings.Clone(id.token)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.entries == nil {
		s.entries = map[sentFormID]string{}
	}
	if s.entries[id] == "" && len(s.entries) >= maxSentForms {
		return
	}
	s.entries[id] = encoded
	time.AfterFunc(sentFormLifetime, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.entries, id)
	})
}

// find returns nil if the form is not at hand.
func (s *sentForms) find(id sentFormID) url.Values {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.entries[id] == "" {
		return nil
	}
	entries, _ := url.ParseQuery(s.entries[id]) // keep encoded them
	return entries
}

// againLink returns the address of a form with the text of the message that starts with a page. The text itself stays out of the browser's history.
func againLink(first paging.PageID, to []string) string {
	query := url.Values{"again": {fmt.Sprint(first)}}
	if to != nil {
		query.Set("to", strings.Join(to, ", "))
	}
	return "/send?" + query.Encode()
}

// restore puts back what a form held when it was sent, for Back and Reload. A browser restores only some fields, or none.
func (v *visit) restore(form url.Values) (wasSent bool) {
	token := form.Get("form")
	entries := v.sentForms.find(sentFormID{user: v.client.User(), token: token})
	if entries == nil {
		return false
	}
	clear(form)
	maps.Copy(form, entries)
	form.Set("form", token)
	return true
}

// refill adds to a form the fields that it lacks, from the message that its "again" names. It returns what the visitor should know of those.
func (v *visit) refill(form url.Values) (notice string) {
	first := parseID(form.Get("again"))
	if first == 0 {
		return ""
	}
	entries := v.sentForms.find(sentFormID{user: v.client.User(), first: first})
	if entries == nil {
		entries, notice = v.entriesOnRecord(first)
	}
	for name, values := range entries {
		if !form.Has(name) {
			form[name] = values
		}
	}
	return notice
}

func (v *visit) entriesOnRecord(id paging.PageID) (entries url.Values, notice string) {
	p, err := v.lookUp(id)
	if err != nil || p.Text == "" {
		return nil, "The text is no longer at hand. Write it again."
	}
	notice = "This is the text on record, as the rules left it. Check it, the recipients, the priority and the acknowledgement."
	return url.Values{"to": {p.Recipient}, "text": {wholeText(p)}}, notice
}

var partNumber = lazy.Regexp(`(?m)^\(\d+/\d+\) `)

// wholeText returns a page's text without what the gateway added to it.
func wholeText(p ledger.Page) string {
	if p.FullText != "" {
		return p.FullText
	}
	whole := p.Text
	if strings.Contains(whole, "\n") {
		whole = strings.ReplaceAll(partNumber().ReplaceAllString(whole, ""), "\n", " ")
	}
	if p.Ack != nil {
		whole = strings.TrimSuffix(whole, ack.Code(p.Ack.Code).Ending())
	}
	return whole
}
