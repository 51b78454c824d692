package door

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestWhenAnInputCountsAsNoisy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g NoiseGauge
		expect := func(after string, want bool) {
			t.Helper()
			if g.Reading().IsNoisy != want {
				t.Errorf("after %s, the reading is %+v", after, g.Reading())
			}
		}
		g.NoteNoise(3)
		expect("a glitch", false)
		g.NoteNoise(40)
		expect("a line at the wrong speed", true)
		g.NoteMessage()
		g.NoteNoise(40)
		expect("a message and its trailer", false)
		time.Sleep(time.Minute)
		g.NoteNoise(40)
		expect("later noise", true)
		g.Reset()
		expect("a new link", false)
	})
}
