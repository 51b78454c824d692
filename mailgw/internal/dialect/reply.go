package dialect

import (
	"bytes"
	"fmt"
	"strings"
	"time"
)

// Write takes go-smtp's replies, and relays each line once it is whole.
func (c *Conn) Write(p []byte) (int, error) {
	c.partialReply = append(c.partialReply, p...)
	for {
		line, rest, whole := bytes.Cut(c.partialReply, []byte("\r\n"))
		if !whole {
			return len(p), nil
		}
		c.relay(line)
		c.partialReply = c.partialReply[:copy(c.partialReply, rest)]
	}
}

// relay passes on a line of a reply, edited, and notes what it means for the session.
func (c *Conn) relay(line []byte) {
	ok := bytes.HasPrefix(line, []byte("250"))
	switch {
	case c.data.abandoned: // the client expects no reply to a message that it gave up
	case c.answering == silentHelo && ok:
	case c.answering == hello && ok && bytes.Contains(line, []byte("Hello")):
		c.reply(string(line[:len("250-")]) + c.host.Name())
		if line[len("250")] == '-' {
			c.listExtensions()
		}
	case c.answering == hello && ok: // go-smtp's own extensions, which listExtensions has covered
	case c.Protocol == LMTP && bytes.HasPrefix(line, []byte("220 ")):
		c.reply("220 " + c.host.Name() + " LMTP Service Ready")
	case c.answering == mailFrom && ok:
		c.inMail, c.hasRecipient = true, false
		c.reply("250 2.1.0 OK")
	case c.answering == rcptTo && ok:
		c.hasRecipient = true
		c.reply("250 2.1.5 OK")
	case c.answering == data && bytes.HasPrefix(line, []byte("354")):
		c.openText()
	case c.answering == data:
		c.refuse("503 5.5.1 There is no recipient")
	case c.answering == mailFrom || c.answering == rcptTo:
		c.refusedPaths++
		c.reply(string(line))
	default:
		c.replies = append(append(c.replies, line...), "\r\n"...)
	}
}

// openText starts a message's text, which go-smtp has agreed to take.
func (c *Conn) openText() {
	c.inMail = false
	c.answering = otherCommand
	c.refusedPaths = 0
	d := &c.data
	d.open, d.lineStart, d.afterCRLF = true, true, true
	d.started, d.limit = time.Now(), c.host.Policy().Limits.MessageSize
	if !d.chunked {
		c.reply("354 Go ahead; end with <CR><LF>.<CR><LF>")
	}
}

// listExtensions writes the rest of the reply to EHLO or LHLO.
func (c *Conn) listExtensions() {
	policy := c.host.Policy()
	offer := func(extensions ...string) {
		for _, extension := range extensions {
			c.reply("250-" + extension)
		}
	}
	offer(string(Send), string(Saml), string(Soml))
	if c.hasSTARTTLS() && !c.Client.Secure {
		offer("STARTTLS")
	}
	if policy.MayLogIn(c.Client) {
		offer("AUTH PLAIN LOGIN")
	}
	if policy.MayPage(c.Client) {
		offer("VRFY", "EXPN")
	}
	if c.host.Notifies() {
		offer("DSN")
	}
	offer("HELP", "PIPELINING", "CHUNKING", "8BITMIME", "ENHANCEDSTATUSCODES", fmt.Sprint("SIZE ", policy.Limits.MessageSize))
	c.reply(fmt.Sprint("250 LIMITS RCPTMAX=", policy.Limits.Recipients))
}

// Reply sends a reply ahead of go-smtp's own, as LMTP needs for all but the last recipient.
func (c *Conn) Reply(code int, message string) {
	if c.data.abandoned {
		return
	}
	lines := strings.Split(message, "\n")
	for _, line := range lines[:len(lines)-1] {
		c.reply(fmt.Sprint(code, "-", line))
	}
	c.reply(fmt.Sprint(code, " ", lines[len(lines)-1]))
}
