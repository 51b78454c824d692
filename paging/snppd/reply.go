package snppd

import (
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

// maxReply is the length that SMTP clients, from which SNPP's descend, allow a line.
const maxReply = 500

// A reply is an answer in both dialects.
type reply struct {
	code int
	text string
	// draft is the 1993 form. If it is empty, that is a sign followed by text.
	draft string
	// help holds the lines that go before the reply.
	help []string
}

func okay(what string) reply { return reply{code: 250, text: what, draft: "+OK"} }

func refusal(code int, why string) reply { return reply{code: code, text: why} }

var (
	goodbye        = reply{code: 221, text: "OK, Goodbye", draft: "+OK, Goodbye"}
	unknownCommand = reply{code: 500, text: "Command Not Implemented", draft: "-ERROR, Goodbye"}
	tooManyErrors  = reply{code: 421, text: "Too Many Errors, Goodbye", draft: "-ERROR, Goodbye"}
	illegalAccess  = reply{code: 421, text: "Illegal Access Attempt: your address is not in access.allow; have it added there"}
	timedOut       = reply{code: 421, text: "Timeout, Goodbye", draft: "-ERROR, Timeout"}
	stopping       = reply{code: 421, text: "Gateway Service Unavailable", draft: "-SERVER DOWN, Goodbye"}
	alreadyEntered = reply{code: 503, text: "Error, Message Already Entered", draft: "!ERROR, Already Entered"}
	incomplete     = reply{code: 503, text: "Error, Pager ID or Message Incomplete", draft: "!Error, Incomplete Information"}
)

// render returns the reply as it is sent, and whether the session ends with it.
func (r reply) render(d Dialect) (wire string, last bool) {
	helpCode, line := "214 ", fmt.Sprint(r.code, " ", r.text)
	last = r.code/100 == 4 || r.code == goodbye.code
	if d == Draft1993 {
		helpCode, line = "", r.draft
		switch {
		case line != "":
		case last:
			line = "-ERROR, " + r.text
		default:
			line = "!Error, " + strings.TrimPrefix(r.text, "Error, ")
		}
		last = last || line[0] == '-'
	}
	var out strings.Builder
	for _, help := range r.help {
		out.WriteString(helpCode + help + "\r\n")
	}
	return out.String() + text.Cut(text.Fold(line), maxReply) + "\r\n", last
}
