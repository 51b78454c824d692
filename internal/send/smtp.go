package send

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/smtp"
	"net/textproto"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging/text"
)

const (
	setUpTimeout = 20 * time.Second
	// answerTimeout is RFC 5321's for the reply to the data.
	answerTimeout = 10 * time.Minute
)

// A Mail is one SMTP transaction.
type Mail struct {
	// Hostname is ours.
	Hostname string
	From     string
	To       []string
	// RealTime asks for SEND rather than MAIL.
	RealTime bool
	// FromDSN and ToDSN are RFC 3461's parameters, each after a space. They are left out if the server lacks them.
	FromDSN, ToDSN string
	// Write writes the message. If it fails, nothing is sent.
	Write func(io.Writer) error
	// Sent, if set, is called when only the answer is still to come.
	Sent func()
}

// Post sends a mail to those of its recipients that the server takes, and
// returns the answer to it. Its error is an [*Error], and may come with an answer.
func (l Link) Post(ctx context.Context, m Mail) (string, error) {
	conn, err := l.dial(ctx)
	if err != nil {
		return "", beforeData(err)
	}
	defer func() { _ = conn.Close() }()
	defer context.AfterFunc(ctx, func() {
		// A reset tells a gateway to withdraw the page; an orderly close would not.
		if tcp, ok := conn.(*net.TCPConn); ok {
			_ = tcp.SetLinger(0)
		}
		_ = conn.Close()
	})()
	_ = conn.SetDeadline(time.Now().Add(cmp.Or(l.Patience, setUpTimeout)))
	c, err := l.open(conn, m.Hostname)
	if err == nil {
		err = m.begin(c)
	}
	if err != nil {
		return "", beforeData(err)
	}
	taken, refusal := m.addRecipients(c)
	if taken == 0 {
		return "", refusal
	}
	if err := command(c, 354, "DATA"); err != nil {
		return "", beforeData(err)
	}
	_ = conn.SetDeadline(time.Now().Add(answerTimeout))
	w := c.Text.DotWriter()
	if err := m.Write(w); err != nil {
		return "", beforeData(err) // with no final dot, the server drops it
	}
	answer, err := m.finish(ctx, c, w)
	_ = conn.SetDeadline(time.Now().Add(time.Second))
	_ = c.Quit() // the mail has its answer
	if err == nil && refusal != nil {
		refusal.Elsewhere, err = false, refusal
	}
	return answer, err
}

func command(c *smtp.Client, want int, line string) error {
	if err := c.Text.PrintfLine("%s", line); err != nil {
		return err
	}
	_, _, err := c.Text.ReadResponse(want)
	return err
}

func ifOffered(c *smtp.Client, extension, parameters string) string {
	if offered, _ := c.Extension(extension); offered {
		return parameters
	}
	return ""
}

func (m Mail) begin(c *smtp.Client) error {
	verb := "MAIL"
	if m.RealTime {
		if verb = ifOffered(c, "SEND", "SEND"); verb == "" {
			return lack("it does not offer SEND, so it cannot say whether the page went; --queue hands it over all the same")
		}
	}
	return command(c, 250, verb+" FROM:<"+m.From+">"+ifOffered(c, "8BITMIME", " BODY=8BITMIME")+ifOffered(c, "DSN", m.FromDSN))
}

// addRecipients returns how many were taken, and why the others were not.
func (m Mail) addRecipients(c *smtp.Client) (taken int, refusal *Error) {
	for _, to := range m.To {
		err := command(c, 25, "RCPT TO:<"+to+">"+ifOffered(c, "DSN", m.ToDSN))
		if err == nil {
			taken++
			continue
		}
		next := beforeData(err)
		if next.Elsewhere = next.Verdict != Refused; !next.Elsewhere && !strings.Contains(next.Text, " 5.7.") {
			next.Verdict = NoSuchPager
		}
		if refusal != nil {
			next.Verdict, next.Text = min(refusal.Verdict, next.Verdict), refusal.Text+"\n"+next.Text
		}
		refusal = next
	}
	return taken, refusal
}

// finish ends the text. From here on no other server may be tried, since that could page twice.
func (m Mail) finish(ctx context.Context, c *smtp.Client, data io.Closer) (string, error) {
	var answer string
	err := data.Close()
	if err == nil {
		if m.Sent != nil {
			m.Sent()
		}
		_, answer, err = c.Text.ReadResponse(250)
	}
	reply := replyIn(err)
	switch {
	case err == nil:
		return printable(250, answer), nil
	case reply == nil && ctx.Err() != nil && m.RealTime:
		return "", &Error{Text: "interrupted; the page is withdrawn unless it was already on the wire"}
	case reply == nil:
		return "", &Error{Text: fmt.Sprintf("no answer from the server, so it may or may not have gone: %v", err)}
	}
	failure := &Error{Text: printable(reply.Code, reply.Msg)}
	if reply.Code >= 500 {
		if failure.Verdict = Refused; strings.HasPrefix(reply.Msg, "5.1.") {
			failure.Verdict = NoSuchPager
		}
	}
	return "", failure
}

// replyIn returns the server's reply, if that is what err is.
func replyIn(err error) *textproto.Error {
	reply, _ := errors.AsType[*textproto.Error](err)
	return reply
}

// beforeData sorts a failure that came while nothing had been sent.
func beforeData(err error) *Error {
	failure := &Error{Text: text.Fold(err.Error()), Elsewhere: true}
	if reply := replyIn(err); reply != nil {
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
