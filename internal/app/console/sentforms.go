package console

import (
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// This file remembers what the latest forms held. The text as it was typed may have what a rule redacts,
// so it is never stored, and does not stay long in memory.

const (
	sentFormLifetime = 30 * time.Minute
	maxSentForms     = 100
)

// A sentForm is one sending of the send form.
type sentForm struct {
	user, token string
	// first is the first page that the form made. It is 0 until there is a result.
	first paging.PageID
	// entries are encoded, so that they share no memory with a large request.
	entries string
	sent    time.Time
}

// sentForms holds the latest forms. It keeps none until [sentForms.obey] has been called.
type sentForms struct {
	mu sync.Mutex
	// forms are oldest first.
	forms    []sentForm
	lifetime time.Duration
	// timer runs out when the oldest form does.
	timer *time.Timer
}

// obey applies queue.keep_text, to the forms at hand too.
func (s *sentForms) obey(keepText time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lifetime = min(sentFormLifetime, keepText)
	s.forgetOld()
}

func (s *sentForms) keep(user, token string, first paging.PageID, entries url.Values) {
	form := sentForm{user: user, token: strings.Clone(token), first: first, entries: entries.Encode()}
	if len(form.entries)+len(token) > maxText {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.forms = slices.DeleteFunc(s.forms, func(old sentForm) bool {
		return old.user == user && old.token == token && (old.first == 0 || old.first == first)
	})
	form.sent = time.Now()
	s.forms = append(s.forms, form)
	s.forgetOld()
}

// forgetOld needs the lock.
func (s *sentForms) forgetOld() {
	s.forms = slices.Delete(s.forms, 0, max(0, len(s.forms)-maxSentForms))
	s.forms = slices.DeleteFunc(s.forms, func(form sentForm) bool { return time.Since(form.sent) >= s.lifetime })
	if s.timer != nil {
		s.timer.Stop()
	}
	if len(s.forms) == 0 {
		return
	}
	s.timer = time.AfterFunc(s.lifetime-time.Since(s.forms[0].sent), func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.forgetOld()
	})
}

// find returns the entries of a user's latest form that matches, or nil if none is at hand.
func (s *sentForms) find(user string, matches func(sentForm) bool) url.Values {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, form := range slices.Backward(s.forms) {
		if form.user == user && matches(form) {
			entries, _ := url.ParseQuery(form.entries) // keep encoded them
			return entries
		}
	}
	return nil
}
