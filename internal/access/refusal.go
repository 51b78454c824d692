package access

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"sync"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Reason is a kind of refusal.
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
	TooSlow            Reason = "too_slow"
	QueueFull          Reason = "queue_full"
	CannotStore        Reason = "cannot_store"
)

// RecipientReason sorts an error from [Policy.Resolve].
func RecipientReason(err error) Reason {
	switch {
	case errors.Is(err, directory.ErrOffDuty):
		return OffDuty
	case errors.Is(err, directory.ErrForeign):
		return Relaying
	case errors.Is(err, directory.ErrNoDial), errors.Is(err, ErrForbidden):
		return ForbiddenRecipient
	case errors.Is(err, ErrGroupTooLarge):
		return TooManyRecipients
	}
	return UnknownRecipient
}

// QueueReason sorts an error from the queue.
func QueueReason(err error) Reason {
	if errors.Is(err, paging.ErrFull) {
		return QueueFull
	}
	return CannotStore
}

type tally struct {
	mu     sync.Mutex
	counts map[Reason]uint64
}

// Refuse logs and counts a refusal.
func (p *Policy) Refuse(log *slog.Logger, c *Client, why Reason, message string, details ...slog.Attr) {
	log.LogAttrs(context.Background(), slog.LevelWarn, message, append([]slog.Attr{slog.String("client", c.Host())}, details...)...)
	t := p.refusals
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		t.counts = map[Reason]uint64{}
	}
	t.counts[why]++
}

// Refusals returns how many there have been for each reason.
func (p *Policy) Refusals() map[Reason]uint64 {
	counts := map[Reason]uint64{
		NotAllowed: 0, FailedLogin: 0, FailedTLS: 0, UnknownRecipient: 0, ForbiddenRecipient: 0, OffDuty: 0, Relaying: 0,
		TooLarge: 0, TooManyRecipients: 0, TooManyConnections: 0, TooSlow: 0, QueueFull: 0, CannotStore: 0,
	}
	p.refusals.mu.Lock()
	defer p.refusals.mu.Unlock()
	maps.Copy(counts, p.refusals.counts)
	return counts
}
