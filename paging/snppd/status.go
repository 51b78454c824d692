package snppd

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file tells a client how its two-way page stands: at SEND, and by MSTA. The page's tag is its ID.

// sendCodes are those that RFC 1861 allows for a two-way SEND that succeeds. The others are for MSTA.
var sendCodes = []int{860, 861, 880, 960}

// twoWayVerdict answers a two-way SEND.
func (s *session) twoWayVerdict(results []intake.Result) reply {
	plain, r := verdict(results), results[0]
	if len(results) > 1 || r.Page.Ask == nil { // a rule has sent it elsewhere
		return plain
	}
	passCode := r.Page.Ask.PassCode
	c, _ := s.intake.TwoWay.Conversation(r.ID, passCode) // with an error, all that is known is that the carrier has it
	switch {
	case plain.code != 250 && c.Progress == paging.Offline:
		return refusal(750, plain.text)
	case plain.code != 250:
		return plain
	case c.Progress == paging.OneWay:
		return okay(strings.TrimPrefix(plain.text, "OK, ") + "; the carrier gave no tag, so there is no status to ask for")
	}
	code, words := statusOf(c)
	if !slices.Contains(sendCodes, code) {
		code, words = 960, "Message Taken by the Carrier"
	}
	return reply{code: code, text: fmt.Sprint(r.ID, " ", passCode, " ", words, cutWarning(results))}
}

// statusOf returns the code and words for how a two-way page stands.
func statusOf(c paging.Conversation) (code int, words string) {
	choice, offered := c.Ask.Choice(c.Code)
	switch {
	case c.Progress == paging.Answered && offered:
		return 888, c.Code + " " + choice
	case c.Progress == paging.Answered && c.Code != "":
		return 888, c.Code + " " + cmp.Or(strings.TrimSpace(strings.TrimPrefix(c.Answer+" ", c.Code+" ")), "MCR Reply Received")
	case c.Progress == paging.Answered && c.Answer == "":
		return 889, "(no text on record)"
	case c.Progress == paging.Answered:
		return 889, c.Answer
	case c.Progress == paging.Undelivered, c.Closed && (c.Progress == "" || c.Progress == paging.Offline):
		return 780, "Message Expired or Failed Before Delivery"
	case c.Progress == paging.Read && c.Final:
		return 881, "Message Delivered and Read by Recipient"
	case c.Progress == paging.Delivered && c.Final:
		return 880, "Message Delivered"
	case c.Progress == paging.Read:
		code, words = 870, "Delivered, Read, Awaiting Reply"
	case c.Progress == paging.Delivered && c.Ask.Read:
		code, words = 860, "Delivered, Awaiting Read Confirmation"
	case c.Progress == paging.Delivered:
		code, words = 861, "Delivered, Awaiting Reply"
	default:
		code, words = 960, "Message Queued; Awaiting Delivery"
	}
	if c.Closed {
		words += " (no more will be heard: " + c.Detail + ")"
	}
	return code, words
}

func parseTag(argument string) (paging.PageID, string) {
	tag, passCode := cutWord(argument)
	id, _ := strconv.ParseInt(tag, 10, 64) // no page is 0
	return paging.PageID(id), passCode
}

// badTag counts as an error, so that a pass code cannot be guessed at leisure.
func (s *session) badTag(err error) reply {
	if !errors.Is(err, ledger.ErrNoPage) {
		return refusal(554, "Error, the Queue Cannot Be Read Just Now")
	}
	s.errors++
	return refusal(550, "Unknown or Illegal Message_Tag or Pass_Code")
}

func (s *session) messageStatus(argument string) reply {
	c, err := s.intake.TwoWay.Conversation(parseTag(argument))
	if err != nil {
		return s.badTag(err)
	}
	code, words := statusOf(c)
	return reply{code: code, text: fmt.Sprintf("%d %s+0 %s", c.Sequence, c.Changed.UTC().Format("060102150405"), words)}
}

func (s *session) killTag(argument string) reply {
	if err := s.intake.TwoWay.EndConversation(parseTag(argument)); err != nil {
		return s.badTag(err)
	}
	return okay("Message Tag Killed")
}
