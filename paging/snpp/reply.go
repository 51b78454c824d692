package snpp

import (
	"bufio"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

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
	codeDuplicate = 502
	codeLogIn     = 530
	codeRefused   = 550
	codeTooMany   = 552
	codeOffline   = 750
)

const (
	maxReplyLines = 100
	maxReplyText  = 200
)

// A reply is the last line of a server's answer.
type reply struct {
	code int
	text string
	// raw is text before passwords were masked in it, which may have spoilt a tag or an answer.
	raw string
	// signed is set if the server sent no code, and text has the sign that it sent.
	signed bool
}

func (r reply) String() string {
	if r.signed {
		return text.Cut(r.text, maxReplyText)
	}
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
	if r.code == codeOffline {
		return paging.Result{Detail: r.String(), Report: paging.Report{Progress: paging.Offline}}
	}
	return paging.Result{Detail: r.String()}
}

// A replyReader reads a server's answers, in whichever dialect it greeted in.
type replyReader struct {
	*bufio.Reader
	greeted bool
	// draft is set for a server of the 1993 draft, which has signs for codes and only level 1.
	draft bool
}

// next reads one answer. A line longer than the buffer is an error.
func (r *replyReader) next() (reply, error) {
	defer func() { r.greeted = true }()
	for range maxReplyLines {
		raw, err := r.ReadSlice('\n')
		if err != nil {
			return reply{}, err
		}
		line := text.Fold(string(raw))
		if line == "" {
			continue
		}
		// A banner may have a ruled line, but "-SERVER DOWN" has a word after its sign.
		signed := len(line) > 1 && strings.IndexByte("+!-", line[0]) >= 0 && unicode.IsLetter(rune(line[1]))
		if r.draft = r.draft || signed && !r.greeted; r.draft && signed {
			return draftReply(line), nil
		}
		code, err := strconv.Atoi(line[:min(3, len(line))])
		switch {
		case !r.draft && err == nil && code >= 200 && (len(line) == 3 || line[3] == ' ' || line[3] == '-'):
			if more := code == codeHelp || len(line) > 3 && line[3] == '-'; !more {
				return reply{code: code, text: line[min(4, len(line)):]}, nil
			}
		case r.greeted:
			return reply{}, fmt.Errorf("not an SNPP reply: %q", text.Cut(line, 60))
		}
	}
	return reply{}, errors.New("the reply has no end")
}

// draftReply gives a line the code that RFC 1645 would. The draft has no sign
// for "try later", so only the words tell a server's trouble from a refusal.
func draftReply(line string) reply {
	r := reply{code: codeRefused, text: line, signed: true}
	says := func(words ...string) bool {
		return slices.ContainsFunc(words, func(w string) bool { return strings.Contains(strings.ToLower(line), w) })
	}
	switch {
	case line[0] == '+' && says("goodbye"):
		r.code = codeGoodbye
	case line[0] == '+':
		r.code = 250
	case line[0] == '-' && says("down", "timeout", "goodbye"):
		r.code = 421
	case says("already entered", "incomplete", "busy", "try again", "later"):
		r.code = 554
	}
	return r
}
