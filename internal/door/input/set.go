// Package input keeps the gateway's inputs open: the serial ports and device servers from which the TAP door and
// the lines door read. It reopens one that is lost, and reports on each.
package input

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/pagergw/pagergw/internal/door/tapd"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// Settings are one [[input]] table of the config.
type Settings struct {
	// Name is the sender of its pages.
	Name   string
	Source Source
	// Protocol is [paging.DoorTAP] or [paging.DoorLines].
	Protocol paging.Door
	// DownAfter is how long it may be in trouble before anybody is told.
	DownAfter time.Duration

	// To and Burst are for lines.
	To    []string
	Burst time.Duration
}

// A Config is what the inputs work under until the next reload.
type Config struct {
	Inputs []Settings
	Intake *intake.Intake
	// LastResort is paged with a line whose own recipients reach nobody.
	LastResort []string
}

// News is something that an operator should be told of an input.
type News struct {
	// Subject is the start of Text.
	Subject, Text string
	// IsGood is set if nobody needs to do anything.
	IsGood bool
	// Trouble is what the operator knows to be wrong with the input, once told.
	Trouble ledger.InputTrouble
}

// An Operator is told of the inputs.
type Operator interface {
	// Tell gives some news. If it fails, it is given the news again later.
	Tell(input string, news News) error
	// Knows returns the Trouble of the last news that was told, even if that was before a restart.
	Knows(input string) (ledger.InputTrouble, error)
}

// A Set is all of a gateway's inputs.
type Set struct {
	terminal *tapd.Server
	operator Operator

	mu       sync.Mutex
	inputs   []*input
	isClosed bool
	running  sync.WaitGroup
}

// NewSet returns a set with no inputs.
func NewSet(terminal *tapd.Server, operator Operator) *Set {
	return &Set{terminal: terminal, operator: operator}
}

// firstOpenWait is how long a start or a reload waits for a device server that does not answer.
const firstOpenWait = time.Second

// Use opens the inputs that are new, and closes those that have gone. It reopens one that stays only if its link has changed.
func (s *Set) Use(c Config) {
	deadline := time.After(firstOpenWait)
	for _, in := range s.replace(c) {
		select {
		case <-in.tried:
		case <-deadline:
			return
		}
	}
}

// replace returns the inputs that are now in force.
func (s *Set) replace(c Config) []*input {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.isClosed {
		return nil
	}
	old := slices.Clone(s.inputs)
	s.inputs = nil
	for _, settings := range c.Inputs {
		current := &setup{Settings: settings, intake: c.Intake, lastResort: c.LastResort}
		i := slices.IndexFunc(old, func(in *input) bool { return in.isKeptBy(settings) })
		if i < 0 {
			s.inputs = append(s.inputs, s.start(current))
			continue
		}
		old[i].reload(current)
		s.inputs = append(s.inputs, old[i])
		old = slices.Delete(old, i, i+1)
	}
	for _, in := range old {
		in.stop()
	}
	return s.inputs
}

func (s *Set) start(current *setup) *input {
	ctx, stop := context.WithCancel(context.Background())
	in := newInput(current, s.terminal, stop)
	s.running.Go(func() { in.run(ctx) })
	s.running.Go(func() { in.watch(ctx, s.operator) })
	return in
}

// Status describes each input, in the config's order.
func (s *Set) Status() []ledger.Input {
	s.mu.Lock()
	defer s.mu.Unlock()
	var all []ledger.Input
	for _, in := range s.inputs {
		described, _ := in.describe()
		all = append(all, described)
	}
	return all
}

// Close closes every input, once what it has in hand is stored. A real-time page holds it up, so stop the queue too.
func (s *Set) Close() {
	s.mu.Lock()
	s.isClosed = true
	for _, in := range s.inputs {
		in.stop()
	}
	s.mu.Unlock()
	s.running.Wait()
}
