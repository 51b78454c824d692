package dialect

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/pagergw/pagergw/internal/door"
)

// A Verb begins a transaction.
type Verb string

// The verbs of RFC 821.
const (
	Mail Verb = "MAIL"
	Send Verb = "SEND"
	Saml Verb = "SAML"
	Soml Verb = "SOML"
)

// A commandKind tells which command go-smtp was given, so that its reply can be edited to suit.
type commandKind int

const (
	otherCommand commandKind = iota
	hello
	// silentHelo is a HELO that we made up, whose reply the client must not see.
	silentHelo
	mailFrom
	rcptTo
	data
)

// maxBadCommands is how many unusable commands end a session.
const maxBadCommands = 20

// nextCommand reads one command, and either answers it or makes it ready for go-smtp.
func (c *Conn) nextCommand() error {
	if c.deferredMail != nil {
		c.input, c.answering = c.deferredMail, mailFrom
		c.deferredMail = nil
		return nil
	}
	c.data.abandoned = false // go-smtp has given its reply to any such message
	raw, err := c.readCommand()
	if err != nil {
		return err
	}
	word, argument := splitCommand(raw)
	switch word {
	case "": // an extra line end, to which the client expects no reply
	case "HELO", "EHLO", "LHLO":
		c.hello(word)
	case string(Mail), string(Send), string(Saml), string(Soml):
		c.mail(Verb(word), argument)
	case "RCPT":
		c.rcpt(argument)
	case "DATA":
		c.beginData(raw)
	case "BDAT":
		err = c.beginChunks(argument)
	case "RSET":
		c.inMail = false
		c.forward(otherCommand, word)
	case "NOOP", "QUIT":
		c.forward(otherCommand, word)
	case "AUTH":
		err = c.auth(argument)
	case "STARTTLS":
		err = c.startTLS()
	case "VRFY", "EXPN":
		address, _, _ := parsePath(argument, "")
		for _, line := range c.host.Verify(c.Client, address) {
			c.reply(line)
		}
	default:
		if door.IsWebRequest(word) {
			c.reply("421 4.7.0 This is a mail server")
			return io.EOF
		}
		c.answerOther(word)
	}
	if c.badCommands > maxBadCommands || c.host.Policy().Limits.Overshot(c.refusedPaths) {
		c.reply("421 4.7.0 Too many errors")
		return io.EOF
	}
	return err
}

// readCommand returns a line. One that is too long is refused, and returned as empty.
func (c *Conn) readCommand() ([]byte, error) {
	if c.deferredCommand != nil {
		line := c.deferredCommand
		c.deferredCommand = nil
		return line, nil
	}
	line, err := c.readLine()
	if !errors.Is(err, bufio.ErrBufferFull) {
		return line, err
	}
	// A line that goes on for more buffers than this ends the session.
	const maxDiscard = 16
	for n := 0; errors.Is(err, bufio.ErrBufferFull) && n < maxDiscard; n++ {
		_, err = c.readLine()
	}
	c.refuse("500 5.5.2 The line is too long")
	return nil, err
}

// splitCommand returns a line's first word, in capitals, and the rest.
func splitCommand(line []byte) (word, argument string) {
	word, argument = cutWord(strings.Trim(string(line), " \t\r\n\x00"))
	return strings.ToUpper(word), argument
}

func cutWord(s string) (word, rest string) {
	if i := strings.IndexAny(s, " \t"); i >= 0 {
		return s[:i], strings.TrimLeft(s[i:], " \t")
	}
	return s, ""
}

// forward gives a command to go-smtp.
func (c *Conn) forward(kind commandKind, command string) {
	c.scratch = append(append(c.scratch[:0], command...), "\r\n"...)
	c.input, c.answering = c.scratch, kind
}

// refuse replies to an unusable command, and counts it.
func (c *Conn) refuse(reply string) {
	c.badCommands++
	c.reply(reply)
}

// hello forwards a greeting without the client's name, which is often malformed and which we never use.
func (c *Conn) hello(word string) {
	if (word == "LHLO") != (c.Protocol == LMTP) {
		c.refuse("500 5.5.1 LHLO is for the LMTP port, and HELO and EHLO for the SMTP port")
		return
	}
	c.greeted, c.inMail = true, false
	if c.Protocol == PlainSMTP {
		word = "HELO" // whose reply is one line
	}
	c.forward(hello, strings.Replace(word, "LHLO", "EHLO", 1)+" client")
}

// beginData forwards DATA. The way that the command's own line ends shows how the client will end its text.
func (c *Conn) beginData(command []byte) {
	if !c.inMail { // go-smtp may still have a transaction from before STARTTLS
		c.refuse("503 5.5.1 There is no recipient")
		return
	}
	c.data = dataState{laxLineEnds: !bytes.HasSuffix(command, []byte("\r\n")) || bytes.HasSuffix(command, []byte("\r\r\n"))}
	c.forward(data, "DATA")
}

// mail forwards any of the four verbs as MAIL, after a HELO if the client has sent no greeting.
func (c *Conn) mail(v Verb, argument string) {
	path, parameters, ok := parsePath(argument, "FROM")
	switch {
	case c.inMail: // go-smtp would keep the old recipients
		c.refuse("503 5.5.1 A transaction is already open; send RSET first")
		return
	case !ok:
		c.refuse("501 5.5.2 Say " + string(v) + " FROM:<address>")
		return
	}
	c.mailVerb, c.path, c.parameters = v, path, Parameters(parameters)
	const command = "MAIL FROM:<>"
	if c.greeted {
		c.forward(mailFrom, command)
		return
	}
	c.greeted, c.deferredMail = true, []byte(command+"\r\n")
	c.forward(silentHelo, "HELO client")
}

func (c *Conn) rcpt(argument string) {
	path, parameters, ok := parsePath(argument, "TO")
	switch {
	case !c.inMail:
		c.refuse("503 5.5.1 Send MAIL first")
	case !ok || path == "":
		c.refuse("501 5.5.2 Say RCPT TO:<address>")
	default:
		// The session keeps these strings. Copies do not hold a long, padded line in memory.
		c.path, c.parameters = strings.Clone(path), Parameters(strings.Clone(parameters))
		c.forward(rcptTo, "RCPT TO:<pager@gateway>")
	}
}

// answerOther replies to HELP, and to commands that are unknown or not offered.
func (c *Conn) answerOther(word string) {
	switch word {
	case "HELP":
		c.reply("214-2.0.0 Mail to pager-alpha.PIN@NUMBER.iddd.tpc.int is paged (RFC 1703).")
		c.reply("214 2.0.0 MAIL queues the page. SEND and SAML wait for the carrier. SOML waits, and queues it if need be.")
	case "TURN", "ETRN":
		c.refuse("502 5.5.1 " + word + " is not offered")
	default:
		c.refuse("500 5.5.2 Unknown command")
	}
}
