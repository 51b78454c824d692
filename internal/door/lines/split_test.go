package lines

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// split feeds each piece in turn, a pause apart, and then waits for ever.
func split(burstWait, pause time.Duration, pieces ...string) (messages []string) {
	s := splitter{burstWait: burstWait, onMessage: func(m string) { messages = append(messages, m) }, onNoise: func(int) {}}
	now := time.Unix(0, 0)
	waitUntil := func(end time.Time) {
		for !s.deadline().IsZero() && !s.deadline().After(end) {
			s.timeOut(s.deadline())
		}
		now = end
	}
	for _, piece := range pieces {
		s.feed([]byte(piece), now)
		waitUntil(now.Add(pause))
	}
	waitUntil(now.Add(time.Hour))
	return messages
}

func TestEachLineIsAMessage(t *testing.T) {
	for sent, want := range map[string][]string{
		"A 1\rB 2\nC 3\r\nD 4\n\rE 5\f\x02F 6\x03": {"A 1", "B 2", "C 3", "D 4", "E 5", "F 6"},
		"7\r\n7\r\n":                              {"7", "7"},
		"\r\n\r\n-----\r\n*****\r\n   \r\n":       nil,
		"\r\nFIRE ZONE 3":                         {"FIRE ZONE 3"},
		"\xFFZ1\r\nT\xFCr 3\r\n\x05\x81\r\n7\r\n": {"Z1", "Tür 3", "7"},
		"x":                                      nil,
		"\x1B[1mFIRE\x1B[0m\tZONE 3\x07\x00\r\n": {"FIRE ZONE 3"},
		"\x1B@\x1B!\x08\x0EFIRE\r\n":             {"FIRE"},
		"K\xFCche 5 \xB0C zu warm\r\nGröße\r\n":   {"Küche 5 °C zu warm", "Größe"},
		"\xC4\xC4\xC4\xC4\xC4\r\nFIRE\r\n":        {"FIRE"},
		"\xFF\xFB\x01\xFF\xFB\x03\r\nZ1 FIRE\r\n": {"Z1 FIRE"},
		"\xFFFIRE\r\n": {"FIRE"},
		"\xFF\xFE\x81\x05\xF8\xE0\x80\x80FIRE\r\n":        {"FIRE"},
		"FIRE ZONE 1\x052\r\nFIRE ZONE 1\xFF\r\n":         {"FIRE ZONE 1?2", "FIRE ZONE 1?"},
		"x\x80\xF8~`f\x98\x9E\xE6\x18\x06x\r\nFIRE\r\n":   {"FIRE"},
		strings.Repeat("x", 9000) + "\r\nFIRE\r\n":        {"FIRE"},
		strings.Repeat("~", 9000) + "FIRE ZONE 3\r\n":     {"FIRE ZONE 3"},
		strings.Repeat("q\x05", 9000) + "FIRE ZONE 3\r\n": {"...FIRE ZONE 3"},
		"FIRE" + strings.Repeat(" ", 60) + "0000001\r\n":  {"FIRE" + strings.Repeat(" ", 60) + "0000001"},
	} {
		got := split(0, 0, sent)
		if !slices.Equal(got, want) {
			t.Errorf("%.60q: got %.60q, want %q", sent, got, want)
		}
	}
}

