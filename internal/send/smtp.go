package send

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"net/smtp"
	"net/textproto"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging/text"
)

const (
	// A gateway that is this slow is as good as down: there may be another.
	connectTimeout = 5 * time.Second
	setUpTimeout   = 20 * time.Second
	// answerTimeout is RFC 5321's for the reply to the data.
	answerTimeout = 10 * time.Minute
)

// try sends the page through one gateway.
func (r *Request) try(ctx context.Context, at endpoint) (string, *Error) {
	conn, err := (&net.Dialer{Timeout: connectTimeout}).DialContext(ctx, "tcp", at.address)
	if err != nil {
		return "", beforeData(err)
	}
	defer func() { _ = conn.Close() }()
	defer context.AfterFunc(ctx, func() {
		// A reset tells the gateway to withdraw the page; an orderly close would not.
		if tcp, ok := conn.(*net.TCPConn); ok {
			_ = tcp.SetLinger(0)
		}
		_ = conn.Close()
	})()
	_ = conn.SetDeadline(time.Now().Add(setUpTimeout))
	hostname, _ := os.Hostname() // only a label
	hostname = cmp.Or(hostname, "localhost")
	c, err := smtp.NewClient(conn, at.name)
	if err == nil {
		err = c.Hello(hostname)
	}
	if err == nil {
		err = r.secure(c, at.name, conn.RemoteAddr())
	}
	if err == nil {
		err = r.begin(c)
	}
	if err != nil {
		return "", beforeData(err)
	}
	if err := c.Rcpt(r.To); err != nil {
		failure := beforeData(err)
		if failure.elsewhere = failure.Verdict != Refused; !failure.elsewhere && !strings.Contains(failure.Text, " 5.7.") {
			failure.Verdict = NoSuchPager
		}
		return "", failure
	}
	if err := command(c, 354, "DATA"); err != nil {
		return "", beforeData(err)
	}
	_ = conn.SetDeadline(time.Now().Add(answerTimeout))
	answer, failure := r.finish(ctx, c, hostname)
	_ = conn.SetDeadline(time.Now().Add(time.Second))
	_ = c.Quit() // the page has its answer
	return answer, failure
}

func command(c *smtp.Client, want int, line string) error {
	if err := c.Text.PrintfLine("%s", line); err != nil {
		return err
	}
	_, _, err := c.Text.ReadResponse(want)
	return err
}

// A lack is something that the gateway does not offer, which waiting will not mend.
type lack string

func (l lack) Error() string { return string(l) }

func (r *Request) secure(c *smtp.Client, name string, peer net.Addr) error {
	offered, _ := c.Extension("STARTTLS")
	if offered = offered && !r.NoTLS; offered {
		if err := c.StartTLS(&tls.Config{ServerName: name, RootCAs: r.Roots, MinVersion: tls.VersionTLS12}); err != nil {
			return fmt.Errorf("STARTTLS: %w (see --tls-ca and --no-tls)", err)
		}
	}
	tcp, _ := peer.(*net.TCPAddr)
	switch {
	case !offered && r.RequireTLS:
		return lack("it does not offer STARTTLS")
	case r.User == "":
		return nil
	case !offered && (tcp == nil || !tcp.IP.IsLoopback()):
		return lack("a password is not sent over the network without STARTTLS")
	}
	return r.logIn(c)
}

func (r *Request) logIn(c *smtp.Client) (err error) {
	encode := func(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }
	_, offered := c.Extension("AUTH")
	switch mechanisms := strings.Fields(strings.ToUpper(offered)); {
	case slices.Contains(mechanisms, "PLAIN"):
		err = command(c, 235, "AUTH PLAIN "+encode("\x00"+r.User+"\x00"+r.Password))
	case slices.Contains(mechanisms, "LOGIN"):
		if err = command(c, 334, "AUTH LOGIN "+encode(r.User)); err == nil {
			err = command(c, 235, encode(r.Password))
		}
	default:
		err = lack("it offers no login by PLAIN or LOGIN")
	}
	return err
}

func (r *Request) begin(c *smtp.Client) error {
	verb := "MAIL"
	if !r.Queue {
		if offered, _ := c.Extension("SEND"); !offered {
			return lack("it does not offer SEND, so it cannot say whether the page went; --queue hands it over all the same")
		}
		verb = "SEND"
	}
	err := command(c, 250, verb+" FROM:<"+r.From+">")
	return err
}

// finish sends the text. From here on no other gateway is tried, since that could page twice.
func (r *Request) finish(ctx context.Context, c *smtp.Client, hostname string) (string, *Error) {
	w := c.Text.DotWriter()
	err := r.writeMessage(w, hostname)
	if err == nil {
		err = w.Close()
	}
	var answer string
	if err == nil {
		if !r.Queue {
			fmt.Fprintln(r.Progress, "Waiting for the paging terminal...")
		}
		_, answer, err = c.Text.ReadResponse(250)
	}
	reply, answered := errors.AsType[*textproto.Error](err)
	switch {
	case err == nil:
		return printable(250, answer), nil
	case !answered && ctx.Err() != nil:
		return "", &Error{Text: "interrupted; the page is withdrawn unless it was already on the wire"}
	case !answered:
		return "", &Error{Text: fmt.Sprintf("no answer from the gateway, so the page may or may not have gone: %v", err)}
	}
	failure := &Error{Text: printable(reply.Code, reply.Msg)}
	if reply.Code >= 500 {
		if failure.Verdict = Refused; strings.HasPrefix(reply.Msg, "5.1.") {
			failure.Verdict = NoSuchPager
		}
	}
	return "", failure
}

// beforeData sorts a failure that came while nothing had been sent.
func beforeData(err error) *Error {
	failure := &Error{Text: text.Fold(err.Error()), elsewhere: true}
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		if failure.Text = printable(reply.Code, reply.Msg); reply.Code >= 500 {
			failure.Verdict = Refused
		}
	}
	if errors.As(err, new(lack)) {
		failure.Verdict = Refused
	}
	return failure
}

// printable keeps a server's words from steering the user's terminal.
func printable(code int, message string) string {
	lines := strings.Split(message, "\n")
	for i, line := range lines {
		lines[i] = fmt.Sprint(code, " ", text.Fold(line))
	}
	return strings.Join(lines, "\n")
}
