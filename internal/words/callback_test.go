package words_test

import (
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/paging/text"
)

// FuzzDialables holds that a number to call is never a part of a longer run of digits.
// Which numbers count is tested through the intake, on whole messages.
func FuzzDialables(f *testing.F) {
	for _, line := range []string{"Room 4102 x2291", "call (415) 555-0163 ext. 12, or cb #5-4412", "MRN: 123-4567. Tel +44 (0)20 7946 0123 pin 7"} {
		f.Add(line)
	}
	isNotDigit := func(r rune) bool { return r < '0' || r > '9' }
	runsOf := func(s string) string { return " " + strings.Join(strings.FieldsFunc(s, isNotDigit), " ") + " " }
	f.Fuzz(func(t *testing.T, line string) {
		line = text.Fold(line)
		for _, found := range words.Dialables(line) {
			if !strings.Contains(runsOf(line), runsOf(found.Number+" "+found.Extension)) {
				t.Errorf("%q gives %+v", line, found)
			}
		}
	})
}
