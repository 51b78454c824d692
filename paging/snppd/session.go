package snppd

import (
	"bufio"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/door"
)

const (
	maxLine      = 4096
	maxErrors    = 10
	idleTimeout  = 2 * time.Minute
	writeTimeout = 30 * time.Second
)

// A session is one client's connection.
type session struct {
	*Config
	server  *Server
	dialect Dialect
	conn    net.Conn
	in      *bufio.Reader

	// errors counts bad commands since the last SEND.
	errors int
	login  string
	// hylaFAX is set for the client of that name, which has ways of its own.
	hylaFAX bool
	// bareLF is set if the current command did not end in CRLF.
	bareLF bool
	transaction
}

func (s *session) run() {
	answer := reply{code: 220, text: s.Hostname + " SNPP Gateway Ready", draft: "+READY"}
	if s.dialect == Draft1993 {
		answer.help = []string{"SNPP Gateway at " + s.Hostname}
	}
	if denied, ok := s.denial(); ok {
		answer = denied
	}
	for s.say(answer) {
		line, err := s.readLine(idleTimeout)
		if errors.Is(err, bufio.ErrBufferFull) {
			answer, err = refusal(500, "Line Too Long; Use DATA"), s.skipLine()
		} else if err == nil {
			answer, err = s.obey(line)
		}
		if err != nil {
			s.leave(err)
			return
		}
		// A pager that is refused is not the client's error: it may have a long list.
		if answer.code == unknownCommand.code || answer.code == incomplete.code {
			s.errors++
		}
		if s.errors >= maxErrors {
			answer = tooManyErrors
		}
	}
}

// denial takes up the current config, and returns the reply for a client that it does not allow.
func (s *session) denial() (reply, bool) {
	s.Config = s.server.config.Load()
	if door.Allows(s.Allow, s.conn.RemoteAddr()) {
		return reply{}, false
	}
	s.Log.Warn("client refused: not in access.allow", "client", door.Host(s.conn.RemoteAddr()))
	return refusal(421, "Illegal Access Attempt: your address is not in access.allow"), true
}

// say reports whether the session goes on.
func (s *session) say(r reply) bool {
	if r.code == 0 {
		return true
	}
	wire, last := r.render(s.dialect)
	_ = s.conn.SetWriteDeadline(time.Now().Add(writeTimeout))
	_, err := io.WriteString(s.conn, wire)
	return err == nil && !last
}

func (s *session) leave(why error) {
	switch {
	case s.server.open.Err() != nil:
		s.say(stopping)
	case errors.Is(why, os.ErrDeadlineExceeded):
		s.say(timedOut)
	case errors.Is(why, bufio.ErrBufferFull):
		s.say(tooManyErrors)
	}
}

// arm sets how long the next read may take.
func (s *session) arm(limit time.Duration) error {
	_ = s.conn.SetReadDeadline(time.Now().Add(limit))
	return s.server.open.Err()
}

// readLine returns a line with its end, or with an error the start of a long one.
func (s *session) readLine(limit time.Duration) (string, error) {
	if err := s.arm(limit); err != nil {
		return "", err
	}
	line, err := s.in.ReadSlice('\n')
	return string(line), err
}

func (s *session) skipLine() (err error) {
	for range maxMessage / maxLine {
		if _, err = s.readLine(idleTimeout); !errors.Is(err, bufio.ErrBufferFull) {
			break
		}
	}
	return err
}

// obey returns the reply to a line, which is none for a blank one.
func (s *session) obey(line string) (reply, error) {
	if denied, ok := s.denial(); ok {
		return denied, nil
	}
	s.bareLF = !strings.HasSuffix(line, "\r\n")
	line = strings.TrimSpace(line)
	word, argument := line, ""
	if i := strings.IndexAny(line, " \t"); i >= 0 {
		word, argument = line[:i], strings.TrimSpace(line[i:])
	}
	word = strings.ToUpper(word)
	name := word[:min(len(word), len("PAGE"))]
	c, known := commands[name]
	switch {
	case word == "":
		return reply{}, nil
	case door.IsWebRequest(word):
		return tooManyErrors, nil
	case name == "HELP":
		return s.help(strings.ToUpper(argument)), nil
	case name == "DATA" && s.dialect != Draft1993:
		return s.data()
	case name == "SITE":
		s.hylaFAX = s.hylaFAX || strings.EqualFold(argument, "HELP NOTIFY")
	}
	if !known || !c.inDraft && s.dialect == Draft1993 {
		return unknownCommand, nil
	}
	return c.run(s, argument), nil
}
