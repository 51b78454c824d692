package sim

import (
	"bufio"
	"cmp"
	"io"
	"slices"
	"strings"
	"time"
)

// An snppSession is one SNPP connection, seen from the carrier.
type snppSession struct {
	*Carrier
	w        io.Writer
	lines    *bufio.Scanner
	loggedIn bool
	// Like some real servers, it keeps these after SEND, until RESE.
	pagers  []string
	options []string
	message string
	twoWay  *twoWayPage
}

// replyHangUp stands in for a reply, and ends the session without one. An empty reply only says nothing.
const replyHangUp = "\x00"

// SNPP runs a level 3 SNPP server on conn until the client leaves.
func (c *Carrier) SNPP(conn io.ReadWriter) {
	s := &snppSession{Carrier: c, w: conn, lines: bufio.NewScanner(conn)}
	defer c.putDown()
	if !c.pickUp() {
		s.say("421 Service unavailable")
		return
	}
	if c.injects(DropAtLogon) {
		return
	}
	s.say("220 Simulated carrier ready")
	for s.lines.Scan() {
		c.trace(true, s.lines.Text()+"\r\n")
		word, argument, _ := strings.Cut(s.lines.Text(), " ")
		reply := s.obey(strings.ToUpper(word[:min(4, len(word))]), argument)
		if reply == replyHangUp {
			return
		}
		if reply != "" {
			s.say(reply)
		}
		if strings.HasPrefix(reply, "221") {
			return
		}
	}
}

func (s *snppSession) say(reply string) {
	time.Sleep(s.RoundTrip)
	s.trace(false, reply+"\r\n")
	_, _ = io.WriteString(s.w, reply+"\r\n") // a dropped line shows at the next read
}

// obey carries out a command, and returns the reply.
func (s *snppSession) obey(command, argument string) string {
	const unknown = "500 Command not implemented"
	switch {
	case command == "PAGE":
		return s.addPager(argument)
	case command == "MESS" && !s.injects(ShortMess):
		s.message = argument
		return "250 Message accepted"
	case command == "SEND":
		return s.send()
	case command == "RESE" && !s.injects(NoReset):
		*s = snppSession{Carrier: s.Carrier, w: s.w, lines: s.lines}
		return "250 Reset"
	case command == "QUIT" && s.injects(DropAtEnd):
		return replyHangUp
	case command == "QUIT":
		return "221 Goodbye"
	case s.injects(LevelOne):
		return unknown
	case command == "DATA":
		return s.readData()
	case command == "LOGI":
		s.loggedIn = argument == strings.TrimSpace(s.Login+" "+s.Password)
		if !s.loggedIn {
			return "550 Cannot log in with " + argument
		}
		return "250 Logged in"
	case slices.Contains([]string{"LEVE", "ALER", "COVE", "CALL", "SUBJ"}, command):
		s.options = append(s.options, command+" "+argument)
		return "250 Option accepted"
	case s.injects(LevelTwo):
		return unknown
	}
	return cmp.Or(s.levelThree(command, argument), unknown)
}

func (s *snppSession) addPager(argument string) string {
	id, password, _ := strings.Cut(argument, " ")
	switch {
	case s.Login != "" && !s.loggedIn:
		return "530 Log in first"
	case slices.Contains(s.Unknown, id):
		return "550 No such subscriber"
	case s.injects(DropAtPage):
		return replyHangUp
	case password != "":
		s.options = append(s.options, "PASSWORD "+password)
	}
	reply := "250 Pager accepted"
	if s.twoWay != nil {
		reply = s.presence(id, "850 Unit on line", "950 Not on line, will queue")
	}
	refused := reply[0] == '5' || reply[0] == '7'
	if !refused {
		s.pagers = append(s.pagers, id)
	}
	return reply
}

func (s *snppSession) readData() string {
	s.say("354 End with a dot")
	var lines []string
	for s.lines.Scan() && s.lines.Text() != "." {
		lines = append(lines, s.lines.Text())
	}
	s.message = strings.TrimSpace(strings.Join(lines, "\n"))
	return "250 Message accepted"
}

func (s *snppSession) send() string {
	switch {
	case len(s.pagers) == 0 || s.message == "":
		return "503 Pager or message missing"
	case s.isTooLong(s.message):
		return "554 Message too long"
	case s.isPoison(s.message):
		return replyHangUp
	case s.injects(Hang):
		return ""
	case s.injects(Babble):
		babble(s.w)
		return replyHangUp
	case s.injects(Defer):
		return "554 Cannot reach that pager now"
	}
	reply := "250 Page sent"
	if s.twoWay != nil {
		reply = s.acceptTwoWay()
	}
	for _, id := range s.pagers {
		s.take(Page{ID: id, Text: s.message, Options: s.options})
	}
	switch {
	case s.injects(DropAtAck):
		return replyHangUp
	case s.injects(LoseAck):
		return ""
	}
	return reply
}
