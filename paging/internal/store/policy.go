package store

import "time"

// A Policy holds the limits that the store applies to pages.
type Policy struct {
	// SendTimeout is how long a real-time page may wait to be sent.
	SendTimeout time.Duration
	// Expire is how long any page may wait to be sent.
	Expire time.Duration
	// FallbackAfter is how long a queued page may stay unsent before its fallbacks are paged.
	FallbackAfter time.Duration
	// RateLimit, if not 0, is the most ordinary pages for a pager in a RateWindow.
	RateLimit  int
	RateWindow time.Duration
	// AlertLimit, if not 0, is the most pages of one alert for a pager in an AlertWindow. The rest are folded.
	AlertLimit  int
	AlertWindow time.Duration
	// Length, if not 0, is the most pending pages that [Store.Add] allows.
	Length int
	// ReplyWait is how long a carrier is polled about a two-way page.
	ReplyWait time.Duration
	// AckRounds is how many times an escalation goes through its chain of fallbacks. 0 counts as 1.
	AckRounds int
	// Location is the time zone of a late page's stamp.
	Location *time.Location
}

// SetPolicy must be called before the first page is added or recovered. It may be called again at any time.
func (s *Store) SetPolicy(p Policy) {
	s.policy.Store(&p)
	s.foldingTurnedOff.Store(p.AlertLimit == 0)
}
