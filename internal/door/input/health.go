package input

import (
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/door/lines"
	"github.com/pagergw/pagergw/internal/ledger"
)

// This file says how an input fares.

// noiseFailsFor is how long the latest noise makes the gateway not ready. A panel that
// babbled once as it started may then be quiet for months, with nothing wrong.
const noiseFailsFor = 10 * time.Minute

func (in *input) linesState() lines.State {
	if in.lines == nil {
		return lines.State{}
	}
	return in.lines.State()
}

func (in *input) describe() (ledger.Input, ledger.InputTrouble) {
	in.mu.Lock()
	link := in.link
	in.mu.Unlock()
	current, state, noise := in.setup.Load(), in.linesState(), in.noise.Reading()
	d := ledger.Input{
		Name: current.Name, Source: current.Source.String(), Protocol: current.Protocol, State: ledger.Up,
		Waiting: state.Waiting, Lost: state.Lost + state.Unreached, Noise: noise.Total,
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
		return d, ledger.InputIsDown
	case link.opened.IsZero():
		d.State = ledger.Untried
	case state.Blocked != "":
		d.State, d.LastError, d.LastErrorAt = ledger.Failing, state.Blocked, time.Time{}
		d.Problem = fmt.Sprintf("input %s cannot page, since %s; messages waiting in memory: %d", d.Name, state.Blocked, state.Waiting)
		return d, ledger.InputCannotPage
	case noise.IsNoisy:
		d.State, d.LastError, d.LastErrorAt = ledger.Failing, "it sends only noise: check its speed and format", noise.LastNoise
		if time.Since(noise.LastNoise) < noiseFailsFor {
			d.Problem = fmt.Sprintf("input %s sends only noise: check its speed and format", d.Name)
		}
		return d, ledger.InputIsNoisy
	}
	return d, ledger.InputWorks
}