func TestWhatIsMeantForThePrinterIsNotPaged(t *testing.T) {
	for name, c := range map[string]struct {
		sent string
		want []string
	}{
		"ESC/POS":    {"\x1B@\x1Ba\x01\x1D!\x11FIRE\n\x1Ba\x00ZONE \x1BE\x013\x1BE\x00\n\x1Bd\x03\x1DVB\x00\r\n", []string{"FIRE", "ZONE 3"}},
		"a lost XON": {"\x1D!FIRE\n\x1D!3RD FLOOR\n\x1B!HALL\n", []string{"FIRE", "3RD FLOOR", "HALL"}},
		"ESC/P":      {"\x1B3\x18\x1Bl\x05\x1Bx1\x1Bk\x01FIRE ZONE 4\r\n\x1BJ\xB4\r\n\x1BCB\r\n", []string{"FIRE ZONE 4"}},
		"PCL":        {"\x1BE\x1B&l0O\x1B(10U\x1B(s0p3BFIRE ZONE 3\x1B(s0B\r\n\x1B&l0H\r\n", []string{"FIRE ZONE 3"}},
		"a terminal": {"\x1B(B\x1B[2J\x1B[1;1HZONE 1\x1B[2;1H2ND FLOOR\x1B7\r\n\x1Bc\r\n", []string{"ZONE 1 2ND FLOOR"}},
		"a box":      {"\xC9\xCD\xCD\xCD\xBB\r\n\xBA FIRE ZONE 3 \xBA\r\n\xC8\xCD\xCD\xCD\xBC\r\n", []string{"FIRE ZONE 3"}},
		"7E1":        {"\xC6\xC9\xD2\xC5\xA0Z\xCFN\xC5\xA03\x8D\n", []string{"FIRE ZONE 3"}},
		"7O1":        {"FIRE \xDAO\xCEE \xB3\r\x8A", []string{"FIRE ZONE 3"}},
	} {
		got := split(0, 0, c.sent)
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestPollsKeepNoLineOpen(t *testing.T) {
	got := split(0, time.Second, "\x05", "FIRE Z3", "\x05", "\x10\x04\x01", "\x05", "\x05", "FIRE Z4", "\x05")
	if !slices.Equal(got, []string{"FIRE Z3", "FIRE Z4"}) {
		t.Errorf("got %q", got)
	}
}

func TestAnEndlessLineIsCutOnce(t *testing.T) {
	got := split(0, time.Minute, strings.Repeat("pump fault ", 9000), "FIRE\r\n")
	if len(got) != 2 || !strings.HasSuffix(got[0], "...") || got[1] != "FIRE" {
		t.Errorf("got %.40q", got)
	}
}

func TestBursts(t *testing.T) {
	for name, c := range map[string]struct {
		pause        time.Duration
		pieces, want []string
	}{
		"lines together":       {time.Second / 2, []string{"FIRE\r\n", "ZONE 3\r\r\n", "HALL\n"}, []string{"FIRE\nZONE 3\nHALL"}},
		"a pause":              {2 * time.Second, []string{"FIRE\r\n", "ZONE 3\r\n"}, []string{"FIRE", "ZONE 3"}},
		"a blank line, a rule": {0, []string{"A\r\nB\r\n\r\nC\r\n----\r\nD\fE\r\n"}, []string{"A\nB", "C", "D", "E"}},
		"line ends first":      {0, []string{"\r\nFIRE\r\nZONE 3"}, []string{"FIRE\nZONE 3"}},
		"many lines":           {0, []string{strings.Repeat("A\n", 11)}, []string{strings.Repeat("A\n", 9) + "A", "A"}},
		"no pause":             {900 * time.Millisecond, slices.Repeat([]string{"A\n"}, 7), []string{"A\nA\nA\nA\nA\nA", "A"}},
	} {
		got := split(time.Second, c.pause, c.pieces...)
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

// A megabyte is 18 minutes of nothing but noise at 9600 bit/s.
func TestRandomBytesSeldomPassForText(t *testing.T) {
	noise := make([]byte, 1<<20)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(noise)
	got := split(0, 0, string(noise))
	t.Logf("%d messages: %q", len(got), got)
	if len(got) > 3 {
		t.Error("that is too many")
	}
}

// FuzzSplit holds that no input loses a later line, or makes a message that is empty or over the limit.
func FuzzSplit(f *testing.F) {
	for _, seed := range []string{"FIRE\r\n", "\x1B[1mK\xFCche\x05 1\xFF", "\x1B!", strings.Repeat("ab ", 700)} {
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, noise string, inBursts bool) {
		var burstWait time.Duration
		if inBursts {
			burstWait = time.Second
		}
		got := split(burstWait, 0, noise, "\r\nFIRE ZONE 3\r\n")
		if len(got) == 0 || !strings.HasSuffix("\n"+got[len(got)-1], "\nFIRE ZONE 3") {
			t.Errorf("the last line is lost: %q", got)
		}
		for _, message := range got {
			if message == "" || len([]rune(message)) > maxLine+10 {
				t.Errorf("a message has %d bytes", len(message))
			}
		}
	})
}
