// Package ack has the vocabulary of acknowledgement: how long a page may wait for it, how its code is written,
// what a pager's answer amounts to, and how often a code may be guessed. The store keeps the escalations themselves.
package ack

import (
	"fmt"
	"strings"
	"time"
)

const (
	// Usual is the wait for a sender who asks for acknowledgement, and gives no time that can be read.
	Usual = 5 * time.Minute
	// A wait is at least shortest and at most longest.
	shortest, longest = time.Second, 24 * time.Hour
)

// ParseWithin reads the time within which a page must be acknowledged. It returns 0 for "none".
func ParseWithin(given string) (time.Duration, error) {
	s := strings.ToLower(strings.Join(strings.Fields(given), ""))
	if s == "none" || s == "no" {
		return 0, nil
	}
	within, err := time.ParseDuration(s)
	if err != nil || within < shortest || within > longest {
		return 0, fmt.Errorf(`%q is neither a time from 1s to 24h, such as "5m", nor "none"`, given)
	}
	return within, nil
}

// Sooner returns the shorter of two waits, of which 0 is none.
func Sooner(a, b time.Duration) time.Duration {
	if a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}
