package mailgw

import (
	"context"
	"errors"
	"io"
	"runtime/debug"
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
	server  *Server
	conn    *dialect.Conn
	sender  string
	targets []directory.Target
}

func (s *session) Reset()        { s.sender, s.targets = "", nil }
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
	var found []directory.Target
	for address := range strings.SplitSeq(strings.ReplaceAll(s.conn.Path(), ";", ","), ",") {
		address = strings.TrimSpace(address)
		targets, err := s.Directory.Resolve(address, time.Now())
		if err != nil {
			s.Log.Warn("recipient refused", "client", s.client(), "from", s.sender, "recipient", address, "reason", err)
			return refusal(address, err)
		}
		found = append(found, targets...)
	}
	s.targets = append(s.targets, found...)
	return nil
}

// page makes the page for one recipient. A fault in the distiller must not
// cost a page, so it then falls back on the text as written.
func (s *session) page(mail *distill.Mail, to directory.Target) (page paging.Page) {
	defer func() {
		if fault := recover(); fault != nil {
			s.Log.Error("the distiller failed; sending the text as written", "fault", fault, "stack", string(debug.Stack()))
			to.Kind = tpcint.Verbatim
			page = mail.Page(to, s.Rules)
		}
	}()
	return mail.Page(to, s.Rules)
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
	pages := directory.Pages(s.targets, func(to directory.Target) paging.Page {
		page := s.page(mail, to)
		page.Mode = mode
		return page
	})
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
