package access

import (
	"context"
	"log/slog"
	"maps"
	"sync"

	"golang.org/x/time/rate"
)

// A Reason is a kind of refusal, as the metrics name it.
type Reason string

// The reasons.
const (
	NotAllowed         Reason = "not_allowed"
	FailedLogin        Reason = "failed_login"
	FailedTLS          Reason = "failed_tls"
	UnknownRecipient   Reason = "unknown_recipient"
	ForbiddenRecipient Reason = "forbidden_recipient"
	OffDuty            Reason = "off_duty"
	Relaying           Reason = "relaying"
	TooLarge           Reason = "too_large"
	TooManyRecipients  Reason = "too_many_recipients"
	TooManyConnections Reason = "too_many_connections"
	TooManyGuesses     Reason = "too_many_guesses"
	TooSlow            Reason = "too_slow"
	Garbled            Reason = "garbled"
	QueueFull          Reason = "queue_full"
	CannotStore        Reason = "cannot_store"
)

// The log takes so many refusals for one reason at once, and then so many a
// second. A client that never stops must not fill the disk, or bury the rest.
const logBurst, logRate = 200, 5

// A tally counts refusals, and limits how many are logged.
type tally struct {
	mu     sync.Mutex
	counts map[Reason]uint64
	// unlogged counts those left out since the last line.
	unlogged map[Reason]int
	lines    map[Reason]*rate.Limiter
}

func newTally() *tally {
	return &tally{counts: map[Reason]uint64{}, unlogged: map[Reason]int{}, lines: map[Reason]*rate.Limiter{}}
}

func (t *tally) add(why Reason) (logged bool, unlogged int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.counts[why]++
	if t.lines[why] == nil {
		t.lines[why] = rate.NewLimiter(logRate, logBurst)
	}
	if !t.lines[why].Allow() {
		t.unlogged[why]++
		return false, 0
	}
	unlogged, t.unlogged[why] = t.unlogged[why], 0
	return true, unlogged
}

// Refuse counts a refusal, and logs it unless there is a flood of its kind.
func (p *Policy) Refuse(log *slog.Logger, c *Client, why Reason, message string, details ...slog.Attr) {
	logged, unlogged := p.refusals.add(why)
	if !logged {
		return
	}
	details = append([]slog.Attr{slog.String("client", c.Host())}, details...)
	if unlogged > 0 {
		details = append(details, slog.Int("unlogged", unlogged))
	}
	log.LogAttrs(context.Background(), slog.LevelWarn, message, details...)
}

// Refusals returns how many there have been for each reason.
func (p *Policy) Refusals() map[Reason]uint64 {
	counts := map[Reason]uint64{
		NotAllowed: 0, FailedLogin: 0, FailedTLS: 0, UnknownRecipient: 0, ForbiddenRecipient: 0, OffDuty: 0, Relaying: 0,
		TooLarge: 0, TooManyRecipients: 0, TooManyConnections: 0, TooManyGuesses: 0, TooSlow: 0, Garbled: 0, QueueFull: 0, CannotStore: 0,
	}
	p.refusals.mu.Lock()
	defer p.refusals.mu.Unlock()
	maps.Copy(counts, p.refusals.counts)
	return counts
}
