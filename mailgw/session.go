package mailgw

import (
	"context"
	"errors"
	"io"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/emersion/go-smtp"
	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/mailgw/internal/dialect"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/tpcint"
)

// modes says how each verb's pages are sent.
var modes = map[dialect.Verb]paging.Mode{
	dialect.Mail: paging.Queued, dialect.Send: paging.RealTime, dialect.Saml: paging.RealTime, dialect.Soml: paging.RealTimeOrQueued,
}

// A session is one client's transactions.
type session struct {
	// Config is the one in force when the transaction began.
	*Config
	server     *Server
	conn       *dialect.Conn
	sender     string
	recipients []recipient
}

type recipient struct {
	address string
	target  directory.Target
}

func (s *session) Reset()        { s.sender, s.recipients = "", nil }
func (s *session) Logout() error { return nil }

func (s *session) client() string { return door.Host(s.conn.RemoteAddr()) }

func (s *session) Mail(string, *smtp.MailOptions) error {
	if s.Config = s.server.config.Load(); !door.Allows(s.Allow, s.conn.RemoteAddr()) {
		s.Log.Warn("client refused: not in access.allow", "client", s.client())
		return newReply(554, smtp.EnhancedCode{5, 7, 1}, s.client()+" may not page: it is not in access.allow")
	}
	s.sender = s.conn.Path()
	return nil
}

// Rcpt takes one address, or all or none of a list.
func (s *session) Rcpt(string, *smtp.RcptOptions) error {
	var found []recipient
	for address := range strings.SplitSeq(strings.ReplaceAll(s.conn.Path(), ";", ","), ",") {
		address = strings.TrimSpace(address)
		targets, err := s.Directory.Resolve(address, time.Now())
		if err != nil {
			s.Log.Warn("recipient refused", "client", s.client(), "from", s.sender, "recipient", address, "reason", err)
			return refusal(address, err)
		}
		for _, target := range targets {
			found = append(found, recipient{address, target})
		}
	}
	for _, next := range found {
		// One mail pages a pager once, however many of its addresses it lists.
		if i := slices.IndexFunc(s.recipients, func(r recipient) bool { return r.target.Pager == next.target.Pager }); i >= 0 {
			known := &s.recipients[i].target
			known.Fallbacks = slices.Concat(known.Fallbacks, next.target.Fallbacks)
		} else {
			s.recipients = append(s.recipients, next)
		}
	}
	return nil
}

// page makes the page for one recipient. A fault in the distiller must not
// cost a page, so it then falls back on the text as written.
func (s *session) page(mail *distill.Mail, to recipient) (page paging.Page) {
	defer func() {
		if fault := recover(); fault != nil {
			s.Log.Error("the distiller failed; sending the text as written", "fault", fault, "stack", string(debug.Stack()))
			to.target.Kind, to.target.Fallbacks = tpcint.Verbatim, nil
			page = mail.Page(to.address, to.target, s.Rules)
		}
	}()
	return mail.Page(to.address, to.target, s.Rules)
}

// Data always returns a reply as its error, since go-smtp has no other way to take our words for a 250.
func (s *session) Data(r io.Reader) error {
	mail, err := distill.Read(r, s.sender)
	if errors.Is(err, smtp.ErrDataTooLarge) {
		s.Log.Warn("mail refused: too large", "client", s.client(), "from", s.sender)
		return err
	}
	if err != nil {
		s.Log.Warn("mail broken off before its end", "client", s.client(), "from", s.sender)
		return newReply(451, smtp.EnhancedCode{4, 4, 2}, "The message did not arrive whole")
	}
	mode := modes[s.conn.Verb()]
	pages := make([]paging.Page, len(s.recipients))
	for i, to := range s.recipients {
		pages[i] = s.page(mail, to)
		pages[i].Mode = mode
	}
	ctx := context.Background()
	if mode != paging.Queued {
		var stop func()
		ctx, stop = s.conn.Watch()
		defer stop()
	}
	receipts, err := s.Pages.Submit(ctx, pages)
	if err != nil {
		return newReply(451, smtp.EnhancedCode{4, 3, 0}, "The page could not be stored, and will not be sent; try again later")
	}
	return verdict(pages, receipts)
}
