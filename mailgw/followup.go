package mailgw

import (
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/outmail"
	"github.com/pagergw/pagergw/mailgw/internal/dialect"
	"github.com/pagergw/pagergw/paging"
)

// This file asks the queue for the mail that a page may call for later: notices, answers, receipts and SAML's copies.

// maxReturned is the largest mail that a notice returns whole. RFC 3461 allows such a limit.
const maxReturned = 1 << 20

// occasions reads RFC 3461's NOTIFY. With none, a sender hears of failures.
func (r rcpt) occasions() (on paging.Occasion) {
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

func (s *session) mayNotify() bool { return s.config.SpoolDir != "" && outmail.IsMailbox(s.sender) }

func (s *session) mayCopy() bool { return s.config.SpoolDir != "" && s.conn.Verb() == dialect.Saml }

func (s *session) returnsFull() bool { return strings.EqualFold(s.parameters.Get("RET"), "FULL") }

// newSpool keeps as much of the mail as its follow-ups can need.
func (s *session) newSpool() *spool {
	kept := &spool{dir: s.config.SpoolDir}
	switch {
	case s.mayCopy():
		kept.limit = 2 * s.maxSize()
	case s.mayNotify() && s.returnsFull():
		kept.limit = maxReturned
	case s.mayNotify():
		kept.limit = outmail.MaxHeader
	}
	return kept
}

func (s *session) addFollowUps(draft *intake.Draft, kept *spool, receiptTo string) {
	if s.mayNotify() && !outmail.Echoes(outmail.HeaderOf(kept.start)) {
		s.addNotices(draft, kept)
		if draft.AsksForAck() {
			draft.IfUnacknowledged(outmail.Unacknowledged(s.envelope().Source(kept.header()), s.sender))
		}
		if draft.WantsAnswer {
			s.addAnswers(draft, kept)
		}
		// RFC 8098 section 2.1: a receipt for some other address would let a sender make us write to anybody.
		if strings.EqualFold(receiptTo, s.sender) {
			s.addReceipts(draft, kept)
		}
	}
	if s.mayCopy() {
		s.addCopies(draft, kept)
	}
}

func (s *session) envelope() outmail.Envelope {
	return outmail.Envelope{Sender: s.sender, Arrived: time.Now()}
}

func addFollowUp(page *paging.Page, f paging.FollowUp) { page.FollowUps = append(page.FollowUps, f) }

func (s *session) addNotices(draft *intake.Draft, kept *spool) {
	envelope, content := s.envelope(), kept.header()
	envelope.ID = s.parameters.Get("ENVID")
	envelope.Whole = s.returnsFull() && kept.seen <= maxReturned
	if envelope.Whole {
		content = kept.all()
	}
	source, scopes := envelope.Source(content), s.scopes(draft)
	for i, reached := range s.reachedByRcpt(draft) {
		r := s.rcpts[i]
		on := r.occasions()
		if isRefusedOutright(draft, scopes[min(i, len(scopes)-1)]) {
			on &^= paging.OnFailure // the reply tells the sender
		}
		if on == 0 {
			continue
		}
		for _, reach := range reached {
			page, notice := &draft.Pages[reach.Page], outmail.Notice
			if page.Stop == paging.StateFailed {
				notice = outmail.UnsendableNotice
			}
			addFollowUp(page, notice(source, s.sender, on, reach.Address, r.parameters.Get("ORCPT")))
		}
	}
}

// isRefusedOutright reports whether the reply about these pages is bound to be a refusal.
func isRefusedOutright(draft *intake.Draft, scope []int) bool {
	return !slices.ContainsFunc(scope, func(page int) bool { return !draft.IsUnsendable(page) })
}

func (s *session) addAnswers(draft *intake.Draft, kept *spool) {
	source := s.envelope().Source(kept.header())
	for i := range draft.Pages {
		p := &draft.Pages[i]
		asks := p.Ask != nil && p.Ask.Reply != paging.NoReply
		fallbackMayAsk := p.Ask == nil && intake.HasFallbacks(p)
		if asks || fallbackMayAsk {
			addFollowUp(p, outmail.Answer(source, s.sender, p.Recipient))
		}
	}
}

func (s *session) addReceipts(draft *intake.Draft, kept *spool) {
	for i, reached := range s.reachedByRcpt(draft) {
		source := s.envelope().Source(kept.header())
		for _, reach := range reached {
			p := &draft.Pages[reach.Page]
			if p.Ask != nil {
				addFollowUp(p, outmail.Receipt(source, s.sender, reach.Address, s.rcpts[i].parameters.Get("ORCPT")))
			}
		}
	}
}

func (s *session) addCopies(draft *intake.Draft, kept *spool) {
	source := s.envelope().Source(kept.all())
	for _, reach := range slices.Concat(draft.Reached...) {
		for _, email := range reach.Emails {
			addFollowUp(&draft.Pages[reach.Page], outmail.Copy(source, email))
		}
	}
}
