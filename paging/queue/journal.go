package queue

import (
	"context"
	"log/slog"
	"strings"

	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// A journal logs each page, and tells the [Observer] of it, when it is accepted and when it ends.
type journal struct {
	log *slog.Logger
	// observer may be nil.
	observer Observer
}

// onSubmit is called for each page that [Queue.Submit] has stored.
func (j journal) onSubmit(r store.Record, p *paging.Page, limits *Limits) {
	const mostDetails = 5 // these four, and the one that accepted adds
	details := make([]slog.Attr, 0, mostDetails)
	details = append(details, slog.String("from", p.Sender), slog.Bool("realtime", p.Mode != paging.Queued))
	if p.User != "" {
		details = append(details, slog.String("user", p.User))
	}
	if limits.LogText {
		details = append(details, slog.String("text", strings.Join(p.Parts, " ")))
	}
	j.accepted(r, details...)
	if !r.State.Pending() {
		j.stateChanged(r)
	}
}

// onStoreChange is called when a page ends or stops being real-time, and when the store adds a page of its own, such as a fallback.
func (j journal) onStoreChange(r store.Record) {
	if r.New {
		j.accepted(r, slog.String("reason", r.Reason))
	}
	if !r.New || !r.State.Pending() {
		j.stateChanged(r)
	}
}

// onProgress is called for each step of a two-way page. It does not log the answer, which is as private as the page.
func (j journal) onProgress(e store.ProgressEvent) {
	level := slog.LevelInfo
	if e.Progress == paging.Undelivered || e.Progress == paging.OneWay {
		level = slog.LevelWarn
	}
	j.log.Log(context.Background(), level, "two-way news", "id", e.ID, "to", e.To.String(), "progress", string(e.Progress))
}

func (j journal) accepted(r store.Record, details ...slog.Attr) {
	j.logPage(slog.LevelInfo, "page accepted", r, append(details, slog.String("door", string(r.Door)))...)
	if j.observer != nil {
		j.observer.Accepted(r.Door, r.To.Carrier)
	}
}

func (j journal) stateChanged(r store.Record) {
	level := slog.LevelWarn
	if r.Outcome == paging.Sent && !overlong.WasCut(r.Receipt) || r.State == paging.StateSuppressed {
		level = slog.LevelInfo
	}
	j.logPage(level, "page "+string(r.State), r, slog.String("reason", r.Reason))
	if j.observer != nil && !r.State.Pending() {
		j.observer.Ended(r.Door, r.To.Carrier, r.Receipt, r.Took)
	}
}

func (j journal) logPage(level slog.Level, message string, r store.Record, details ...slog.Attr) {
	const mostAttrs = 8 // a fixed size keeps the slice off the heap
	attrs := make([]slog.Attr, 0, mostAttrs)
	attrs = append(attrs, slog.Int64("id", int64(r.ID)), slog.String("to", r.To.String()))
	j.log.LogAttrs(context.Background(), level, message, append(attrs, details...)...)
}
