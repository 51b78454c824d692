package mailgw

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/emersion/go-smtp"
	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/mailgw/internal/dialect"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/tpcint"
)

// maxRcptSize is what a RCPT may hold on average. Longer ones use up the limit on recipients sooner.
const maxRcptSize = 256

// modes says how each verb's pages are sent.
var modes = map[dialect.Verb]paging.Mode{
	dialect.Mail: paging.Queued, dialect.Send: paging.RealTime, dialect.Saml: paging.RealTime, dialect.Soml: paging.RealTimeOrQueued,
}

var doors = map[dialect.Protocol]paging.Door{dialect.SMTP: paging.DoorSMTP, dialect.SMTPS: paging.DoorSMTP, dialect.LMTP: paging.DoorLMTP}

// A session is one client's transactions.
type session struct {
	// Config is the one in force when the transaction began.
	*Config
	server *Server
	conn   *dialect.Conn
	transaction
}

type transaction struct {
	mode       paging.Mode
	sender     string
	parameters dialect.Parameters
	recipients []recipient
	// addresses counts those in all of the RCPTs, since one may hold a list.
	addresses int
	// size counts the bytes of the RCPTs.
	size    int
	targets []directory.Target
}

// A recipient is one RCPT that was taken.
type recipient struct {
	parameters dialect.Parameters
	// Its part of the transaction's targets.
	first, end int
}

func (s *session) Reset()        { s.transaction = transaction{} }
func (s *session) Logout() error { return nil }

func (s *session) refuse(why access.Reason, message string, details ...slog.Attr) {
	s.Access.Refuse(s.Log, s.conn.Client, why, message, append(details, slog.String("from", s.sender))...)
}

func (s *session) Mail(string, *smtp.MailOptions) error {
	s.Config = s.server.config.Load()
	s.transaction = transaction{mode: modes[s.conn.Verb()], sender: s.conn.Path(), parameters: s.conn.Parameters()}
	if s.RealTimeLMTP && s.conn.Protocol == dialect.LMTP && s.mode == paging.Queued {
		s.mode = paging.RealTime
	}
	if client := s.conn.Client; !s.Access.MayPage(client) {
		s.refuse(access.NotAllowed, "client refused: not in access.allow")
		if len(s.Access.Users) > 0 {
			return newReply(530, smtp.EnhancedCode{5, 7, 0}, client.Host()+" is not in access.allow, so it must log in, over TLS")
		}
		return newReply(554, smtp.EnhancedCode{5, 7, 1}, client.Host()+" may not page: it is not in access.allow")
	}
	if size, _ := strconv.ParseInt(s.parameters.Get("SIZE"), 10, 64); size > s.Access.Limits.MessageSize {
		return s.tooLarge()
	}
	if err := door.Ready(s.Pages, s.mode); err != nil {
		return s.notStored(err)
	}
	return nil
}

func (s *session) tooLarge() *smtp.SMTPError {
	s.refuse(access.TooLarge, "mail refused: too large")
	return newReply(552, smtp.EnhancedCode{5, 3, 4}, fmt.Sprintf("The message is over the limit of %d bytes", s.Access.Limits.MessageSize))
}

func (s *session) notStored(err error) *smtp.SMTPError {
	s.refuse(access.QueueReason(err), "mail refused for now", slog.String("reason", err.Error()))
	if errors.Is(err, paging.ErrFull) {
		return newReply(452, smtp.EnhancedCode{4, 3, 1}, door.NotStored(err))
	}
	return newReply(451, smtp.EnhancedCode{4, 3, 0}, door.NotStored(err))
}

// Rcpt takes one address, or all or none of a list.
func (s *session) Rcpt(string, *smtp.RcptOptions) error {
	targets, addresses, size := s.targets, s.addresses, s.size+len(s.conn.Path())+len(s.conn.Parameters())
	for address := range strings.SplitSeq(strings.ReplaceAll(s.conn.Path(), ";", ","), ",") {
		if s.Access.Limits.Full(max(addresses, s.size/maxRcptSize), len(targets)) {
			s.refuse(access.TooManyRecipients, "recipient refused: too many")
			return newReply(452, smtp.EnhancedCode{4, 5, 3}, "Too many recipients; send the rest in another message")
		}
		address = strings.TrimSpace(address)
		found, err := s.Access.Resolve(s.conn.Client, s.Directory, address, time.Now())
		if err != nil {
			s.refuse(access.RecipientReason(err), "recipient refused", slog.String("recipient", address), slog.String("reason", err.Error()))
			return refusal(address, err)
		}
		targets, addresses = append(targets, found...), addresses+1
	}
	s.recipients = append(s.recipients, recipient{s.conn.Parameters(), len(s.targets), len(targets)})
	s.targets, s.addresses, s.size = targets, addresses, size
	return nil
}

