package ack

import (
	"errors"
	"maps"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// A client may give so many wrong codes in a row under one name, and under all
	// names together. It then gets one more try in each retryEvery.
	triesPerName, triesPerClient = 10, 30
	retryEvery                   = time.Minute
	// maxRemembered bounds the memory that guessing from many addresses can take.
	maxRemembered = 10_000
)

// Why a code is not taken.
var (
	ErrNoCode    = errors.New("no message is waiting for that code; check the digits after \"Ack\" at the end of the page")
	ErrThrottled = errors.New("too many wrong codes; wait a minute, and try again")
)

// A Caller is whoever gives a code.
type Caller struct {
	// Name goes on record. Client is where the code came from, which a guesser cannot choose freely, such as "smtp 192.0.2.1".
	Name, Client string
	// For is the person who takes the message, if the caller only passes the code on.
	For string
}

// String returns who acknowledged, for the record.
func (c Caller) String() string {
	if c.For == "" {
		return c.Name
	}
	return c.For + ", through " + c.Name
}

// A Throttle limits the wrong codes that a caller can try. Its zero value is ready, and is safe for concurrent use.
type Throttle struct {
	mu sync.Mutex
	// tries holds what each caller has left. A Caller with no Name stands for all of its client's.
	tries map[Caller]*rate.Limiter
}

// Try calls lookUp unless the caller has no tries left, and uses one up if the result is [ErrNoCode].
// Look-ups take turns, so that a guesser gains nothing by making many at once.
func (t *Throttle) Try(c Caller, now time.Time, lookUp func() error) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	c.For = ""
	allowances := map[Caller]int{{Client: c.Client}: triesPerClient}
	allowances[c] = triesPerName
	for caller := range allowances {
		left := t.tries[caller]
		if left != nil && left.TokensAt(now) < 1 {
			return ErrThrottled
		}
	}
	err := lookUp()
	if errors.Is(err, ErrNoCode) {
		for caller, tries := range allowances {
			t.charge(caller, tries, now)
		}
	}
	return err
}

func (t *Throttle) charge(c Caller, tries int, now time.Time) {
	if t.tries == nil {
		t.tries = map[Caller]*rate.Limiter{}
	}
	if len(t.tries) >= maxRemembered {
		// Callers with tries to spare are forgotten first, and the rest only if that is not enough.
		maps.DeleteFunc(t.tries, func(_ Caller, left *rate.Limiter) bool { return left.TokensAt(now) >= 1 })
		maps.DeleteFunc(t.tries, func(Caller, *rate.Limiter) bool { return len(t.tries) > maxRemembered/2 })
	}
	if t.tries[c] == nil {
		t.tries[c] = rate.NewLimiter(rate.Every(retryEvery), tries)
	}
	t.tries[c].AllowN(now, 1)
}
