package sim

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// levelThree answers a two-way command, or returns "" for any other.
func (s *snppSession) levelThree(command, argument string) string {
	switch {
	case command == "2WAY" && s.pagers != nil:
		return "550 A transaction is under way"
	case command == "2WAY":
		s.twoWay = &exchange{}
		return "250 Two-way"
	case command == "PING":
		return s.presence(argument, "820 NYC1 Unit on system", "920 Not on line, can queue")
	case command == "MSTA" || command == "KTAG":
		return s.status(command, argument)
	case !slices.Contains([]string{"NOQU", "EXPT", "ACKR", "RTYP", "MCRE"}, command):
		return ""
	case s.twoWay == nil || command == "MCRE" && s.twoWay.reply != "MULTICHOICE" || command == "NOQU" && s.pagers != nil:
		return "550 Not now"
	case command == "ACKR":
		s.twoWay.ackRead = argument == "1"
	case command == "RTYP" && argument != "NONE":
		s.twoWay.reply = argument
	case command == "MCRE":
		s.twoWay.choices = append(s.twoWay.choices, argument)
	}
	s.options = append(s.options, strings.TrimSpace(command+" "+argument))
	return "250 Accepted"
}

func (s *snppSession) presence(pager, online, offline string) string {
	switch {
	case slices.Contains(s.Unknown, pager):
		return "550 No such subscriber"
	case slices.Contains(s.OneWay, pager):
		return "550 Not a two-way unit"
	case !slices.Contains(s.Offline, pager):
		return online
	case slices.Contains(s.options, "NOQU"):
		return "750 Not on line"
	}
	return offline
}

func (e exchange) snppStatus() (code int, words string) {
	switch e.step {
	case queued:
		return 960, "Queued"
	case expired:
		return 780, "Expired before delivery"
	case answered:
		if code, _, ok := e.choice(); ok {
			return 888, code + " MCR Reply Received"
		}
		return 889, e.answer
	case read:
		if e.reply == "" {
			return 881, "Read"
		}
		return 870, "Read, awaiting reply"
	case delivered:
	}
	switch {
	case e.ackRead:
		return 860, "Delivered, awaiting read"
	case e.reply != "":
		return 861, "Delivered, awaiting reply"
	}
	return 880, "Delivered"
}

func (s *snppSession) launched() string {
	e := *s.twoWay
	e.pager, s.twoWay = s.pagers[0], nil
	tag := s.begin(e)
	if !slices.Contains(s.Offline, e.pager) {
		e.step = delivered
	}
	code, words := e.snppStatus()
	return fmt.Sprintf("%d %05d %s %s", code, tag, passCode(tag), words)
}

func (s *snppSession) status(command, argument string) string {
	number, code, _ := strings.Cut(argument, " ")
	tag, _ := strconv.Atoi(number) // 0 is no tag
	e, ok := s.exchange(tag)
	switch {
	case !ok || code != passCode(tag):
		return "550 Unknown tag or pass code"
	case command == "KTAG":
		s.mu.Lock()
		defer s.mu.Unlock()
		s.exchanges[tag-firstTag].killed = true
		return "250 Tag killed"
	}
	status, words := e.snppStatus()
	return fmt.Sprintf("%d %d %s+0 %s", status, e.sequence, e.at.UTC().Format("060102150405"), words)
}
