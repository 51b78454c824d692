package send

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/textproto"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/advice"
	"github.com/pagergw/pagergw/paging/text"
)

const (
	setupTimeout = 20 * time.Second
	// answerTimeout is RFC 5321's for the reply to the data.
	answerTimeout = 10 * time.Minute
)

// A Mail is one SMTP transaction.
type Mail struct {
	// Hostname is our own name, for EHLO.
	Hostname string
	From     string
	To       []string
	// RealTime asks for SEND rather than MAIL.
	RealTime bool
	// FromDSN and ToDSN are RFC 3461's parameters, each after a space. They are left out if the server lacks them.
	FromDSN, ToDSN string
	// Write writes the message. If it fails, nothing is sent.
	Write func(io.Writer) error
	// Sent, if set, is called after the final dot, before the wait for the reply.
	Sent func()
	// AnswerTime, if not 0, replaces the ten minutes allowed for the text and the reply to it.
	AnswerTime time.Duration
}

// Post sends a mail in a session of its own. See [Session.Post].
func (l Link) Post(ctx context.Context, m Mail) (string, error) {
	s, err := l.Open(ctx, m.Hostname)
	if err != nil {
		return "", err
	}
	defer s.Close()
	return s.Post(ctx, m)
}

// Post sends a mail to those of its recipients that the server takes, and
// returns the answer to it. Its error is an [*Error], and may come with an answer.
func (s *Session) Post(ctx context.Context, m Mail) (string, error) {
	defer s.watch(ctx)()
	if err := m.begin(s); err != nil {
		failure := failureBeforeData(err)
		failure.OfSender = failure.Verdict == Refused
		return "", failure
	}
	taken, refusal := m.addRecipients(s)
	if taken == 0 {
		return "", refusal
	}
	if err := s.command(354, "DATA"); err != nil {
		return "", failureBeforeData(err)
	}
	_ = s.conn.SetDeadline(time.Now().Add(cmp.Or(m.AnswerTime, answerTimeout)))
	w := s.client.Text.DotWriter()
	if err := m.Write(w); err != nil {
		s.isBroken = true // any further command would first send the final dot, and with it half a mail
		return "", failureBeforeData(err)
	}
	answer, err := m.finish(ctx, s, w)
	if err == nil && refusal != nil {
		refusal.Elsewhere = false // another server would page the accepted recipients again
		return answer, refusal
	}
	return answer, err
}

// ifOffered returns parameters if the server offers the extension, or else "".
func ifOffered(s *Session, extension, parameters string) string {
	if offered, _ := s.client.Extension(extension); offered {
		return parameters
	}
	return ""
}

// begin starts the transaction, with MAIL or SEND.
func (m Mail) begin(s *Session) error {
	verb := "MAIL"
	if m.RealTime {
		verb = "SEND"
		if offered, _ := s.client.Extension("SEND"); !offered {
			return unsupportedError("it does not offer SEND, so it cannot say whether the page went; --queue hands it over all the same")
		}
	}
	return s.command(250, verb+" FROM:<"+m.From+">"+ifOffered(s, "8BITMIME", " BODY=8BITMIME")+ifOffered(s, "DSN", m.FromDSN))
}

// addRecipients returns how many were taken, and why the others were not.
func (m Mail) addRecipients(s *Session) (taken int, refusal *Error) {
	for _, to := range m.To {
		err := s.command(25, "RCPT TO:<"+to+">"+ifOffered(s, "DSN", m.ToDSN))
		if err == nil {
			taken++
			continue
		}
		failure := recipientFailure(err)
		if refusal != nil {
			failure.Verdict = min(refusal.Verdict, failure.Verdict)
			failure.Text = refusal.Text + "\n" + failure.Text
		}
		refusal = failure
	}
	return taken, refusal
}

// recipientFailure classifies a failed RCPT. A permanent refusal would be the same at any
// server, and means that there is no such pager unless its code is 5.7.x, for policy.
func recipientFailure(err error) *Error {
	failure := failureBeforeData(err)
	if failure.Verdict != Refused {
		return failure
	}
	failure.Elsewhere = false
	if !strings.Contains(failure.Text, " 5.7.") {
		failure.Verdict = NoSuchPager
	}
	return failure
}

// finish ends the text. From here on no other server may be tried, since that could page twice.
func (m Mail) finish(ctx context.Context, s *Session, data io.Closer) (string, error) {
	var answer string
	err := data.Close()
	s.isBroken = err != nil
	if err == nil {
		if m.Sent != nil {
			m.Sent()
		}
		answer, err = s.readReply(250)
	}
	reply := replyIn(err)
	switch {
	case err == nil:
		return formatReply(250, answer), nil
	case reply == nil && ctx.Err() != nil && m.RealTime:
		return "", &Error{Text: "interrupted; the page is withdrawn unless it was already on the wire"}
	case reply == nil:
		return "", &Error{Text: fmt.Sprintf("no answer from the server, so it may or may not have gone: %v", err), MayHaveGone: true}
	}
	failure := &Error{Text: formatReply(reply.Code, reply.Msg)}
	if reply.Code >= 500 {
		failure.Verdict = Refused
		if strings.HasPrefix(reply.Msg, "5.1.") {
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

// failureBeforeData classifies a failure that came before the server had the message.
func failureBeforeData(err error) *Error {
	failure := &Error{Text: text.Fold(advice.Explain(err).Error()), Elsewhere: true}
	if reply := replyIn(err); reply != nil {
		failure.Text = formatReply(reply.Code, reply.Msg)
		if reply.Code >= 500 {
			failure.Verdict = Refused
		}
	}
	if errors.As(err, new(unsupportedError)) {
		failure.Verdict = Refused
	}
	return failure
}

// formatReply puts the code on each line, and drops control characters, which could steer the user's terminal.
func formatReply(code int, message string) string {
	lines := strings.Split(message, "\n")
	for i, line := range lines {
		lines[i] = fmt.Sprint(code, " ", text.Fold(line))
	}
	return strings.Join(lines, "\n")
}
