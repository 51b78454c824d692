package mailgw

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"

	"github.com/emersion/go-smtp"
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/mailgw/internal/dialect"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// modes says how each verb's pages are sent.
var modes = map[dialect.Verb]paging.Mode{
	dialect.Mail: paging.Queued, dialect.Send: paging.RealTime, dialect.Saml: paging.RealTime, dialect.Soml: paging.RealTimeOrQueued,
}

// A session is one client's transactions.
type session struct {
	*Config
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

func (s *session) client() string {
	host, _, _ := net.SplitHostPort(s.conn.RemoteAddr().String())
	return host
}

func (s *session) Mail(string, *smtp.MailOptions) error {
	if !s.conn.Trusted() {
		s.Log.Warn("client refused: not in access.allow", "client", s.client())
		return newReply(554, smtp.EnhancedCode{5, 7, 1}, s.client()+" may not page: it is not in access.allow")
	}
	s.sender = s.conn.Path()
	return nil
}

func (s *session) Rcpt(string, *smtp.RcptOptions) error {
	address := s.conn.Path()
	targets, err := s.Directory.Resolve(address)
	if err != nil {
		s.Log.Warn("recipient refused", "client", s.client(), "from", s.sender, "recipient", address, "reason", err)
		return refusal(address, err)
	}
	for _, target := range targets {
		// One mail pages a pager once, however many of its addresses it lists.
		if !slices.ContainsFunc(s.recipients, func(r recipient) bool { return r.target == target }) {
			s.recipients = append(s.recipients, recipient{address, target})
		}
	}
	return nil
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
		pages[i] = mail.Page(to.address, to.target, s.Rules)
		pages[i].Mode = mode
	}
	ctx := context.Background()
	if mode != paging.Queued {
		var stop func()
		ctx, stop = s.conn.Watch(ctx)
		defer stop()
	}
	receipts, err := s.Pages.Submit(ctx, pages)
	if err != nil {
		return newReply(451, smtp.EnhancedCode{4, 3, 0}, "The page could not be stored, and will not be sent; try again later")
	}
	return verdict(pages, receipts)
}
