package queue

import (
	"context"
	"log/slog"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging/internal/store"
	"github.com/pagergw/pagergw/paging/text"
)

// runEscalations takes each step of an escalation when it falls due, until the queue stops.
// It has one timer, for the earliest, so those that wait cost nothing.
func (q *Queue) runEscalations(notify store.GiveUpNotifier) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-timer.C:
		case <-q.store.EscalationsChanged():
		case <-q.running.Done():
			return
		}
		again, err := q.store.Escalate(notify)
		if err != nil {
			logStoreError(q.log, q.store, "cannot escalate; will keep trying", err)
			again = storeRetry
		}
		timer.Reset(again)
	}
}

// Acknowledge records that a person has taken the message whose pages end in a code, and returns its escalation.
// One that has lately closed is returned as it stands. A wrong code gets [ack.ErrNoCode], and
// after too many of those the caller gets [ack.ErrThrottled] for any code.
//
// Deprecated: Acknowledge is for pagergw's own use, as [Book] is. Use POST /api/v1/acks/CODE of a gateway.
func (b *Book) Acknowledge(typed string, caller ack.Caller) (e ledger.Escalation, err error) {
	code, ok := ack.ParseCode(typed)
	if !ok {
		return e, ack.ErrNoCode
	}
	const longestName = 60
	caller.For = text.Cut(text.Fold(caller.For), longestName)
	err = b.guesses.Try(caller, time.Now(), func() (err error) {
		e, err = b.store.Acknowledge(code, caller.String())
		return err
	})
	return e, err
}

// ReadLink returns what the token of a link to acknowledge is for. A bad one gets [ack.ErrNoLink].
//
// Deprecated: ReadLink is for pagergw's own use, as [Book] is.
func (b *Book) ReadLink(ctx context.Context, token string) (ledger.Link, error) {
	return b.store.ReadLink(ctx, token)
}

// AcknowledgeByLink is like ReadLink, but first acknowledges the message for the link's owner.
//
// Deprecated: AcknowledgeByLink is for pagergw's own use, as [Book] is.
func (b *Book) AcknowledgeByLink(ctx context.Context, token string) (ledger.Link, error) {
	return b.store.AcknowledgeByLink(ctx, token)
}

// onEscalation is called when an escalation closes or gives up. It does not log the code, which may still work.
func (j journal) onEscalation(e ledger.Escalation) {
	level, detail := slog.LevelInfo, slog.String("by", e.By)
	if e.State == ledger.Unacknowledged {
		level, detail = slog.LevelError, slog.String("reason", e.Account())
	}
	j.log.LogAttrs(context.Background(), level, "message "+string(e.State), slog.Int64("id", int64(e.Message)), detail)
}
