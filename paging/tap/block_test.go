package tap

import (
	"strings"
	"testing"
)

func TestBlocks(t *testing.T) {
	zs := strings.Repeat("z", 247)
	for name, c := range map[string]struct {
		id, text string
		size     int
		want     []string
	}{
		"the spec's example":   {"123", "ABC", MaxPayload, []string{"\x02123\rABC\r\x0317;\r"}},
		"tone only":            {"5550100", "", MaxPayload, []string{"\x025550100\r\r\x0317?\r"}},
		"escaped LF":           {"5550100", "A\nB", MaxPayload, []string{"\x025550100\rA\x1aJB\r\x03266\r"}},
		"break in a field":     {"5550100", "HELLO", 11, []string{"\x025550100\rHEL\x1f267\r", "\x02LO\r\x030:=\r"}},
		"break between fields": {"5550100", "LO", 8, []string{"\x025550100\r\x17186\r", "\x02LO\r\x030:=\r"}},
		"full, the sum wraps":  {"1", zs, MaxPayload, []string{"\x021\r" + zs + "\r\x03606\r"}},
		"a pair stays whole":   {"1", "A\x1a", 4, []string{"\x021\rA\x1f0:0\r", "\x02\x1aZ\r\x03086\r"}},
	} {
		var got []string
		for _, block := range blocks([]string{c.id, c.text}, c.size) {
			got = append(got, string(block))
		}
		if strings.Join(got, "|") != strings.Join(c.want, "|") {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
