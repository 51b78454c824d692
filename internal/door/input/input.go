package input

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/internal/door/lines"
	"github.com/pagergw/pagergw/internal/door/tapd"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/paging"
)

const (
	// reopenPause is short, since what a panel sends to a closed port is gone.
	reopenPause = 500 * time.Millisecond
	// provingTime is how long a link must last to end an outage. A device server may take each connection, only to drop it.
	provingTime = time.Second
)

// A setup is one input's part of a config.
type setup struct {
	Settings
	intake     *intake.Intake
	lastResort []string
}

func (s *setup) linesConfig() lines.Config {
	return lines.Config{Intake: s.intake, Name: s.Name, To: s.To, LastResort: s.lastResort, Burst: s.Burst}
}

// An input keeps one source open.
type input struct {
	setup atomic.Pointer[setup]
	// lines is nil if the terminal serves the input.
	lines    *lines.Door
	terminal *tapd.Server
	stop     context.CancelFunc
	heard    atomic.Pointer[time.Time]
	noise    door.NoiseGauge
	// tried is closed, by noteTried, once the first try to open the source is over.
	tried     chan struct{}
	noteTried func()

	mu sync.Mutex
	// dropLink ends the current link, or the try to open one.
	dropLink context.CancelFunc
	link     linkState
}

// A linkState is how an input's link has fared.
type linkState struct {
	// opened is zero while there is no link.
	opened time.Time
	// failure is the last one, and failed its time.
	failure error
	failed  time.Time
}

func (l linkState) isDown() bool {
	return l.failure != nil && (l.opened.IsZero() || time.Since(l.opened) < provingTime)
}

func newInput(current *setup, terminal *tapd.Server, stop context.CancelFunc) *input {
	in := &input{terminal: terminal, stop: stop, dropLink: func() {}, tried: make(chan struct{})}
	in.noteTried = sync.OnceFunc(func() { close(in.tried) })
	in.setup.Store(current)
	if current.Protocol == paging.DoorLines {
		in.lines = lines.Open(current.linesConfig())
	}
	return in
}

// isKeptBy reports whether new settings are for this input, so that its waiting messages and its history carry over.
func (in *input) isKeptBy(next Settings) bool {
	current := in.setup.Load()
	return current.Name == next.Name && current.Protocol == next.Protocol
}

func (in *input) reload(next *setup) {
	in.mu.Lock()
	defer in.mu.Unlock()
	before := in.setup.Swap(next)
	if in.lines != nil {
		in.lines.Reload(next.linesConfig())
	}
	if before.Source != next.Source || before.Burst != next.Burst {
		in.dropLink()
	}
}

// run opens the source again and again, until ctx ends.
func (in *input) run(ctx context.Context) {
	if in.lines != nil {
		defer in.lines.Close()
	}
	for ctx.Err() == nil {
		linkCtx, dropLink := context.WithCancel(ctx)
		in.mu.Lock()
		in.dropLink = dropLink
		in.mu.Unlock()

		err := in.serve(linkCtx)
		if linkCtx.Err() == nil {
			in.noteFailure(explain(err))
		}
		in.noteTried()
		select {
		case <-time.After(reopenPause):
		case <-linkCtx.Done():
		}
		dropLink()
	}
}

// serve opens the source, and hands it to its door until it fails.
func (in *input) serve(ctx context.Context) error {
	current := in.setup.Load()
	link, client, err := current.Source.open(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = link.Close() }()
	in.noise.Reset()
	defer in.noteOpen()()
	in.noteTried()
	watched := watchedLink{ReadWriter: link, heard: &in.heard}
	if in.lines == nil {
		return in.terminal.ServeCable(ctx, watched, client, current.Name, &in.noise)
	}
	watched.dropsParity = current.Source.Framing.DataBits == 7
	return in.lines.Read(ctx, watched, client, &in.noise)
}

// noteOpen records that there is a link, and logs that. After a failure, the log waits until the link has proved itself.
func (in *input) noteOpen() (stopLogging func()) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.link.opened = time.Now()
	var wait time.Duration
	if in.link.failure != nil {
		wait = provingTime
	}
	current := in.setup.Load()
	timer := time.AfterFunc(wait, func() {
		current.intake.Log.Info("input is open", "input", current.Name, "source", current.Source.String())
	})
	return func() { timer.Stop() }
}

func (in *input) noteFailure(err error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if !in.link.isDown() {
		current := in.setup.Load()
		current.intake.Log.Error("input is down; reopening it", "input", current.Name, "reason", err.Error())
	}
	in.link = linkState{failure: err, failed: time.Now()}
}
