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

// A verb is a command whose reply needs watching.
type verb int

const (
	otherVerb verb = iota
	hello
	silentHelo
	mailFrom
	rcptTo
	data
)

// maxErrors is how many unusable commands end a session.
const maxErrors = 20

// nextCommand reads one command, and either answers it or makes it ready for go-smtp.
func (c *Conn) nextCommand() error {
	if c.held != nil {
		c.ready, c.held, c.answering = c.held, nil, mailFrom
		return nil
	}
	raw, err := c.readCommand()
	if err != nil {
		return err
	}
	line := strings.Trim(string(raw), " \t\r\n\x00")
	word, argument := cutWord(line)
	switch word = strings.ToUpper(word); word {
	case "": // an extra line end, to which the client expects no reply
	case "HELO", "EHLO", "LHLO":
		c.hello(word)
	case string(Mail), string(Send), string(Saml), string(Soml):
		c.mail(Verb(word), argument)
	case "RCPT":
		c.rcpt(argument)
	case "DATA":
		c.beginData(raw)
	case "RSET":
		c.inMail = false
		c.pass(otherVerb, word)
	case "NOOP", "QUIT":
		c.pass(otherVerb, word)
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
		c.answer(word)
	}
	if c.errors > maxErrors || c.host.Policy().Limits.Overshot(c.refused) {
		c.reply("421 4.7.0 Too many errors")
		return io.EOF
	}
	return err
}

// readCommand returns a line. One that is too long is refused, and returned as empty.
func (c *Conn) readCommand() ([]byte, error) {
	line, err := c.readLine()
	if !errors.Is(err, bufio.ErrBufferFull) {
		return line, err
	}
	const maxDiscard = 16
	for n := 0; errors.Is(err, bufio.ErrBufferFull) && n < maxDiscard; n++ {
		_, err = c.readLine()
	}
	c.refuse("500 5.5.2 The line is too long")
	return nil, err
}

func cutWord(s string) (word, rest string) {
	if i := strings.IndexAny(s, " \t"); i >= 0 {
		return s[:i], strings.TrimLeft(s[i:], " \t")
	}
	return s, ""
}

func (c *Conn) pass(v verb, command string) {
	c.scratch = append(append(c.scratch[:0], command...), "\r\n"...)
	c.ready, c.answering = c.scratch, v
}

func (c *Conn) refuse(reply string) {
	c.errors++
	c.reply(reply)
}

// hello passes on a greeting without the client's name, which is often no name and never needed.
func (c *Conn) hello(word string) {
	if (word == "LHLO") != (c.Protocol == LMTP) {
		c.refuse("500 5.5.1 LHLO is for the LMTP port, and HELO and EHLO for the SMTP port")
		return
	}
	c.greeted, c.inMail = true, false
	c.pass(hello, strings.Replace(word, "LHLO", "EHLO", 1)+" client")
}

func (c *Conn) beginData(command []byte) {
	if !c.inMail { // go-smtp may still have a transaction from before STARTTLS
		c.refuse("503 5.5.1 There is no recipient")
		return
	}
	c.data.loose = !bytes.HasSuffix(command, []byte("\r\n")) || bytes.HasSuffix(command, []byte("\r\r\n"))
	c.pass(data, "DATA")
}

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
		c.pass(mailFrom, command)
		return
	}
	c.greeted, c.held = true, []byte(command+"\r\n")
	c.pass(silentHelo, "HELO client")
}

func (c *Conn) rcpt(argument string) {
	path, parameters, ok := parsePath(argument, "TO")
	switch {
	case !c.inMail:
		c.refuse("503 5.5.1 Send MAIL first")
	case !ok || path == "":
		c.refuse("501 5.5.2 Say RCPT TO:<address>")
	default:
		// They are kept, so they must not hold on to the rest of a padded line.
		c.path, c.parameters = strings.Clone(path), Parameters(strings.Clone(parameters))
		c.pass(rcptTo, "RCPT TO:<pager@gateway>")
	}
}

// answer deals with the commands that need nothing of go-smtp.
func (c *Conn) answer(word string) {
	switch word {
	case "HELP":
		c.reply("214-2.0.0 Mail to pager-alpha.PIN@NUMBER.iddd.tpc.int is paged (RFC 1703).")
		c.reply("214 2.0.0 MAIL queues the page. SEND and SAML wait for the carrier. SOML waits, and queues it if need be.")
	case "BDAT", "TURN", "ETRN":
		c.refuse("502 5.5.1 " + word + " is not offered")
	default:
		c.refuse("500 5.5.2 Unknown command")
	}
}
