package input

import (
	"context"
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/door/lines"
	"github.com/pagergw/pagergw/internal/ledger"
)

// This file says how an input fares: in the status at once, and to an operator if the trouble lasts.

const (
	// looksPerWait is how often an input is looked at within its DownAfter.
	looksPerWait = 30
	// steadyShare is the part of DownAfter for which an input must work before it counts as back: a third.
	steadyShare = 3
	// lossNewsPause keeps news of lost messages from becoming a storm of its own.
	lossNewsPause = 10 * time.Minute
)

func (in *input) linesState() lines.State {
	if in.lines == nil {
		return lines.State{}
	}
	return in.lines.State()
}

func (in *input) describe() ledger.Input {
	in.mu.Lock()
	link := in.link
	in.mu.Unlock()
	current, state := in.setup.Load(), in.linesState()
	d := ledger.Input{
		Name: current.Name, Source: current.Source.String(), Protocol: current.Protocol, State: ledger.Up,
		Waiting: state.Waiting, Lost: state.Lost + state.Unreached, Noise: state.Noise,
	}
	heard := in.heard.Load()
	if heard != nil {
		d.Heard = *heard
	}
	if link.failure != nil {
		d.LastError, d.LastErrorAt = link.failure.Error(), link.failed
	}
	switch {
	case link.isDown():
		d.State = ledger.Down
		d.Problem = fmt.Sprintf("input %s is down: %s", d.Name, d.LastError)
	case link.opened.IsZero():
		d.State = ledger.Untried
	case state.Blocked != "":
		d.State, d.LastError, d.LastErrorAt = ledger.Failing, state.Blocked, time.Time{}
		d.Problem = fmt.Sprintf("input %s cannot page, since %s; messages waiting in memory: %d", d.Name, state.Blocked, state.Waiting)
	case state.IsNoisy:
		d.State, d.LastError, d.LastErrorAt = ledger.Failing, "it sends noise: check its speed and format", time.Time{}
	}
	return d
}

// A watcher decides what an operator is told of one input.
type watcher struct {
	tell func(News) error
	// inTrouble adds up the trouble since the input was last steady, so that one which keeps dropping counts as down.
	inTrouble, working time.Duration
	// isTold is set from the news of trouble until the news that it is over.
	isTold bool

	toldLost, toldUnreached int
	toldOfLossAt            time.Time
}

// watch tells of the input's troubles until ctx ends.
func (in *input) watch(ctx context.Context, tell func(News) error) {
	w := watcher{tell: tell}
	for {
		current := in.setup.Load()
		pause := min(time.Second, current.DownAfter/looksPerWait)
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
		w.lookAtTrouble(in.describe(), pause, current.DownAfter)
		w.lookAtLosses(current, in.linesState())
	}
}

func (w *watcher) lookAtTrouble(d ledger.Input, elapsed, downAfter time.Duration) {
	if d.Problem != "" {
		w.inTrouble, w.working = w.inTrouble+elapsed, 0
		if w.inTrouble >= downAfter && !w.isTold {
			w.isTold = w.tell(troubleNews(d)) == nil
		}
		return
	}
	w.working += elapsed
	if w.working < downAfter/steadyShare {
		return
	}
	w.inTrouble = 0
	if w.isTold {
		subject := fmt.Sprintf("Input %s is back", d.Name)
		w.isTold = w.tell(News{Subject: subject, Text: subject + ".", IsGood: true}) != nil
	}
}

func troubleNews(d ledger.Input) News {
	if d.State == ledger.Down {
		subject := fmt.Sprintf("Input %s is down", d.Name)
		return News{Subject: subject, Text: fmt.Sprintf("%s, so its alarms are not arriving: %s", subject, d.LastError)}
	}
	subject := fmt.Sprintf("Input %s cannot page", d.Name)
	return News{Subject: subject, Text: fmt.Sprintf("%s, since %s. Its messages are waiting.", subject, d.LastError)}
}

// lookAtLosses tells of messages that paged nobody. It waits until the door can store again, when the count is whole.
func (w *watcher) lookAtLosses(current *setup, state lines.State) {
	lost, unreached := state.Lost-w.toldLost, state.Unreached-w.toldUnreached
	isTooSoon := !w.toldOfLossAt.IsZero() && time.Since(w.toldOfLossAt) < lossNewsPause
	if lost+unreached == 0 || state.Blocked != "" || isTooSoon {
		return
	}
	news := News{Subject: fmt.Sprintf("Input %s had messages that paged nobody", current.Name)}
	news.Text = news.Subject + "."
	if lost > 0 {
		news.Text += fmt.Sprintf(" %d could not be stored: check the panel's own log.", lost)
	}
	if unreached > 0 {
		news.Text += fmt.Sprintf(" %d came with nobody on duty: see the failed pages.", unreached)
	}
	if w.tell(news) != nil {
		return
	}
	current.intake.Log.Error("an input had messages that paged nobody", "input", current.Name, "not_stored", lost, "nobody_on_duty", unreached)
	w.toldLost, w.toldUnreached, w.toldOfLossAt = state.Lost, state.Unreached, time.Now()
}
