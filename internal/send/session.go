package send

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/smtp"
	"net/textproto"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/pagergw/pagergw/internal/advice"
	"github.com/pagergw/pagergw/internal/mask"
	"github.com/pagergw/pagergw/internal/wire"
)

// A Session is an open link, which carries one mail after another. It is for one goroutine.
type Session struct {
	conn     net.Conn
	client   *smtp.Client
	patience time.Duration
	recorder *wire.Recorder
	secrets  mask.Mask
	// isBroken is set once the server has hung up, or we no longer know what it expects.
	isBroken bool
}

// Open connects, greets the server, secures the link and logs in. hostname is our own, for EHLO.
// If ctx has a [wire.Recorder], that gets the session's commands and replies. The error is an [*Error].
func (l Link) Open(ctx context.Context, hostname string) (*Session, error) {
	conn, err := l.dial(ctx)
	if l.DownHint != "" && errors.Is(err, syscall.ECONNREFUSED) {
		err = fmt.Errorf("%w; %s", err, l.DownHint)
	}
	if err != nil {
		return nil, failureBeforeData(err)
	}
	s := &Session{conn: conn, patience: cmp.Or(l.Patience, setupTimeout), recorder: wire.From(ctx)}
	defer s.watch(ctx)()
	err = s.open(ctx, l, hostname)
	if err != nil {
		_ = conn.Close()
		return nil, failureBeforeData(err)
	}
	return s, nil
}

// watch starts the clock for a step, and hangs up if ctx ends before stop is called.
func (s *Session) watch(ctx context.Context) (stop func() bool) {
	_ = s.conn.SetDeadline(time.Now().Add(s.patience))
	return context.AfterFunc(ctx, func() {
		// A reset tells a gateway to withdraw the page; an orderly close would not.
		if tcp, ok := s.conn.(*net.TCPConn); ok {
			_ = tcp.SetLinger(0)
		}
		_ = s.conn.Close()
	})
}

func (s *Session) open(ctx context.Context, l Link, hostname string) error {
	settings := &tls.Config{ServerName: l.Name, RootCAs: l.Roots, MinVersion: tls.VersionTLS12, InsecureSkipVerify: l.TLS == Opportunistic}
	conn, secure := s.conn, l.TLS == Implicit
	if secure {
		conn = tls.Client(conn, settings)
	}
	if err := s.greet(conn, l.Name, hostname); err != nil {
		return err
	}
	if offered, _ := s.client.Extension("STARTTLS"); offered && !secure && l.TLS != Off {
		s.recorder.Said([]byte("STARTTLS\r\n"))
		if err := s.client.StartTLS(settings); err != nil {
			return fmt.Errorf("STARTTLS: %w (%s)", err, l.TLSHint)
		}
		secure = true
	}
	switch {
	case !secure && l.TLS == Required:
		return unsupportedError("it does not offer STARTTLS; give it a certificate, or do not require TLS")
	case l.User == "":
		return nil
	case !secure && !isLoopback(conn):
		return unsupportedError("a password is not sent over the network without STARTTLS")
	}
	return s.logIn(ctx, l)
}

// greet records its exchange as bytes, since net/smtp does not show it. What follows may be encrypted, and is recorded by command.
func (s *Session) greet(conn net.Conn, server, hostname string) (err error) {
	recorded := &struct{ net.Conn }{s.recorder.Conn(conn)}
	defer func() { recorded.Conn = conn }()
	s.client, err = smtp.NewClient(recorded, server)
	if err != nil {
		return err
	}
	return s.client.Hello(hostname)
}

// Hide masks secrets in the trace, and in the server's replies, which may quote them back.
func (s *Session) Hide(secrets ...string) {
	s.secrets.Add(secrets...)
	for _, secret := range secrets {
		s.recorder.Hide(secret)
	}
}

func (s *Session) mask(said string) string {
	if s.secrets.IsEmpty() {
		return said
	}
	lines := strings.Split(said, "\n")
	for i, line := range lines {
		lines[i] = s.secrets.Apply(line)
	}
	return strings.Join(lines, "\n")
}

// command sends a line, and fails unless the reply's code starts with the digits of want.
func (s *Session) command(want int, line string) error {
	s.recorder.Said([]byte(line + "\r\n"))
	if err := s.client.Text.PrintfLine("%s", line); err != nil {
		s.isBroken = true
		return err
	}
	_, err := s.readReply(want)
	return err
}

// readReply returns a reply's text. For a code other than the one wanted, the error is a [*textproto.Error].
func (s *Session) readReply(want int) (string, error) {
	const closing = 421
	code, message, err := readReply(&s.client.Text.Reader)
	if err != nil {
		s.isBroken = true
		return "", errors.New(s.mask(advice.Reword(err).Error()))
	}
	message = s.mask(message)
	s.recorder.Heard(fmt.Appendf(nil, "%d %s\r\n", code, message))
	s.isBroken = s.isBroken || code == closing
	if !strings.HasPrefix(strconv.Itoa(code), strconv.Itoa(want)) {
		return "", &textproto.Error{Code: code, Msg: message}
	}
	return message, nil
}

// readReply takes a code with nothing after it, as RFC 5321 allows and Microsoft's example of XOAUTH2 has. net/textproto does not.
func readReply(r *textproto.Reader) (code int, message string, err error) {
	const codeLen = 3
	// A gateway gives a line for each pager, and its limits let one message reach 400,000.
	const mostLines = 500_000
	var lines []string
	for len(lines) < mostLines {
		line, err := r.ReadLine()
		if err != nil {
			return 0, "", err
		}
		code, err := strconv.Atoi(line[:min(len(line), codeLen)])
		if err != nil || code < 100 {
			return 0, "", fmt.Errorf("its reply is not SMTP: %q", line)
		}
		lines = append(lines, line[min(len(line), codeLen+1):])
		if !strings.HasPrefix(line[codeLen:], "-") {
			return code, strings.Join(lines, "\n"), nil
		}
	}
	return 0, "", errors.New("its reply does not end")
}

// Reset makes ready for another mail after one that failed, and reports whether the session can go on.
func (s *Session) Reset(ctx context.Context) bool {
	defer s.watch(ctx)()
	return !s.isBroken && s.command(250, "RSET") == nil
}

// Close logs off and hangs up.
func (s *Session) Close() {
	if !s.isBroken {
		_ = s.conn.SetDeadline(time.Now().Add(time.Second))
		_ = s.client.Quit() // a failure now changes nothing
	}
	_ = s.conn.Close()
}
