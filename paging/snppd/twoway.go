package snppd

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
)

const (
	maxChoices     = 32
	maxExpireHours = 7 * 24
)

// A switchboard is a [paging.Submitter] that can also do level 3.
type switchboard interface {
	Locate(ctx context.Context, carrier paging.Carrier, t paging.Transmission) paging.Sighting
	Conversation(id paging.PageID, passCode string) (paging.Conversation, error)
	EndConversation(id paging.PageID, passCode string) error
}

// A twoWay is what has been entered since 2WAY.
type twoWay struct {
	paging.Ask
	typed bool
	// anyReply is set by Net::SNPP, which sends "RTYP 1" whatever type it is given.
	anyReply bool
}

// levelThree makes a command unknown unless the queue can do it.
func levelThree(run func(*session, switchboard, string) reply) func(*session, string) reply {
	return func(s *session, argument string) reply {
		if board, ok := s.Pages.(switchboard); ok {
			return run(s, board, argument)
		}
		return unknownCommand
	}
}

// inTwoWay makes a command one that must follow 2WAY.
func inTwoWay(run func(*session, string) reply) func(*session, string) reply {
	return levelThree(func(s *session, _ switchboard, argument string) reply {
		if s.twoWay == nil {
			return refusal(550, "Error, Not In a 2-Way Transaction: use 2WAY")
		}
		return run(s, argument)
	})
}

func (s *session) beginTwoWay(switchboard, string) reply {
	if s.twoWay == nil && (s.recipients != nil || s.message != "") {
		return refusal(550, "Error, Standard Transaction Already Underway, use RESEt")
	}
	if s.twoWay == nil {
		s.twoWay = &twoWay{Ask: paging.Ask{Required: true}}
	}
	return okay("OK, Beginning 2-Way Transaction")
}

func (s *session) setExpiry(argument string) reply {
	hours, err := strconv.Atoi(argument)
	if err != nil || hours < 1 || hours > maxExpireHours {
		return refusal(550, fmt.Sprint("Cannot Change Expiry Time: give hours, from 1 to ", maxExpireHours))
	}
	s.twoWay.ExpireHours = hours
	return okay(fmt.Sprintf("Message Expiry Time Changed to %d Hours", hours))
}

func (s *session) noQueue(string) reply {
	if s.recipients != nil {
		return refusal(550, "Can't Disable Queueing: NOQUeue must come before PAGEr")
	}
	s.twoWay.NoQueue = true
	return okay("Queuing Disabled, This Transaction")
}

func (s *session) ackRead(argument string) reply {
	if argument != "0" && argument != "1" {
		return refusal(550, "Cannot Modify Read Acknowledgment: give 0 or 1")
	}
	if s.twoWay.Read = argument == "1"; s.twoWay.Read {
		return okay("Read Acknowledgment Enabled")
	}
	return okay("Read Acknowledgment Disabled")
}

func (s *session) setReplyType(argument string) reply {
	w, kind := s.twoWay, paging.ReplyType(strings.ToUpper(argument))
	switch {
	case w.typed:
		return refusal(503, "Already Entered That")
	case kind == "1":
		w.anyReply = true
	case w.Choices != nil && kind != paging.MultiChoice:
		return refusal(550, "Illegal Reply Type: MCResponses have been entered")
	case slices.Contains([]paging.ReplyType{paging.YesNo, paging.Canned, paging.MultiChoice, paging.FreeText}, kind):
		w.Reply = kind
	case kind != "NONE":
		return refusal(550, "Illegal Reply Type")
	}
	w.typed = true
	return okay("Reply Type Accepted")
}

var choiceCode = regexp.MustCompile(`^[[:alnum:]]{1,4}$`)

// addChoice needs no RTYP before it, since Net::SNPP's own example has none.
func (s *session) addChoice(argument string) reply {
	w := s.twoWay
	code, words := cutWord(text.Fold(argument))
	switch {
	case w.typed && !w.anyReply && w.Reply != paging.MultiChoice:
		return refusal(550, "MCResponses Not Enabled")
	case !choiceCode.MatchString(code) || words == "" || len(words) > maxOption:
		return refusal(550, "Invalid MCResponse: give a code of up to four letters or digits, and a short text")
	case slices.ContainsFunc(w.Choices, func(c paging.Choice) bool { return strings.EqualFold(c.Code, code) }):
		return refusal(502, "Error! Would Duplicate Previously Entered MCResponse")
	case len(w.Choices) == maxChoices:
		return refusal(552, "Too Many MCResponses Entered")
	}
	w.Reply, w.Choices = paging.MultiChoice, append(w.Choices, paging.Choice{Code: code, Text: words})
	return okay("Response Added to Transaction")
}

