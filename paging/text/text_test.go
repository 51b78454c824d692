package text_test

import (
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/paging/text"
	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // a flag on the command line still wins
	_ = flag.Set("rapid.checks", "2000")
	m.Run()
}

func ExampleFold() {
	fmt.Println(text.Fold("Kühlraum  −61.5 °C, 48 µg/mL"))
	// Output: Kuhlraum -61.5 C, 48 mcg/mL
}

func TestFoldKeepsMeaning(t *testing.T) {
	for in, want := range map[string]string{
		"9 × 10³/µL":                 "9 x 10^3/uL",
		"10⁻¹² m²":                   "10^-12 m^2",
		"1½ h, ½ tablet":             "1 1/2 h, 1/2 tablet",
		"5 μg 5 ㎍ 2 ㎡":               "5 mcg 5 mcg 2 m^2",
		"SpO₂ ≤ 88, K ≥ 7, pH ≠ 7":   "SpO2 <= 88, K >= 7, pH != 7",
		"a ≮ b, c =\u0338 d":         "a not < b, c != d",
		"–5 to —7, 5–10, hot—5 left": "-5 to -7, 5-10, hot -- 5 left",
		"+9,6°C, 45° tilt, 4℃":       "+9,6C, 45 deg tilt, 4C",
		"37·5, ±2, 4 kΩ":             "37.5, +/-2, 4 kohm",
		"[⚠️ Down]":                  "[Down]",
		"5🔴3 ⚠️":                     "5 3",
		"①2 ２５ ٣":                    "(1)2 25 3",
		"\x1b[1;31mFAILED\x1b[0m\a!": "FAILED !",
		"1\x032\x00\tre\u00adboot":   "1 2 reboot",
		"Straße, Łódź, Сбой, naïve":  "Strasse, Lodz, Sboi, naive",
		"bad \xff byte":              "bad ? byte",
	} {
		if got := text.Fold(in); got != want {
			t.Errorf("Fold(%q) = %q, want %q", in, got, want)
		}
	}
}

func TestCut(t *testing.T) {
	for _, c := range []struct {
		in    string
		limit int
		want  string
	}{
		{"fits as it is", 13, "fits as it is"},
		{"pressure reads 123456 now", 21, "pressure reads..."},
		{"give morphine 10 mg by mouth", 20, "give morphine..."},
		{"the count is 1 000 000 cells", 22, "the count is..."},
		{"glucose is < 20 and falling", 16, "glucose is..."},
		{"the pump is not running", 17, "the pump..."},
		{"bed 4 needs a review before rounds, call 555-0142", 30, "bed 4 needs a... 555-0142"},
		{"bed 4 needs a review, call x2291 when you are free", 27, "bed 4 needs a... x2291..."},
		{"123456789012345", 10, "..."},
		{"/var/lib/postgresql/main", 14, "/var/lib/po..."},
	} {
		if got := text.Cut(c.in, c.limit); got != c.want {
			t.Errorf("Cut(%q, %d) = %q, want %q", c.in, c.limit, got, c.want)
		}
	}
}

func TestSplit(t *testing.T) {
	const in = "give 10 mg now and then 20 mg at noon and then nothing until the review"
	want := []string{"(1/2) give 10 mg now and then", "(2/2) 20 mg at noon and then..."}
	if got := text.Split(in, 33, 2, 0); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDigits(t *testing.T) {
	for in, want := range map[string]string{
		"2026282044\r\n\r\n": "2026282044", " 911 42 ": "91142", "555-0142": "5550142",
		"+1 (415) 555-0142": "14155550142", "415.555.0142": "4155550142", "020 7946-0123": "02079460123",
		"-61.5": "", "61.5": "", "12345.678": "", "-5550142": "", "2026-03-03": "", "10.20.30.140": "", "10-20": "",
		"": "", "call 5550142": "", "555\n0142": "", "555;ATH": "", "1,,2": "", "12*3#": "", "10³": "",
	} {
		if got, err := text.Digits(in); got != want || (err != nil) != (want == "") {
			t.Errorf("Digits(%q) = %q, %v; want %q", in, got, err, want)
		}
	}
}

var (
	folded = regexp.MustCompile(`^([!-~]+( [!-~]+)*)?$`)
	number = regexp.MustCompile(`-?\d+([.,-]\d+)*`)
	label  = regexp.MustCompile(`^\(\d+/\d+\) `)
)

func TestEveryRuneFolds(t *testing.T) {
	for r := rune(0); r < 0x20000; r++ {
		if got := text.Fold("1" + string(r)); !folded.MatchString(got) {
			t.Fatalf("%U folds to %q", r, got)
		}
	}
}

func TestAnyTextFits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := text.Fold(rapid.String().Draw(t, "text"))
		limit, maxParts := rapid.IntRange(1, 60).Draw(t, "limit"), rapid.IntRange(1, 12).Draw(t, "parts")
		parts := text.Split(s, limit, maxParts, 0)
		if len(parts) > maxParts {
			t.Fatalf("%d parts", len(parts))
		}
		for _, part := range append(parts, text.Cut(s, limit)) {
			if len(part) > limit || !folded.MatchString(part) {
				t.Fatalf("bad part %q", part)
			}
		}
	})
}

func TestNumbersSurviveWhole(t *testing.T) {
	word := rapid.StringMatching(`[a-z]{1,9}|-?[1-9]\d{0,5}(\.\d{1,2})?|555-01\d\d`)
	rapid.Check(t, func(t *rapid.T) {
		s := strings.Join(rapid.SliceOfN(word, 1, 60).Draw(t, "words"), " ")
		limit := rapid.IntRange(50, 120).Draw(t, "limit")
		parts := text.Split(s, limit, 3, 0)
		for i := range parts {
			parts[i] = label.ReplaceAllString(parts[i], "")
		}
		for _, got := range []string{strings.Join(parts, " "), text.Cut(s, limit)} {
			if got != s && !strings.Contains(got, text.Mark) {
				t.Fatalf("unmarked cut: %q", got)
			}
			for _, n := range number.FindAllString(got, -1) {
				if !slices.Contains(strings.Fields(s), n) {
					t.Fatalf("%q is not in the text: %q", n, got)
				}
			}
		}
	})
}
