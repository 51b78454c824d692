package snppd

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/outline"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// A transaction is what has been entered for the next SEND.
type transaction struct {
	recipients []intake.Recipient
	// precheck only checks each PAGE as it comes. SEND begins another Tx, since options may follow their pagers, and shifts change.
	precheck                   *intake.Tx
	message, callerID, subject string
	// next holds the options for the next PAGE.
	next options
	// twoWay is set after 2WAY.
	twoWay *twoWay
}

type options struct {
	paging.Options
	release time.Time
}

func (t *transaction) hasMessageInHand() bool { return t.recipients != nil || t.message != "" }

// sender is the name under which the session's pages go on record.
func (s *session) sender() string { return strings.TrimPrefix(s.login+"@"+s.client.Host(), "@") }

func (s *session) begin() (*intake.Tx, *intake.Refusal) {
	return s.intake.Begin(s.client, paging.DoorSNPP, s.sender(), paging.RealTime)
}

func (s *session) addPager(argument string) reply {
	to := intake.Recipient{Options: s.next.Options, Release: s.next.release}
	s.next = options{}
	answer, taken := s.checkPager(&to, s.pagerWords(text.Fold(argument)))
	if taken {
		s.recipients = append(s.recipients, to)
	} else {
		s.refused++
	}
	return answer
}

// pagerWords splits the argument of PAGE, but not at the spaces within a telephone number.
// Two words are an ID and its password, unless the first is like "(415)" or "+1".
func (s *session) pagerWords(argument string) []string {
	words := strings.Fields(argument)
	if len(words) < 2 || len(words) == 2 && !startsNumber(words[0]) {
		return words
	}
	number, isNumber := roster.SpacedNumber(s.intake.Roster.Directory, words)
	if isNumber {
		return []string{number.String()}
	}
	return words
}

// startsNumber reports whether a word is a country code or an area code, and so no whole ID.
func startsNumber(word string) bool {
	return len(word) <= len("(0207)") && (word[0] == '(' || word[0] == '+')
}

// checkPager fills in the address and password from the words of a PAGE, and reports whether the pager is taken.
func (s *session) checkPager(to *intake.Recipient, words []string) (reply, bool) {
	switch {
	case s.dialect == Draft1993 && len(s.recipients) > 0:
		return alreadyEntered, false
	case s.twoWay != nil && len(s.recipients) > 0:
		return refusal(503, "Already Selected PAGEr"), false
	case len(words) == 0 || len(words) > 2:
		return refusal(550, "Error, Invalid Pager ID: give one, and perhaps its password"), false
	case slices.ContainsFunc(words, func(word string) bool { return len(word) > maxOption }):
		return refusal(550, "Error, Invalid Pager ID: it or its password is too long"), false
	case len(words) == 2:
		to.Options.Password = strings.Clone(words[1])
	}
	to.Address = strings.Clone(words[0]) // it must not hold on to the rest of a padded line
	if s.recipients == nil || s.precheck == nil {
		var refused *intake.Refusal
		s.precheck, refused = s.begin()
		if refused != nil {
			return refusalReply(refused), false
		}
	}
	targets, refused := s.precheck.Add(*to)
	switch {
	case refused != nil:
		return refusalReply(refused), false
	case s.twoWay != nil:
		return s.offerUnit(*to, targets)
	}
	return okay("Pager ID Accepted"), true
}

func (s *session) send(string) reply {
	// HylaFAX asks for a tone-only page by leaving the message out.
	if len(s.recipients) == 0 || s.message == "" && !s.hylaFAX {
		return incomplete
	}
	if s.twoWay != nil && s.twoWay.Reply == paging.MultiChoice && s.twoWay.Choices == nil {
		return refusal(503, "Error, Incomplete: MULTICHOICE needs an MCREsponse")
	}
	answer := s.submit()
	s.transaction, s.errors, s.refused = transaction{}, 0, 0
	return answer
}

func (s *session) submit() reply {
	tx, refused := s.begin()
	if refused != nil {
		return refusalReply(refused)
	}
	targets, refused := tx.Add(s.finalRecipients()...)
	if refused != nil {
		return refusalReply(refused)
	}
	m := outline.Plain(s.sender(), s.subject, s.message)
	if s.callerID != "" {
		m.From = append(m.From, s.callerID)
	}
	if s.twoWay != nil {
		answer, ok := checkOneUnit(targets)
		if !ok { // the shift has changed
			return answer
		}
		m.Ask = s.twoWay.finalAsk()
	}
	draft, refused := tx.Compose(m)
	if refused != nil {
		return refusalReply(refused)
	}
	ctx, stop := door.WatchForReset(s.conn, s.in)
	defer stop()
	results, refused := tx.Submit(ctx, draft)
	switch {
	case refused != nil:
		return refusalReply(refused)
	case s.twoWay != nil:
		return s.twoWayVerdict(results)
	}
	return verdict(results)
}

// finalRecipients gives the recipients the message's own options, and those that were left over.
// Net::SNPP sends its options after the pagers that they are for.
func (s *session) finalRecipients() []intake.Recipient {
	for i := range s.recipients {
		to := &s.recipients[i]
		to.Options.Level = cmp.Or(to.Options.Level, s.next.Level)
		to.Options.Alert = cmp.Or(to.Options.Alert, s.next.Alert)
		to.Options.Coverage = cmp.Or(to.Options.Coverage, s.next.Coverage)
		to.Options.CallerID, to.Options.Subject = s.callerID, s.subject
		to.Release = cmp.Or(to.Release, s.next.release)
		to.Priority = priorityOf(to.Options.Level)
	}
	return s.recipients
}

// priorityOf reads a service level. Those above the slow ones mean what a carrier likes.
func priorityOf(level string) paging.Priority {
	const firstSlow, lastSlow = 2, 7
	n, err := strconv.Atoi(level)
	switch {
	case err == nil && n == 0:
		return paging.High
	case err == nil && n >= firstSlow && n <= lastSlow:
		return paging.Low
	}
	return paging.Normal
}
