package intake

import "testing"

func TestPartialCount(t *testing.T) {
	for _, c := range []struct {
		fates []Fate
		want  string
	}{
		{[]Fate{Sent, Refused, SentUnconfirmed}, "2 of 3 pages sent"},
		{[]Fate{Unanswered, Sent}, "1 of 2 pages sent"},
		{[]Fate{Queued, Held, Recorded, Unsendable}, "2 of 4 pages queued"},
		{[]Fate{Sent, QueuedInstead, Refused}, "1 of 3 pages sent, and 1 queued"},
		{[]Fate{Noted, Sent, NotSentNow}, "1 of 2 pages sent"},
		{[]Fate{Sent, Sent}, ""},
		{[]Fate{Queued, Recorded}, ""},
		{[]Fate{Refused, NotSentNow}, ""},
		{[]Fate{Sent, NotUnderstood}, ""},
	} {
		var results []Result
		for _, fate := range c.fates {
			results = append(results, Result{Fate: fate})
		}
		if got := PartialCount(results); got != c.want {
			t.Errorf("%v: got %q, want %q", c.fates, got, c.want)
		}
	}
}