// page makes the page for one recipient. A fault in the distiller must not
// cost a page, so it then falls back on the text as written.
func (s *session) page(compose func(directory.Target) paging.Page, to directory.Target) (page paging.Page) {
	defer func() {
		if fault := recover(); fault != nil {
			s.Log.Error("the distiller failed; sending the text as written", "fault", fault, "stack", string(debug.Stack()))
			to.Kind = tpcint.Verbatim
			page = compose(to)
		}
	}()
	return compose(to)
}

// Data always returns a reply as its error, since go-smtp has no other way to take our words for a 250.
func (s *session) Data(r io.Reader) error {
	pages, receipts, failure := s.submit(r)
	replyFor := func(scope []int) *smtp.SMTPError {
		if failure != nil {
			return failure
		}
		return verdict(pages, receipts, scope)
	}
	scopes := s.scopes(pages)
	for _, scope := range scopes[:len(scopes)-1] {
		reply := replyFor(scope)
		s.conn.Reply(reply.Code, reply.Message)
	}
	return replyFor(scopes[len(scopes)-1])
}

func (s *session) submit(r io.Reader) ([]paging.Page, []paging.Receipt, *smtp.SMTPError) {
	kept := s.newSpool()
	defer kept.close()
	var pages []paging.Page
	var wanted wishes
	// The wait counts against the client's time, so it must be a small part of that.
	patience := min(streamWait, s.Access.Limits.CommandTime/4)
	err := s.server.intake.read(io.TeeReader(r, kept), s.sender, patience, func(mail *distill.Mail, whole bool) {
		if s.conn.Oversize() {
			return
		}
		if !whole {
			s.Log.Warn("too many long mails at once; only the start of this one is read", "client", s.conn.Client.Host(), "from", s.sender)
		}
		compose := mail.Composer(s.Rules)
		pages = directory.Pages(s.targets, func(to directory.Target) paging.Page {
			page := s.page(compose, to)
			page.Mode, page.Door, page.User = s.mode, doors[s.conn.Protocol], s.conn.Client.User()
			wanted.answer = wanted.answer || page.Ask != nil && page.Ask.Reply != paging.NoReply
			return page
		})
		wanted.receiptTo = mail.ReceiptTo()
	})
	switch {
	case s.conn.Oversize():
		return nil, nil, s.tooLarge()
	case err != nil:
		s.Log.Warn("mail broken off before its end", "client", s.conn.Client.Host(), "from", s.sender)
		return nil, nil, newReply(451, smtp.EnhancedCode{4, 4, 2}, "The message did not arrive whole")
	case kept.err != nil:
		return nil, nil, s.notStored(kept.err)
	}
	s.addFollowUps(pages, kept, wanted)
	ctx := context.Background()
	if s.mode != paging.Queued {
		var stop func()
		ctx, stop = s.conn.Watch()
		defer stop()
	}
	receipts, err := s.Pages.Submit(ctx, pages)
	if err != nil {
		return nil, nil, s.notStored(err)
	}
	return pages, receipts, nil
}

// scopes returns the places of the pages that each reply to the data is about.
// SMTP has one reply, and LMTP one for each recipient.
func (s *session) scopes(pages []paging.Page) [][]int {
	if s.conn.Protocol != dialect.LMTP {
		all := make([]int, len(pages))
		for i := range all {
			all[i] = i
		}
		return [][]int{all}
	}
	scopes, places := make([][]int, len(s.recipients)), placesOf(pages)
	for i, r := range s.recipients {
		for _, t := range s.targets[r.first:r.end] {
			scopes[i] = append(scopes[i], places[t.Pager])
		}
	}
	return scopes
}

func placesOf(pages []paging.Page) map[paging.Pager]int {
	places := make(map[paging.Pager]int, len(pages))
	for i, p := range pages {
		places[p.To] = i
	}
	return places
}
