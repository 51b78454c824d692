package mailgw

import (
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/outmail"
	"github.com/pagergw/pagergw/mailgw/internal/dialect"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// maxReturned is the largest mail that a notice returns whole. RFC 3461 allows such a limit.
const maxReturned = 1 << 20

// occasions reads RFC 3461's NOTIFY. With none, a sender hears of failures.
func (r recipient) occasions() (on paging.Occasion) {
	notify := strings.Split(strings.ToUpper(r.parameters.Get("NOTIFY")), ",")
	if slices.Contains(notify, "SUCCESS") {
		on |= paging.OnSuccess
	}
	known := slices.ContainsFunc(notify, func(word string) bool { return word == "SUCCESS" || word == "NEVER" || word == "DELAY" })
	if !known || slices.Contains(notify, "FAILURE") {
		on |= paging.OnFailure
	}
	return on
}

func (s *session) mayNotify() bool { return s.SpoolDir != "" && outmail.IsMailbox(s.sender) }

func (s *session) mayCopy() bool {
	return s.SpoolDir != "" && s.conn.Verb() == dialect.Saml && slices.ContainsFunc(s.targets, func(t directory.Target) bool { return t.Emails != nil })
}

func (s *session) returnsFull() bool { return strings.EqualFold(s.parameters.Get("RET"), "FULL") }

// newSpool keeps as much of the mail as its follow-ups can need.
func (s *session) newSpool() *spool {
	kept := &spool{dir: s.SpoolDir}
	switch {
	case s.mayCopy():
		kept.limit = 2 * s.Access.Limits.MessageSize
	case s.mayNotify() && s.returnsFull():
		kept.limit = maxReturned
	case s.mayNotify():
		kept.limit = outmail.MaxHeader
	}
	return kept
}

// wishes are what a mail wants of two-way pagers.
type wishes struct {
	// answer is set if any of its pages or their fallbacks asks for one.
	answer    bool
	receiptTo string
}

func (s *session) addFollowUps(pages []paging.Page, kept *spool, wanted wishes) {
	if s.mayNotify() && !outmail.Echoes(outmail.HeaderOf(kept.start)) {
		s.addNotices(pages, kept)
		if wanted != (wishes{}) {
			s.addAnswers(pages, kept, wanted)
		}
	}
	if !s.mayCopy() {
		return
	}
	source, places := outmail.Envelope{Sender: s.sender, Arrived: time.Now()}.Source(kept.all()), placesOf(pages)
	for _, t := range s.targets {
		for _, email := range t.Emails {
			p := &pages[places[t.Pager]]
			p.FollowUps = append(p.FollowUps, outmail.Copy(source, email))
		}
	}
}

func (s *session) addNotices(pages []paging.Page, kept *spool) {
	envelope, content := outmail.Envelope{Sender: s.sender, ID: s.parameters.Get("ENVID"), Arrived: time.Now()}, kept.header()
	if envelope.Whole = s.returnsFull() && kept.seen <= maxReturned; envelope.Whole {
		content = kept.all()
	}
	source, places, scopes := envelope.Source(content), placesOf(pages), s.scopes(pages)
	for i, r := range s.recipients {
		on := r.occasions()
		if refusedOutright(pages, scopes[min(i, len(scopes)-1)]) {
			on &^= paging.OnFailure // the reply tells the sender
		}
		for _, t := range s.targets[r.first:r.end] {
			if p := &pages[places[t.Pager]]; on != 0 {
				p.FollowUps = append(p.FollowUps, outmail.Notice(source, s.sender, on, t.Recipient, r.parameters.Get("ORCPT")))
			}
		}
	}
}

func (s *session) addAnswers(pages []paging.Page, kept *spool, wanted wishes) {
	envelope, places := outmail.Envelope{Sender: s.sender, Arrived: time.Now()}, placesOf(pages)
	source := envelope.Source(kept.header())
	for i := range pages {
		if p := &pages[i]; wanted.answer && (p.Ask != nil && p.Ask.Reply != paging.NoReply || p.Ask == nil && p.Fallbacks != nil) {
			p.FollowUps = append(p.FollowUps, outmail.Answer(source, s.sender, p.Recipient))
		}
	}
	if !outmail.IsMailbox(wanted.receiptTo) {
		return
	}
	for _, r := range s.recipients {
		own := envelope.Source(kept.header())
		for _, t := range s.targets[r.first:r.end] {
			if p := &pages[places[t.Pager]]; p.Ask != nil {
				p.FollowUps = append(p.FollowUps, outmail.Receipt(own, wanted.receiptTo, t.Recipient, r.parameters.Get("ORCPT")))
			}
		}
	}
}
