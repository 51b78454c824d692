package input

import (
	"errors"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagergw/pagergw/internal/door/lines"
	"github.com/pagergw/pagergw/internal/ledger"
)

// A listener is an operator who is told by a function.
type listener func(News) error

func (l listener) Tell(_ string, news News) error { return l(news) }

func (listener) Knows(string) (ledger.InputTrouble, error) { return ledger.InputWorks, nil }

func TestWhatAnOperatorIsTold(t *testing.T) {
	const down, noisy, back = "Input panel is down", "Input panel sends only noise", "Input panel is back"
	// Each character is a second: "." quiet, "m" a message, "~" noisy, "x" down, and "!" down with the store failing too.
	up, out := func(n int) string { return strings.Repeat(".", n) }, func(n int) string { return strings.Repeat("x", n) }
	noise := strings.Repeat("~", 60)
	troubles := map[rune]ledger.InputTrouble{'~': ledger.InputIsNoisy, 'x': ledger.InputIsDown, '!': ledger.InputIsDown}
	for name, c := range map[string]struct {
		seconds string
		want    []string
	}{
		"blips":                    {strings.Repeat(out(20)+up(60), 5), nil},
		"an outage":                {out(600) + up(600), []string{down, back}},
		"a link that keeps losing": {strings.Repeat(out(3)+up(3), 100), []string{down}},
		"news that must wait":      {strings.Repeat("!", 60) + out(5), []string{down}},
		"noise, and then quiet":    {"m" + noise + up(600), []string{noisy}},
		"noise, and then a line":   {noise + "m" + up(60), []string{noisy, back}},
		"noise hides no outage":    {noise + out(60) + noise + out(60), []string{noisy, down}},
	} {
		synctest.Test(t, func(t *testing.T) {
			var told []string
			var second rune
			w := watcher{name: "panel", operator: listener(func(n News) error {
				if second == '!' {
					return errors.New("disk full")
				}
				told = append(told, n.Subject)
				return nil
			})}
			var lastMessage time.Time
			for _, second = range c.seconds {
				time.Sleep(time.Second)
				if second == 'm' {
					lastMessage = time.Now()
				}
				w.lookAtTrouble(look{trouble: troubles[second], lastMessage: lastMessage}, time.Second, 30*time.Second)
			}
			if !slices.Equal(told, c.want) {
				t.Errorf("%s: told %q, want %q", name, told, c.want)
			}
		})
	}
}

func TestLossesAreToldOnceTheyAreCounted(t *testing.T) {
	var told []string
	w := watcher{name: "panel", operator: listener(func(n News) error {
		told = append(told, n.Text)
		return nil
	})}
	for _, state := range []lines.State{{}, {Lost: 2, Blocked: "the store is failing"}, {Lost: 7}, {Lost: 7}, {Lost: 8}} {
		w.lookAtLosses(slog.New(slog.DiscardHandler), state)
	}
	if len(told) != 1 || !strings.Contains(told[0], "7 could not be stored") {
		t.Errorf("told %q", told)
	}
}
