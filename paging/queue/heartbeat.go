package queue

import (
	"context"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

const (
	// checksPerWait is how often a heartbeat is checked within its time. Its alarm is late by at most one check.
	checksPerWait = 20
	// slowestHeartbeatCheck is also how soon a heartbeat that a reload adds is first checked.
	slowestHeartbeatCheck = 15 * time.Second
	// heartbeatSlack is how late a check may be, as on a busy disk, before the gap counts as downtime.
	heartbeatSlack = 5 * time.Second
)

// A Heartbeats watches senders that must be heard from regularly.
//
// Deprecated: Heartbeats is for pagergw's own use, since it takes internal types.
type Heartbeats struct {
	Queue *Queue
	// List gives the Name and Within of each. What it returns may change.
	List func() []ledger.Heartbeat
	News store.HeartbeatNews
}

// Beat records a beat, and who sent it.
func (h Heartbeats) Beat(name, from string) error {
	wasMissing, err := h.Queue.store.Beat(name, from, h.News)
	if err == nil && wasMissing {
		h.Queue.log.Info("a heartbeat is back", "heartbeat", name, "from", from)
	}
	return err
}

// Status returns what is on record of each heartbeat.
func (h Heartbeats) Status(ctx context.Context) ([]ledger.Heartbeat, error) {
	listed := h.List()
	if listed == nil {
		return nil, nil
	}
	return h.Queue.store.Heartbeats(ctx, listed)
}

// Watch checks the heartbeats until ctx ends. The doors must be open already.
func (h Heartbeats) Watch(ctx context.Context) {
	var longestGap time.Duration // the gateway was down until now
	for {
		listed, pause := h.List(), slowestHeartbeatCheck
		for _, heartbeat := range listed {
			pause = min(pause, heartbeat.Within/checksPerWait)
		}
		checked := h.check(listed, longestGap)
		longestGap = 0
		if checked {
			longestGap = pause + heartbeatSlack
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
	}
}

// check reports false if it did not check. A full or broken queue refuses the mail that beats come by, which is downtime too.
func (h Heartbeats) check(listed []ledger.Heartbeat, longestGap time.Duration) bool {
	if listed == nil || h.Queue.Ready(paging.Queued) != nil {
		return false
	}
	stopped, err := h.Queue.store.CheckHeartbeats(store.HeartbeatCheck{Heartbeats: listed, LongestGap: longestGap, News: h.News})
	if err != nil {
		return false // the dispatcher logs a store that cannot be used
	}
	for _, heartbeat := range stopped {
		h.Queue.log.Error("a heartbeat has stopped", "heartbeat", heartbeat.Name, "within", heartbeat.Within)
	}
	return true
}