// oneUnit refuses anything but a single two-way pager.
func oneUnit(targets []directory.Target) (reply, bool) {
	switch {
	case len(targets) > 1:
		return refusal(550, fmt.Sprintf("Error, Not 2WAY Capable: that stands for %d pagers", len(targets))), false
	case !targets[0].TwoWay:
		return refusal(550, "Error, Pager Not 2WAY Capable"), false
	}
	return reply{}, true
}

func (s *session) ping(board switchboard, argument string) reply {
	to := recipient{id: text.Cut(text.Fold(argument), maxOption)}
	targets, err := s.resolve(to)
	if err != nil {
		s.refused++
		return pagerRefusal(to, err)
	}
	if refused, ok := oneUnit(targets); !ok {
		return refused
	}
	switch seen := board.Locate(s.server.open, targets[0].Pager.Carrier, paging.Transmission{PagerID: targets[0].Pager.ID}); seen.Presence {
	case paging.Online:
		if seen.Place != "" {
			return reply{code: 820, text: seen.Place + " Unit On System, This Area"}
		}
		return reply{code: 821, text: "Unit On System, No Location Information Available"}
	case paging.Away:
		return reply{code: 920, text: "Unit Not Online, But Can Queue Message for Later Delivery"}
	case paging.Unreachable:
		return refusal(750, "Unit Valid But Not Online At This Time")
	case paging.Unfit:
		return refusal(550, "Can't PING: "+seen.Detail)
	default:
		return refusal(554, "Error, Cannot Tell: "+seen.Detail)
	}
}

// offerUnit answers a two-way PAGE with what the carrier says of the pager, and reports whether it is taken.
func (s *session) offerUnit(to recipient, targets []directory.Target) (reply, bool) {
	if refused, ok := oneUnit(targets); !ok {
		return refused, false
	}
	board, _ := s.Pages.(switchboard) // 2WAY was taken
	t := paging.Transmission{PagerID: targets[0].Pager.ID, Options: to.Options, Ask: &s.twoWay.Ask}
	switch seen := board.Locate(s.server.open, targets[0].Pager.Carrier, t); {
	case seen.Presence == paging.Online:
		return reply{code: 850, text: "Two-Way Unit Online and Available; Transaction Accepted"}, true
	case seen.Presence == paging.Away && !s.twoWay.NoQueue:
		return reply{code: 950, text: "Unit NOT Online; Message Will be Queued for Later Delivery"}, true
	case seen.Presence == paging.Away || seen.Presence == paging.Unreachable:
		return refusal(750, "Two-Way Unit NOT Online; Transaction Denied"), false
	case seen.Presence == paging.Unfit:
		return refusal(550, "Error, the Carrier Refuses a 2-Way Page to It: "+seen.Detail), false
	default:
		return okay("Pager ID Accepted, but whether it is online is not known: " + seen.Detail), true
	}
}

// finalAsk returns what to ask of the pager, with a new pass code.
func (w *twoWay) finalAsk() *paging.Ask {
	const least = 100_000_000 // nine digits, which a client can hold in 32 bits
	ask := w.Ask
	if w.anyReply && ask.Reply == paging.NoReply {
		ask.Reply = paging.FreeText
	}
	n, _ := rand.Int(rand.Reader, big.NewInt(9*least)) // the system's source cannot fail
	ask.PassCode = fmt.Sprint(least + n.Int64())
	return &ask
}

// launched answers a two-way SEND. plain is the answer that it would get at level 2. The tag is the page's ID.
func (s *session) launched(page paging.Page, r paging.Receipt, plain reply) reply {
	board, _ := s.Pages.(switchboard)
	c, _ := board.Conversation(r.ID, page.Ask.PassCode) // with an error, all that is known is that the carrier has it
	switch {
	case plain.code != 250 && c.Progress == paging.Offline:
		return refusal(750, plain.text)
	case plain.code != 250:
		return plain
	case c.Progress == paging.OneWay:
		return okay(strings.TrimPrefix(plain.text, "OK, ") + "; the carrier gave no tag, so there is no status to ask for")
	}
	code, words := standing(c)
	if code != 960 && code != 860 && code != 861 && code != 880 { // the rest are for MSTA
		code, words = 960, "Message Taken by the Carrier"
	}
	return reply{code: code, text: fmt.Sprint(r.ID, " ", page.Ask.PassCode, " ", words)}
}

// standing is the one place where a conversation becomes SNPP.
func standing(c paging.Conversation) (code int, words string) {
	switch choice, offered := c.Ask.Choice(c.Code); {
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

func (s *session) messageStatus(board switchboard, argument string) reply {
	c, err := board.Conversation(parseTag(argument))
	if err != nil {
		return s.badTag(err)
	}
	code, words := standing(c)
	return reply{code: code, text: fmt.Sprintf("%d %s+0 %s", c.Sequence, c.Changed.UTC().Format("060102150405"), words)}
}

func (s *session) killTag(board switchboard, argument string) reply {
	if err := board.EndConversation(parseTag(argument)); err != nil {
		return s.badTag(err)
	}
	return okay("Message Tag Killed")
}
