package intake_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

func TestAMovedPageHasNoMorePartsThanTheSpareTakes(t *testing.T) {
	parts := []string{"For icu: (1/3) K is 6.9 in bed 12", "(2/3) and rising, call 555-0163", "(3/3) as soon as you are free Ack 4821"}
	for _, c := range []struct {
		maxChars, maxParts int
		want               string
		isCut              bool
	}{
		{60, 3, strings.Join(parts, "|"), false},
		{240, 1, "For icu: K is 6.9 in bed 12 and rising, call 555-0163 as soon as you are free Ack 4821", false},
		{240, 2, "For icu: K is 6.9 in bed 12 and rising, call 555-0163 as soon as you are free Ack 4821", false},
		{60, 2, "For icu: (1/2) K is 6.9 in bed 12 and rising, call 555-0163|(2/2) as soon as you are free Ack 4821", false},
		{52, 1, "For icu: K is 6.9 in bed 12... 555-0163... Ack 4821", true},
	} {
		in := site()
		in.Roster.Carriers = append(in.Roster.Carriers, directory.Carrier{Name: "ward", MaxChars: c.maxChars, MaxParts: c.maxParts})
		waiting := paging.Page{To: paging.Pager{Carrier: "p", ID: "1"}, Parts: slices.Clone(parts), LateParts: slices.Clone(parts)}
		moved := in.Readdress(waiting, paging.Pager{Carrier: "ward", ID: "9"})
		got := strings.Join(moved.Parts, "|")
		if got != c.want || c.isCut != (moved.FullText != "") {
			t.Errorf("%d parts of %d: got %q with the full text %q, want %q", c.maxParts, c.maxChars, got, moved.FullText, c.want)
		}
		if moved.Alert.MaxChars != c.maxChars {
			t.Errorf("%d parts of %d: a count would be fitted in %d", c.maxParts, c.maxChars, moved.Alert.MaxChars)
		}
		if len(moved.LateParts) > c.maxParts || len(moved.LateParts[0])+paging.StampLen > c.maxChars {
			t.Errorf("%d parts of %d: the late text is %q", c.maxParts, c.maxChars, moved.LateParts)
		}
	}
}
