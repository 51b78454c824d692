package mailgw

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emersion/go-smtp"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/mailgw/internal/dialect"
	"github.com/pagergw/pagergw/paging"
)

// maxRcptSize is what a RCPT may hold on average. Longer ones use up the limit on recipients sooner.
const maxRcptSize = 256

// modes says how each verb's pages are sent.
var modes = map[dialect.Verb]paging.Mode{
	dialect.Mail: paging.Queued, dialect.Send: paging.RealTime, dialect.Saml: paging.RealTime, dialect.Soml: paging.RealTimeOrQueued,
}

var doors = map[dialect.Protocol]paging.Door{
	dialect.SMTP: paging.DoorSMTP, dialect.SMTPS: paging.DoorSMTP, dialect.PlainSMTP: paging.DoorSMTP, dialect.LMTP: paging.DoorLMTP,
}

// A session is one client's transactions.
type session struct {
	server *Server
	conn   *dialect.Conn
	transaction
}

type transaction struct {
	// config is the one in force when the transaction began.
	config     *Config
	tx         *intake.Tx
	mode       paging.Mode
	sender     string
	parameters dialect.Parameters
	rcpts      []rcpt
	// rcptBytes counts the bytes of the RCPTs, which are held until the end of the mail.
	rcptBytes int
}

// A rcpt is one RCPT that was taken.
type rcpt struct {
	parameters dialect.Parameters
	// addresses counts those in it, since one RCPT may hold a list.
	addresses int
}

func (s *session) Reset()        { s.transaction = transaction{} }
func (s *session) Logout() error { return nil }

func (s *session) Mail(string, *smtp.MailOptions) error {
	s.transaction = transaction{config: s.server.config.Load(), mode: modes[s.conn.Verb()], sender: s.conn.Path(), parameters: s.conn.Parameters()}
	if s.config.RealTimeLMTP && s.conn.Protocol == dialect.LMTP && s.mode == paging.Queued {
		s.mode = paging.RealTime
	}
	tx, refusal := s.config.Intake.Begin(s.conn.Client, doors[s.conn.Protocol], s.sender, s.mode)
	if refusal != nil {
		return s.notAllowed()
	}
	s.tx = tx
	declaredSize, _ := strconv.ParseInt(s.parameters.Get("SIZE"), 10, 64) // it is optional
	if declaredSize > s.maxSize() {
		return s.tooLarge()
	}
	refusal = tx.Ready()
	if refusal != nil {
		return refusalReply(refusal)
	}
	return nil
}

// notAllowed tells a stranger whether a login would help.
func (s *session) notAllowed() *smtp.SMTPError {
	host := s.conn.Client.Host()
	if len(s.config.Intake.Access.Users) > 0 {
		return loginRequired.reply(host + " is not in access.allow, so it must log in, over TLS")
	}
	return refusals[intake.NotAllowed].reply(host + " may not page: it is not in access.allow; have it added there")
}

func (s *session) maxSize() int64 { return s.config.Intake.Access.Limits.MessageSize }

func (s *session) tooLarge() *smtp.SMTPError {
	return refusalReply(s.tx.Refuse(intake.TooLarge, fmt.Errorf("over the limit of %d bytes", s.maxSize())))
}

// Rcpt takes one address, or all or none of a list.
func (s *session) Rcpt(string, *smtp.RcptOptions) error {
	if s.config.Intake.Access.Limits.Full(s.rcptBytes/maxRcptSize, 0) {
		return refusalReply(s.tx.Refuse(intake.TooManyRecipients, intake.ErrTooManyRecipients))
	}
	var recipients []intake.Recipient
	for address := range strings.SplitSeq(strings.ReplaceAll(s.conn.Path(), ";", ","), ",") {
		recipients = append(recipients, intake.Recipient{Address: strings.TrimSpace(address)})
	}
	_, refusal := s.tx.Add(recipients...)
	if refusal != nil {
		return refusalReply(refusal)
	}
	s.rcpts = append(s.rcpts, rcpt{s.conn.Parameters(), len(recipients)})
	s.rcptBytes += len(s.conn.Path()) + len(s.conn.Parameters())
	return nil
}

