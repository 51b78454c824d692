package ack

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/words"
)

func TestParseWithin(t *testing.T) {
	for given, want := range map[string]time.Duration{"5m": 5 * time.Minute, "90 S": 90 * time.Second, "24h": longest, "None": 0} {
		got, err := ParseWithin(given)
		if got != want || err != nil {
			t.Errorf("%q: got %v, %v; want %v", given, got, err, want)
		}
	}
	for _, given := range []string{"", "5", "yes", "-5m", "0s", "10ms", "25h"} {
		_, err := ParseWithin(given)
		if err == nil {
			t.Errorf("%q was taken", given)
		}
	}
}

func TestCodesCoverTheirRange(t *testing.T) {
	seen := map[Code]bool{}
	for range 200_000 {
		seen[NewCode(MinDigits)] = true
	}
	if len(seen) < 8990 || len(seen) > 9000 {
		t.Errorf("got %d different codes; there are 9000 from 1000 to 9999", len(seen))
	}
}

func TestParseCode(t *testing.T) {
	for typed, want := range map[string]bool{"4821": true, " 48 21 ": true, "Ack 4821": true, "ACK4821": true, "": false, "482": false, "4821x": false} {
		code, ok := ParseCode(typed)
		if ok != want || ok && code != "4821" {
			t.Errorf("%q: got %q, %v", typed, code, ok)
		}
	}
}

func TestACodeIsNoCallbackNumber(t *testing.T) {
	for text, want := range map[string]string{"Please call": "", "Call me back on": "", "Call 555-0100": "555-0100", "Call x4410": "x4410"} {
		for digits := MinDigits; digits <= MaxDigits; digits++ {
			page := text + NewCode(digits).Ending()
			start, end := words.Callback(page)
			if page[start:end] != want {
				t.Errorf("%q: the callback number is %q, want %q", page, page[start:end], want)
			}
		}
	}
}

func TestJudge(t *testing.T) {
	for want, answers := range map[Verdict][]string{
		Yes: {
			"YES", "y", "On my way", "ok, 5 min", "No problem, coming", "Noted", "4821", "In the north wing now", "Right away",
			"Sorry, coming now", "Yes, which bed?", "Seen, non-urgent",
		},
		No: {
			"NO", "n", "No.", "Cannot come", "Can't, in theatre", "Busy", "not on call", "yes | no", "Page someone else",
			"I don't cover that ward", "Couldn't get there", "Page Lee instead", "I'm off", "On leave until May", "Nein", "Non merci",
		},
		NoVerdict: {
			"", "?", "(not text)", "Auto-reply: I am driving", "Out of office, do not page", "[Automated] received",
			"02", "B", "In surgery", "Scrubbed, try Patel", "Who is this?", "Which bed?", "Call me", "STOP", "Sorry", "Read receipt",
		},
	} {
		for _, answer := range answers {
			got := Judge(answer)
			if got != want {
				t.Errorf("%q: got verdict %d, want %d", answer, got, want)
			}
		}
	}
}

func TestThrottle(t *testing.T) {
	var throttle Throttle
	now := time.Now()
	try := func(name, client string, result, want error) {
		t.Helper()
		got := throttle.Try(Caller{Name: name, Client: client, For: fmt.Sprint(NewCode(MinDigits))}, now, func() error { return result })
		if !errors.Is(got, want) {
			t.Fatalf("%s at %s: got %v, want %v", name, client, got, want)
		}
	}
	for range triesPerName {
		try("dana", "relay", nil, nil)
		try("dana", "relay", ErrNoCode, ErrNoCode)
	}
	try("dana", "relay", nil, ErrThrottled)
	try("lee", "relay", nil, nil)
	for n := range triesPerClient - triesPerName {
		try(fmt.Sprint("name", n), "relay", ErrNoCode, ErrNoCode)
	}
	try("lee", "relay", nil, ErrThrottled)
	try("dana", "switchboard", nil, nil)
	now = now.Add(retryEvery)
	try("dana", "relay", nil, nil)
}
