package rules

import (
	"strings"
	"testing"
)

func TestOnePatternDoesNotSpoilAnother(t *testing.T) {
	patterns := func(written string) (list []*Pattern) {
		for expr := range strings.FieldsFuncSeq(written, func(r rune) bool { return r == ';' }) {
			p, err := ParsePattern(expr)
			if err != nil {
				t.Fatal(err)
			}
			list = append(list, p)
		}
		return list
	}
	for _, c := range []struct{ redact, remove, want string }{
		{`Smith;Patient \w+ \w+`, "", "[redacted]|MRN 4711 K 6.9"},
		{`Patient \w+ \w+;Smith`, "", "[redacted]|MRN 4711 K 6.9"},
		{`John MRN;MRN \d+`, "", "Patient Smith [redacted]|K 6.9"},
		{`Smith;\d{4}`, "", "Patient [redacted] John|MRN [redacted] K 6.9"},
		{`Smith`, `Patient \w+ \w+`, "|MRN 4711 K 6.9"},
		{`Smith John`, `Patient Smith`, "[redacted]|MRN 4711 K 6.9"},
		{`MRN \d+`, `MRN`, "Patient Smith John|[redacted] K 6.9"},
		{`MRN \d+`, `MRN \d+`, "Patient Smith John|[redacted] K 6.9"},
		{"", `MRN;MRN \d+`, "Patient Smith John|K 6.9"},
		{`Smith`, `\[redacted\]`, "Patient John|MRN 4711 K 6.9"},
	} {
		a := Action{redact: patterns(c.redact), remove: patterns(c.remove)}
		got := strings.Join(a.EditLines([]string{"Patient Smith John", "MRN 4711 K 6.9"}), "|")
		if got != c.want {
			t.Errorf("redact %s, remove %s: got %q, want %q", c.redact, c.remove, got, c.want)
		}
	}
}