// Data always returns a reply as its error, since go-smtp has no other way to take our words for a 250.
func (s *session) Data(io.Reader) error {
	replies := s.take(s.conn.Text())
	last := len(replies) - 1
	for _, reply := range replies[:last] {
		s.conn.Reply(reply.Code, reply.Message)
	}
	if s.conn.Protocol == dialect.PlainSMTP {
		return inOneLine(replies[last])
	}
	return replies[last]
}

// take reads a mail and submits its pages. It returns SMTP's one reply, or LMTP's one for each RCPT.
func (s *session) take(r io.Reader) []*smtp.SMTPError {
	kept := s.newSpool()
	defer kept.close()
	draft, receiptTo, failure := s.compose(io.TeeReader(r, kept))
	if failure != nil {
		return s.forAll(failure)
	}
	if kept.err != nil {
		return s.forAll(refusalReply(s.tx.RefuseToStore(kept.err)))
	}
	s.addFollowUps(draft, kept, receiptTo)
	ctx := context.Background()
	if s.mode != paging.Queued {
		var stop func()
		ctx, stop = s.conn.Watch()
		defer stop()
	}
	results, refusal := s.tx.Submit(ctx, draft)
	if refusal != nil {
		return s.forAll(refusalReply(refusal))
	}
	var replies []*smtp.SMTPError
	for _, scope := range s.scopes(draft) {
		replies = append(replies, verdict(results, scope))
	}
	return replies
}

// compose reads a mail to its end. It returns the pages and the address that asks for a read receipt, or else a reply.
func (s *session) compose(r io.Reader) (draft *intake.Draft, receiptTo string, failure *smtp.SMTPError) {
	var refusal *intake.Refusal
	log := s.config.Intake.Log
	// The wait counts against the client's time, so it must be a small part of that.
	patience := min(streamWait, s.config.Intake.Access.Limits.CommandTime/4)
	err := s.server.reader.read(r, s.sender, patience, func(mail *distill.Mail, start []byte, whole bool) {
		if s.conn.Oversize() {
			return
		}
		if !whole {
			log.Warn("too many long mails at once; only the start of this one is read", "client", s.conn.Client.Host(), "from", s.sender)
		}
		m := mail.InternalMessage()
		m.Stamp = lateStamp(start, s.now())
		draft, refusal = s.tx.Compose(m)
		receiptTo = mail.ReceiptTo()
	})
	switch {
	case s.conn.Oversize():
		return nil, "", s.tooLarge()
	case err != nil:
		log.Warn("mail broken off before its end", "client", s.conn.Client.Host(), "from", s.sender)
		return nil, "", brokenOff.reply("The message did not arrive whole")
	case refusal != nil:
		return nil, "", refusalReply(refusal)
	}
	return draft, receiptTo, nil
}

// now returns the time in the site's zone.
func (s *session) now() time.Time {
	return time.Now().In(cmp.Or(s.config.Intake.Roster.Location, time.Local))
}

// forAll returns one reply to the data as often as the protocol needs it.
func (s *session) forAll(reply *smtp.SMTPError) []*smtp.SMTPError {
	if s.conn.Protocol != dialect.LMTP {
		return []*smtp.SMTPError{reply}
	}
	return slices.Repeat([]*smtp.SMTPError{reply}, len(s.rcpts))
}

// reachedByRcpt returns the pagers that each RCPT led to.
func (s *session) reachedByRcpt(draft *intake.Draft) [][]intake.Reach {
	reached, rest := make([][]intake.Reach, len(s.rcpts)), draft.Reached
	for i, r := range s.rcpts {
		reached[i], rest = slices.Concat(rest[:r.addresses]...), rest[r.addresses:]
	}
	return reached
}

// scopes returns, for each reply to the data, the indexes of the pages that it is about.
func (s *session) scopes(draft *intake.Draft) [][]int {
	if s.conn.Protocol != dialect.LMTP {
		all := make([]int, len(draft.Pages))
		for i := range all {
			all[i] = i
		}
		return [][]int{all}
	}
	scopes := make([][]int, len(s.rcpts))
	for i, reached := range s.reachedByRcpt(draft) {
		for _, reach := range reached {
			scopes[i] = append(scopes[i], reach.Page)
		}
	}
	return scopes
}
