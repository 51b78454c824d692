package sim

import (
	"maps"
	"slices"
	"sync"
)

// A Fault is one way to misbehave.
type Fault string

// The faults. [Fault.Describe] says what each does.
const (
	Down        Fault = "down"
	Hang        Fault = "hang"
	Babble      Fault = "babble"
	Defer       Fault = "defer"
	LoseAck     Fault = "lose-ack"
	DropAtLogon Fault = "drop-at-logon"
	DropAtPage  Fault = "drop-at-page"
	DropAtAck   Fault = "drop-at-ack"
	DropAtEnd   Fault = "drop-at-end"

	SlowPrompt   Fault = "slow-prompt"
	DoublePrompt Fault = "double-prompt"
	Reprompt     Fault = "reprompt"
	NakLogon     Fault = "nak-logon"
	EarlyGoAhead Fault = "early-go-ahead"
	NoGoAhead    Fault = "no-go-ahead"
	Nak          Fault = "nak"
	Disconnect   Fault = "disconnect"
	LateReject   Fault = "late-reject"
	Noise        Fault = "noise"
	LineFeeds    Fault = "line-feeds"
	NoCodes      Fault = "no-codes"
	OneLine      Fault = "one-line"
	Nuls         Fault = "nuls"
	Parity       Fault = "parity"
	Echo         Fault = "echo"
	HoldAck      Fault = "hold-ack"
	LoggedOn     Fault = "logged-on"
	XOFF         Fault = "xoff"

	RefuseLong Fault = "refuse-long"
	HideLimit  Fault = "hide-limit"

	LevelOne  Fault = "level-one"
	LevelTwo  Fault = "level-two"
	ShortMess Fault = "short-mess"
	NoReset   Fault = "no-reset"

	Unauthorized Fault = "unauthorized"
	Throttle     Fault = "throttle"
	Redirect     Fault = "redirect"
	FalseOK      Fault = "false-ok"

	Busy       Fault = "busy"
	NoCarrier  Fault = "no-carrier"
	NoDialTone Fault = "no-dialtone"
	RingOut    Fault = "ring-out"
	Wedged     Fault = "wedged"
	SlowReset  Fault = "slow-reset"
	SlowResult Fault = "slow-result"
	EarlyOK    Fault = "early-ok"
)

var faultHelp = map[Fault]string{
	Down:        "hang up on a new call",
	Hang:        "ignore a page",
	Babble:      "answer a page with endless junk",
	Defer:       "answer a page with \"try later\"",
	LoseAck:     "take a page, and say nothing",
	DropAtLogon: "hang up during the logon",
	DropAtPage:  "hang up instead of taking a page",
	DropAtAck:   "take a page, and hang up before saying so",
	DropAtEnd:   "hang up without a farewell",

	SlowPrompt:   "TAP: ignore a wake-up CR, or any other line before the logon is accepted",
	DoublePrompt: "TAP: send a banner, and ID= twice",
	Reprompt:     "TAP: answer the logon with ID=",
	NakLogon:     "TAP: NAK the logon",
	EarlyGoAhead: "TAP: give the go-ahead before the logon's ACK",
	NoGoAhead:    "TAP: never give the go-ahead",
	Nak:          "TAP: NAK a good block",
	Disconnect:   "TAP: answer a block with ESC EOT",
	LateReject:   "TAP: send RS after EOT",
	Noise:        "TAP: put a burst of noise before a block's reply",
	LineFeeds:    "TAP: end lines with LF",
	NoCodes:      "TAP: send no response text",
	OneLine:      "TAP: put prose and the control byte on one line",
	Nuls:         "TAP: pad replies with NULs",
	Parity:       "TAP: send even parity, and drop bytes without it",
	Echo:         "TAP: echo each block",
	HoldAck:      "TAP: say 211 at once, and hold the ACK for 25 s",
	LoggedOn:     "TAP: start out logged on, and so ignore wake-up CRs",
	XOFF:         "TAP: send XOFF with the go-ahead, and never XON",

	RefuseLong: "TAP: refuse a page that is over --max-chars, instead of cutting it",
	HideLimit:  "TAP: do not say what --max-chars is",

	LevelOne:  "SNPP: know no level 2 command",
	LevelTwo:  "SNPP: know no level 3 command",
	ShortMess: "SNPP: take a message only by DATA",
	NoReset:   "SNPP: refuse RESE",

	Unauthorized: "webhook: answer 401, and echo the login",
	Throttle:     "webhook: answer 429, with a Retry-After of 3 s",
	Redirect:     "webhook: answer 307",
	FalseOK:      "webhook: answer 200 with an error in it, and drop the page",

	Busy:       "modem: BUSY",
	NoCarrier:  "modem: NO CARRIER",
	NoDialTone: "modem: NO DIALTONE",
	RingOut:    "modem: ring until the dial is aborted",
	Wedged:     "modem: ignore a command",
	SlowReset:  "modem: take 2.5 s over ATZ",
	SlowResult: "modem: take 2.5 s over a command that is neither ATZ nor a dial",
	EarlyOK:    "modem: say OK as a dial starts",
}

// AllFaults lists the faults by name.
func AllFaults() []Fault { return slices.Sorted(maps.Keys(faultHelp)) }

// Describe says what f does, or "" if it is no fault.
func (f Fault) Describe() string { return faultHelp[f] }

// Always is a count for [Carrier.Misbehave] that never runs out.
const Always = -1

// faults counts how many more times each fault is to happen.
type faults struct {
	mu   sync.Mutex
	left map[Fault]int
}

// Misbehave makes the fault happen the next so many times that it can.
func (f *faults) Misbehave(fault Fault, times int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.left == nil {
		f.left = map[Fault]int{}
	}
	f.left[fault] = times
}

// injects reports whether the fault is to happen now. If so, that uses up one of its times.
func (f *faults) injects(fault Fault) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	left := f.left[fault]
	if left > 0 {
		f.left[fault]--
	}
	return left != 0
}
