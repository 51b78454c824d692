package snpp

import (
	"bufio"
	"errors"
	"fmt"
	"strconv"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// Reply codes of RFC 1645 and RFC 1861 that need more than their first digit.
const (
	codeHelp      = 214
	codeReady     = 220
	codeGoodbye   = 221
	codeBeginData = 354
	codeUnknown   = 500
	codeLogIn     = 530
	codeRefused   = 550
)

const (
	maxReplyLines = 100
	maxReplyText  = 200
)

// A reply is the last line of a server's answer.
type reply struct {
	code int
	text string
}

func (r reply) String() string {
	return text.Cut(text.Fold(fmt.Sprint(r.code, " ", r.text)), maxReplyText)
}

// ok reports success. 8xx and 9xx are the two-way forms, which some carriers use throughout.
func (r reply) ok() bool {
	class := r.code / 100
	return class == 2 && !r.closing() || class == 8 || class == 9
}

// closing reports whether the server is going. Some say so with an unasked 221.
func (r reply) closing() bool { return r.code/100 == 4 || r.code == codeGoodbye }

// failure sorts a reply that is not ok. Only 550 blames the page.
func (r reply) failure() paging.Result {
	if r.code == codeRefused {
		return paging.Result{Outcome: paging.Refused, Detail: r.String()}
	}
	return paging.Result{Detail: r.String()}
}

// readReply reads one answer. A line longer than r's buffer is an error.
func readReply(r *bufio.Reader) (reply, error) {
	for range maxReplyLines {
		raw, err := r.ReadSlice('\n')
		if err != nil {
			return reply{}, err
		}
		line := text.Fold(string(raw))
		if line == "" {
			continue
		}
		code, err := strconv.Atoi(line[:min(3, len(line))])
		if err != nil || code < 200 || len(line) > 3 && line[3] != ' ' && line[3] != '-' {
			return reply{}, fmt.Errorf("not an SNPP reply: %q", text.Cut(line, 60))
		}
		if more := code == codeHelp || len(line) > 3 && line[3] == '-'; !more {
			return reply{code, line[min(4, len(line)):]}, nil
		}
	}
	return reply{}, errors.New("the reply has no end")
}
