package refit_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/refit"
	"github.com/pagergw/pagergw/paging/text"
)

func TestReplacementsKeepTheMeaning(t *testing.T) {
	for _, c := range []struct{ avoid, written, want string }{
		{"^~_", "WBC 12 x10³/µL", "WBC 12 x10**3/uL"},
		{"^~_", "10⁻⁶ and 2ⁿ and 5 ㎡", "10**-6 and 2**n and 5 m**2"},
		{"^*", "10^3", "10 to the power 3"},
		{"^~_", "K 6.1^ high, ^C", "K 6.1(caret) high, (caret)C"},
		{"^~_", "≈5 min, ETA ~ 10, (~-3), t=~4", "approx. 5 min, ETA approx. 10, (approx. -3), t= approx. 4"},
		{"^~_", "K 5.9 ~3 h ago", "K 5.9 approx. 3 h ago"},
		{"^~_", "5~10 mg or 5 ~ 10", "5(tilde)10 mg or 5 (tilde) 10"},
		{"^~_", "~/log PROGRA~1", "(tilde)/log PROGRA(tilde)1"},
		{"^~_", "DISK_FULL on web_01", "DISK FULL on web 01"},
		{"^~_", "101₂ and 1_000", "101(underscore)2 and 1(underscore)000"},
		{"^~_", "a_b@x.example /var/a_b", "a(underscore)b@x.example /var/a(underscore)b"},
		{"_", "_ and sign: ______", "(underscore) and sign: (underscore)"},
		{"[]|", "[02:14] a|b", "(02:14) a(pipe)b"},
		{"<%", "SpO2 <90%", "SpO2 (less than)90(percent)"},
		{"`", "run `df`", "run 'df'"},
		{"`'", "run `df`", "run (backtick)df(backtick)"},
		{`"`, `6" to 8" in "tank 3", "full" at 9"`, "6'' to 8'' in 'tank 3', 'full' at 9''"},
		{";", "low; load=5;100", "low, load=5, 100"},
		{"~", "10^3_a", "10^3_a"},
	} {
		got, cut := refit.Parts([]string{text.Fold(c.written)}, 0, refit.Limits{Avoid: c.avoid})
		if got[0] != c.want || cut {
			t.Errorf("%q without %s: got %q (cut %t), want %q", c.written, c.avoid, got[0], cut, c.want)
		}
	}
}

func TestOnlyPunctuationThatHasAStandInCanBeAvoided(t *testing.T) {
	avoid, err := refit.ParseAvoid("^ ~ _")
	if avoid != "^~_" || err != nil {
		t.Errorf("got %q, %v", avoid, err)
	}
	for _, bad := range []string{"caret", "5", "^,~", ".", "(", "≈", "\x01", "Ş"} {
		_, err := refit.ParseAvoid(bad)
		if err == nil {
			t.Errorf("%q was taken", bad)
		}
	}
}

func TestWhatACutKeeps(t *testing.T) {
	const story = "Bed 12 has chest pain and is short of breath since noon"
	for _, c := range []struct {
		limit      int
		page, want string
	}{
		{30, story, "Bed 12 has chest pain and..."},
		{30, story + ", call 555-0142", "Bed 12 has chest... 555-0142"},
		{30, story + "... 4412", "Bed 12 has chest pain... 4412"},
		{30, story + "... 4412...", "Bed 12 has chest... 4412..."},
		{30, story + " Ack 4821", "Bed 12 has chest... Ack 4821"},
		{40, "[02:14] " + story + ", call 555-0142 Ack 4821", "[02:14] Bed 12 has... 555-0142 Ack 4821"},
		{45, story + " (last of 12)", "Bed 12 has chest pain and is... (last of 12)"},
		{50, story + " (Fri, 12x) Ack 4821", "Bed 12 has chest pain and... (Fri, 12x) Ack 4821"},
		{45, story + " Ack 4821 (12x)", "Bed 12 has chest pain and... Ack 4821 (12x)"},
		{30, story + " (last of 12) Ack 4821", "Bed 12 has chest... Ack 4821"},
		{22, "[02:14] " + story + ", call 555-0142 Ack 4821", "B... 555-0142 Ack 4821"},
		{20, "Pump 3 low (last of 12)", "Pump 3 low..."},
		{29, "[02:14] " + story + ", call 555-0142 Ack 4821", "[02:14] ... 555-0142 Ack 4821"},
		{26, "[Jan02] " + story + ", call 555-0142", "[Jan02] Bed 12... 555-0142"},
		{12, "[02:14] " + story + " Ack 4821", "... Ack 4821"},
		{20, "Platelets low: ~9 K", "Platelets low..."},
	} {
		got, cut := refit.Parts([]string{c.page}, 0, refit.Limits{MaxChars: c.limit, Avoid: "~"})
		if got[0] != c.want || !cut {
			t.Errorf("%q in %d: got %q (cut %t), want %q", c.page, c.limit, got[0], cut, c.want)
		}
	}
}

func TestTextFlowsOnToLaterParts(t *testing.T) {
	parts := []string{"[02:14] (1/3) one two three four five", "(2/3) six seven eight nine ten eleven", "(3/3) twelve Ack 4821"}
	for _, c := range []struct {
		sent, limit int
		want        []string
		cut         bool
	}{
		{0, 40, parts, false},
		{0, 33, []string{"[02:14] (1/3) one two three four", "(2/3) five six seven eight nine", "(3/3) ten eleven twelve Ack 4821"}, false},
		{0, 27, []string{"[02:14] (1/3) one two three", "(2/3) four five six seven", "(3/3) eight... Ack 4821"}, true},
		{1, 30, []string{parts[0], "(2/3) six seven eight nine ten", "(3/3) eleven twelve Ack 4821"}, false},
	} {
		got, cut := refit.Parts(parts, c.sent, refit.Limits{MaxChars: c.limit})
		if !slices.Equal(got, c.want) || cut != c.cut {
			t.Errorf("in %d after %d sent: got %q (cut %t), want %q", c.limit, c.sent, got, cut, c.want)
		}
	}
}

func FuzzParts(f *testing.F) {
	f.Add("WBC 12 x10^3 ~5 a_b, call 555-0142 when you can come to the ward on the third floor", "^~_", uint8(30), uint8(2))
	f.Add("[02:14] (1/1) 12345678901234567890123456789012345678901234567890... 4412", "[]*", uint8(0), uint8(0))
	f.Fuzz(func(t *testing.T, written, list string, extra, moreParts uint8) {
		const ending = " Ack 4821"
		avoid, err := refit.ParseAvoid(list)
		written = text.Fold(written)
		if err != nil || written == "" {
			return
		}
		parts := text.Split(written, 80, 1+int(moreParts%4), 0)
		parts[len(parts)-1] += ending
		limits := refit.Limits{MaxChars: 20 + int(extra), Avoid: avoid}
		got, cut := refit.Parts(parts, 0, limits)
		isUnfit := func(part string) bool { return part == "" || !limits.Allow(part) }
		if len(got) != len(parts) || slices.ContainsFunc(got, isUnfit) || !strings.HasSuffix(got[len(got)-1], ending) {
			t.Fatalf("%q became %q", parts, got)
		}
		if cut && !strings.Contains(strings.Join(got, " "), text.Mark) {
			t.Errorf("%q became %q, with no mark", parts, got)
		}
	})
}
