package input

import (
	"errors"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/door/lines"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
)

func TestWhatAnOperatorIsTold(t *testing.T) {
	const down, back = "Input panel is down", "Input panel is back"
	// Each character is a second: "." working, "x" down, and "!" down with the store failing too.
	up, out := func(n int) string { return strings.Repeat(".", n) }, func(n int) string { return strings.Repeat("x", n) }
	for name, c := range map[string]struct {
		seconds string
		want    []string
	}{
		"blips":                    {strings.Repeat(out(20)+up(60), 5), nil},
		"an outage":                {out(600) + up(600), []string{down, back}},
		"a link that keeps losing": {strings.Repeat(out(3)+up(3), 100), []string{down}},
		"news that must wait":      {strings.Repeat("!", 60) + out(5), []string{down}},
	} {
		var told []string
		var second rune
		w := watcher{tell: func(n News) error {
			if second == '!' {
				return errors.New("disk full")
			}
			told = append(told, n.Subject)
			return nil
		}}
		for _, second = range c.seconds {
			state := ledger.Input{Name: "panel", State: ledger.Up}
			if second != '.' {
				state.State, state.Problem = ledger.Down, "it is down"
			}
			w.lookAtTrouble(state, time.Second, 30*time.Second)
		}
		if !slices.Equal(told, c.want) {
			t.Errorf("%s: told %q, want %q", name, told, c.want)
		}
	}
}

func TestLossesAreToldOnceTheyAreCounted(t *testing.T) {
	var told []string
	w := watcher{tell: func(n News) error {
		told = append(told, n.Text)
		return nil
	}}
	current := &setup{Settings: Settings{Name: "panel"}, intake: &intake.Intake{Log: slog.New(slog.DiscardHandler)}}
	for _, state := range []lines.State{{}, {Lost: 2, Blocked: "the queue is full"}, {Lost: 7}, {Lost: 7}, {Lost: 8}} {
		w.lookAtLosses(current, state)
	}
	if len(told) != 1 || !strings.Contains(told[0], "7 could not be stored") {
		t.Errorf("told %q", told)
	}
}
