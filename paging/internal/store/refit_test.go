package store

import (
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/internal/refit"
	"github.com/pagergw/pagergw/paging"
)

func TestEachFormOfAFoldsCountSurvivesARefit(t *testing.T) {
	const part = "Chiller 4 in the north plant room has tripped on high head pressure"
	for _, c := range []struct {
		pages int
		day   string
		room  int
	}{{12, "", 30}, {12, "", 7}, {12, "Fri", 30}, {12, "Fri", 12}, {1, "Fri", 30}} {
		counted, _ := withCount(part, c.pages, c.day, len(part)+c.room)
		count := strings.TrimPrefix(counted, part)
		got, _ := refit.Parts([]string{counted}, 0, refit.Limits{MaxChars: 50})
		if count == "" || len(got[0]) > 50 || !strings.HasSuffix(got[0], "..."+count) {
			t.Errorf("%q became %q", counted, got[0])
		}
	}
}

// The rest are part of the conformance suite: pages that are too long for their route.

func aRefittedTextIsKeptOnceSent(r rig) {
	shorten := func([]string, int) ([]string, bool) { return []string{"one..."}, true }
	id := r.add(paging.Page{To: page("1", "").To, Parts: []string{"one two three"}})
	for _, try := range []struct {
		outcome        paging.Outcome
		text, fullText string
	}{{paging.Deferred, "one two three", ""}, {paging.Sent, "one...", "one two three"}} {
		claim := r.next()
		check(r, "the claimed text", claim.Text, "one two three")
		claim.Refit(shorten)
		r.settle(claim, try.outcome, 0)
		check(r, "the text", r.show(id).Text, try.text)
		check(r, "the full text", r.fullTexts(id), try.fullText)
	}
}

func theCutOfAnEarlyPartIsKept(r rig) {
	for first, want := range map[string]string{
		overlong.CutPhrase:       "an earlier part: CUT by the carrier; 211",
		overlong.ShortenedPhrase: "211 (shortened to fit the route)",
	} {
		p := page("1", "")
		p.Parts, p.LateParts = []string{"(1/2) one", "(2/2) two"}, nil
		id := r.add(p)
		must(r.t, r.Settle(r.next(), paging.Result{Outcome: paging.Sent, Detail: first}, 0))
		must(r.t, r.Settle(r.next(), paging.Result{Outcome: paging.Sent, Detail: "211"}, 0))
		check(r, "the reason", r.show(id).Reason, want)
	}
}
