package snpp

import (
	"bufio"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// Reply codes of RFC 1645 and RFC 1861 that need more than their first digit.
const (
	codeHelp        = 214
	codeReady       = 220
	codeGoodbye     = 221
	codeOK          = 250
	codeBeginData   = 354
	codeGoingDown   = 421
	codeUnknown     = 500
	codeDuplicate   = 502
	codeIncomplete  = 503
	codeLogIn       = 530
	codeRefused     = 550
	codeTooMany     = 552
	codeFailed      = 554
	codeOffline     = 750
	codeLocated     = 820
	codeChoiceReply = 888
	codeTextReply   = 889
)

const (
	maxReplyLines = 100
	maxReplyText  = 200
)

// A reply is the last line of a server's answer.
type reply struct {
	code int
	text string
	// raw is text before passwords were masked. Tickets and answers are read from raw, since masking could spoil them.
	raw string
	// fromDraft is set for a reply in the form of the 1993 draft. Its code is ours, and text is the whole line.
	fromDraft bool
}

func (r reply) String() string {
	if r.fromDraft {
		return text.Cut(r.text, maxReplyText)
	}
	return text.Cut(text.Fold(fmt.Sprint(r.code, " ", r.text)), maxReplyText)
}

// ok reports success. 8xx and 9xx are the two-way forms, which some carriers use throughout.
func (r reply) ok() bool {
	class := r.code / 100
	return class == 2 && !r.closing() || class == 8 || class == 9
}

// closing reports whether the server is about to hang up. Some say so with an unasked 221.
func (r reply) closing() bool { return r.code/100 == 4 || r.code == codeGoodbye }

// wantsMessage reports whether a reply to SEND says that the transaction lacks something. After a good PAGE, that is the message.
func (r reply) wantsMessage() bool {
	return r.code == codeIncomplete || r.fromDraft && strings.Contains(strings.ToLower(r.text), "incomplete")
}

// failure returns the result for a reply that is not ok. Only 550 refuses the page; all else defers it.
func (r reply) failure() paging.Result {
	if r.code == codeRefused {
		return paging.Result{Outcome: paging.Refused, Detail: r.String()}
	}
	if r.code == codeOffline {
		return paging.Result{Detail: r.String(), Report: paging.Report{Progress: paging.Offline}}
	}
	return paging.Result{Detail: r.String()}
}

// textFailure is failure for a reply to MESS, DATA or SEND. SNPP has no code for a text that is too long, so the words decide.
func (r reply) textFailure() paging.Result {
	result := r.failure()
	if r.code/100 == 5 && overlong.SaysTooLong(r.text) {
		result.Outcome, result.TooLong, result.MaxChars = paging.Refused, true, overlong.StatedLimit(r.text)
	}
	return result
}

// A replyReader reads a server's answers, in whichever dialect it greeted in.
type replyReader struct {
	*bufio.Reader
	greeted bool
	// draft is set for a server of the 1993 draft, which has only level 1, and starts a reply with +, - or ! in place of a code.
	draft bool
}

// next reads one answer, and returns its last line. A line longer than the buffer is an error.
func (r *replyReader) next() (reply, error) {
	inGreeting := !r.greeted
	r.greeted = true
	for range maxReplyLines {
		raw, err := r.ReadSlice('\n')
		if err != nil {
			return reply{}, err
		}
		line := text.Fold(string(raw))
		if line == "" {
			continue
		}
		if hasDraftSign(line) && (inGreeting || r.draft) {
			r.draft = true
			return draftReply(line), nil
		}
		got, continued, ok := parseLine(line)
		switch {
		case ok && !r.draft:
			if !continued {
				return got, nil
			}
		case !inGreeting: // a greeting may start with a banner of any text
			return reply{}, fmt.Errorf("not an SNPP reply: %q", text.Cut(line, 60))
		}
	}
	return reply{}, errors.New("the reply has no end")
}

// parseLine parses a line that starts with a reply code. continued is set if more lines of the same answer follow.
func parseLine(line string) (got reply, continued, ok bool) {
	const digits = 3
	if len(line) < digits {
		return reply{}, false, false
	}
	code, err := strconv.Atoi(line[:digits])
	if err != nil || code < 200 {
		return reply{}, false, false
	}
	rest := line[digits:]
	switch {
	case rest == "":
		return reply{code: code}, code == codeHelp, true
	case rest[0] == ' ':
		return reply{code: code, text: rest[1:]}, code == codeHelp, true
	case rest[0] == '-':
		return reply{code: code, text: rest[1:]}, true, true
	}
	return reply{}, false, false
}

// hasDraftSign reports whether a line starts like a reply of the 1993 draft, such as
// "-SERVER DOWN". A letter must follow the sign, since a banner may have a row of dashes.
func hasDraftSign(line string) bool {
	return len(line) > 1 && strings.IndexByte("+!-", line[0]) >= 0 && unicode.IsLetter(rune(line[1]))
}

// draftReply gives a line the code that RFC 1645 would. The draft has no sign
// for "try later", so only the words tell a server's trouble from a refusal.
func draftReply(line string) reply {
	r := reply{code: codeRefused, text: line, fromDraft: true}
	says := func(words ...string) bool {
		return slices.ContainsFunc(words, func(w string) bool { return strings.Contains(strings.ToLower(line), w) })
	}
	switch {
	case line[0] == '+' && says("goodbye"):
		r.code = codeGoodbye
	case line[0] == '+':
		r.code = codeOK
	case line[0] == '-' && says("down", "timeout", "goodbye"):
		r.code = codeGoingDown
	case says("already entered", "incomplete", "busy", "try again", "later"):
		r.code = codeFailed
	}
	return r
}
