package control

import (
	"fmt"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

// inputs adds a line for each input.
func (t table) inputs(inputs []ledger.Input) {
	if len(inputs) > 0 {
		t.row()
	}
	for _, in := range inputs {
		line := fmt.Sprintf("Input %s (%s, %s): %s", in.Name, in.Protocol, in.Source, in.State)
		if in.State != ledger.Up && in.LastError != "" {
			line += "; " + in.LastError
		}
		if !in.Heard.IsZero() {
			line += "; last heard " + ledger.Span(time.Since(in.Heard)) + " ago"
		}
		if in.Lost > 0 {
			line += fmt.Sprint("; messages that paged nobody: ", in.Lost)
		}
		t.row(line)
	}
}
