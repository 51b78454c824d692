// Package lines is the door for a printer-style port, on which each line, or each burst of lines, is a message.
//
// Such a port has no way to refuse. So a full queue takes its messages too, one that
// cannot be stored waits in memory, and one that reaches nobody goes on record.
package lines

import (
	"context"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/internal/intake"
)

// A Config sets up a [Door].
type Config struct {
	Intake *intake.Intake
	// Name is the sender of its pages.
	Name string
	To   []string
	// LastResort is paged if To reaches nobody.
	LastResort []string
	// Burst is the pause that ends a message of several lines, or 0 if each line is a message.
	Burst time.Duration
}

// A State is what a door has to report.
type State struct {
	// Waiting counts the messages that are only in memory. Blocked, if set, says why they cannot be stored.
	Waiting int
	Blocked string
	// Lost counts the messages for which there was no room. Unreached counts those on record that reached nobody.
	Lost, Unreached int
}

// A Door takes the messages of one input. It outlives its links.
type Door struct {
	config  atomic.Pointer[Config]
	backlog chan arrival
	closing chan struct{}
	closed  chan struct{}

	mu    sync.Mutex
	state State
}

// Open returns a door that is ready for a link. [Door.Close] must follow.
func Open(c Config) *Door {
	d := &Door{backlog: make(chan arrival, maxBacklog), closing: make(chan struct{}), closed: make(chan struct{})}
	d.Reload(c)
	go d.storeBacklog()
	return d
}

// Reload applies a new config to each message that is not yet stored, and Burst to the next link.
func (d *Door) Reload(c Config) { d.config.Store(&c) }

// State returns the door's state.
func (d *Door) State() State {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.state
}

func (d *Door) update(change func(*State)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	change(&d.state)
}

// Read takes messages from a link until the link or ctx ends, and returns why it stopped. The caller must then close the link.
func (d *Door) Read(ctx context.Context, link io.Reader, client *access.Client, gauge *door.NoiseGauge) error {
	s := splitter{
		burstWait: d.config.Load().Burst,
		onMessage: func(message string) {
			gauge.NoteMessage()
			d.receive(message, client)
		},
		onNoise: gauge.NoteNoise,
	}
	defer s.close()
	chunks := door.Chunks(ctx, link)
	for {
		var paused <-chan time.Time
		deadline := s.deadline()
		if !deadline.IsZero() {
			paused = time.After(time.Until(deadline))
		}
		select {
		case chunk := <-chunks:
			arrived := time.Now()
			s.feed(chunk.Data, arrived)
			if chunk.Err != nil {
				return chunk.Err
			}
			s.lastByte = s.lastByte.Add(time.Since(arrived)) // a wait for room in the backlog is no silence on the line
		case <-paused:
			s.timeOut(time.Now())
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Close makes a last try to store what is waiting. No Read may be running.
func (d *Door) Close() {
	close(d.closing)
	close(d.backlog)
	<-d.closed
}
