package dialect

import "bytes"

// Write takes go-smtp's replies, which come a whole line at a time.
func (c *Conn) Write(p []byte) (int, error) {
	c.partial = append(c.partial, p...)
	for {
		line, rest, whole := bytes.Cut(c.partial, []byte("\r\n"))
		if !whole {
			return len(p), nil
		}
		c.relay(line)
		c.partial = c.partial[:copy(c.partial, rest)]
	}
}

// relay passes on a line of a reply, edited, and notes what it means for the session.
func (c *Conn) relay(line []byte) {
	ok := bytes.HasPrefix(line, []byte("250"))
	switch {
	case c.answering == silentHelo && ok:
	case c.answering == hello && ok && bytes.Contains(line, []byte("Hello")):
		c.reply(string(line[:len("250-")]) + c.host.Name())
		if line[len("250")] == '-' {
			c.announce()
		}
	case c.answering == hello && bytes.HasSuffix(line, []byte("CHUNKING")):
	case c.answering == mailFrom && ok:
		c.inMail = true
		c.reply("250 2.1.0 OK")
	case c.answering == rcptTo && ok:
		c.reply("250 2.1.5 OK")
	case c.answering == data && bytes.HasPrefix(line, []byte("354")):
		c.inMail, c.answering = false, otherVerb
		c.data = dataState{open: true, loose: c.data.loose, lineStart: true, afterCRLF: true}
		c.reply("354 Go ahead; end with <CR><LF>.<CR><LF>")
	case c.answering == data:
		c.refuse("503 5.5.1 There is no recipient")
	default:
		c.replies = append(append(c.replies, line...), "\r\n"...)
	}
}

// announce adds our extensions to the EHLO reply.
func (c *Conn) announce() {
	for _, v := range []Verb{Send, Saml, Soml} {
		c.reply("250-" + string(v))
	}
	if c.host.Trusts(c.RemoteAddr()) {
		c.reply("250-AUTH PLAIN LOGIN")
		c.reply("250-VRFY")
		c.reply("250-EXPN")
	}
	c.reply("250-HELP")
}
