package store

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/paging"
)

// Most of these are part of the conformance suite: carriers that are renamed or removed.

// carriersOf reads a config of the form "NAME,IXO,DESTINATION NAME,...".
func carriersOf(config string) (listed []ledger.Carrier) {
	for row := range strings.FieldsSeq(config) {
		cells := strings.Split(row, ",")
		listed = append(listed, ledger.Carrier{Name: paging.Carrier(cells[0]), IXO: cells[1], Destinations: strings.Fields(cells[2])})
	}
	return listed
}

// load puts a config in force, and returns the news as text.
func (r rig) load(config string) string {
	r.t.Helper()
	must(r.t, r.RecordCarriers(carriersOf(config)))
	return r.follow(config)
}

func (r rig) follow(config string) string {
	r.t.Helper()
	news, err := r.FollowCarriers(carriersOf(config))
	must(r.t, err)
	return fmt.Sprint(news.Renamed, news.Stranded)
}

func TestOnlyAPlainRenameIsFollowed(t *testing.T) {
	const followed, stranded = "map[a:b] []", "map[] [a]"
	for configs, want := range map[string]string{
		"a,1,x | b,1,y":                followed,
		"a,,x | b,,x":                  followed,
		"a,,x | b,1,x":                 stranded,
		"a,1,x | b,,x":                 stranded,
		"a,,x c,2, | c,2, | c,2, b,,x": stranded,
		"a,,x | | b,,x":                stranded,
		"a,1,x | b,1,x c,,x":           followed,
		"a,1, c,2, | c,2, | b,1,":      "map[a:b] []",
		"a,,x old,,x | a,,x | b,,x":    followed,
		"a,1,x c,2,x | b,1,x d,2,x":    "map[a:b c:d] []",
		"a,1, | c,1, | a,1, | b,1,":    followed,
		"a,1,x c,1,y | b,1,x d,1,y":    "map[a:b c:d] []",
		"a,1,x | b,1,x a,2,y":          followed,
		"a,,x | b,,x a,,y":             followed,
		"a,1,x b,2,y | b,1,x a,2,y":    "map[a:b b:a] []",
		"a,1,x b,2,y | b,1,x c,2,y":    "map[a:b b:c] []",
		"a,1,x | a,2,y":                "map[] []",
		"a,1,x | a,1,y b,,x":           "map[] []",
		"a,,x b,,x | a,,y b,,x":        "map[] []",
		"a,1, c,2, | a,1, | a,2,":      "map[] []",
		"a,1, | a,2, b,1, c,1,":        "map[] [a@2]",
		"a,1, c,2, | a,2,":             "map[c:a] [a@2]",
		"a,1, | b,1, c,1,":             stranded,
		"a,1,x | b,2,x":                stranded,
		"a,,x | b,,y":                  stranded,
		"a,,x | b,,x c,,x":             stranded,
		"a,,x c,,x | b,,x":             stranded,
		"a,,x b,,x | b,,x":             stranded,
		"a,,x | a,,x b,,x | b,,x":      stranded,
		"a,1,x | c,2,y | a,1,x c,2,y":  "map[] []",
	} {
		r := startRig(t, sqliteOptionsAt(InMemory))
		r.add(page("1", "x"))
		var news string
		for config := range strings.SplitSeq(configs, "|") {
			news = r.load(config)
		}
		check(r, configs, news, want)
	}
}

func allThatIsStoredFollowsARename(r rig) {
	r.load("a,1, other,2,")
	done := page("1", "done")
	done.Fingerprint, done.Sender = "same", "repeater"
	r.add(done)
	r.sendAll()
	held := page("2", "held")
	held.Release = time.Now().Add(time.Minute)
	elsewhere := withFallback(page("3", "elsewhere"), "4")
	elsewhere.To.Carrier = "other"
	r.add(page("1", "first"), held, elsewhere)
	early := page("1", "second")
	early.To.Carrier = "b"
	r.add(early)
	_, err := r.AnnounceOutage("a", nil, nil)
	must(r.t, err)

	check(r, "news", r.load("b,1, other,2,"), "map[a:b] []")
	check(r, "heads in the merged lane", r.count("pages WHERE pager = '1' AND due IS NOT NULL"), 1)
	check(r, "the outage", r.count("outages WHERE carrier = 'b'"), 1)
	check(r, "news of a second rename", r.load("c,1, other,2,"), "map[b:c] []")
	check(r, "a repeat", r.show(r.add(done)).State, paging.StateSuppressed)
	r.add(page("1", "third"))
	check(r, "sent", r.next().Text, "first")
	r.pass(time.Minute)
	check(r, "claimed", r.refuseAll(), "2 held; 3 elsewhere; 4 for4")
	check(r, "pages under an old name", r.count("pages WHERE carrier IN ('a', 'b')"), 0)
}

func anOldNameComesBack(r rig) {
	r.load("a,1, other,2,")
	failed := r.add(page("1", "failed"))
	r.refuseAll()
	r.pass(2 * testPolicy.Expire)
	stored, inHand := withFallback(page("2", "stored"), "3"), withFallback(page("4", "in hand"), "5")
	stored.To.Carrier, inHand.To.Carrier = "other", "other"
	r.add(stored)
	r.load("b,1, other,2,")
	r.add(inHand)

	r.load("a,3, b,1, other,2,")
	r.add(withFallback(page("6", "new"), "7"))
	_, err := r.Retry(ledger.Retry{Page: failed, By: "operator"})
	must(r.t, err)
	r.refuseAll()
	check(r, "the renamed carrier's pages", r.count("pages WHERE carrier = 'b' AND pager IN ('1', '3', '5')"), 4)
	check(r, "the new carrier's pages", r.count("pages WHERE carrier = 'a' AND pager IN ('6', '7')"), 2)
}

func twoNamesAreSwapped(r rig) {
	r.load("a,1,x b,2,y")
	other := withFallback(page("2", "y"), "3")
	other.To.Carrier = "b"
	first, second := r.add(page("1", "x")), r.add(other)

	const swapped = "b,1,x a,2,y"
	must(r.t, r.RecordCarriers(carriersOf(swapped)))
	news, err := r.FollowCarriers(carriersOf(swapped))
	must(r.t, err)
	check(r, "reused names", len(news.Reused), 2)
	check(r, "news of the same config again", r.load(swapped), "map[] []")
	later := r.add(page("4", "z"))
	check(r, "pagers", r.show(first).To+" "+r.show(second).To+" "+r.show(later).To, "b-1 a-2 a-4")
	r.refuseAll()
	check(r, "the fallback", r.count("pages WHERE carrier = 'b' AND pager = '3'"), 1)
}

func aConversationFollowsARename(r rig) {
	r.load("a,1,")
	asking := page("1", "well?")
	asking.Ask = &paging.Ask{Reply: paging.YesNo}
	r.add(asking)
	c, err := r.Claim(r.survey().Fronts[0].Group, "a via x", "line")
	must(r.t, err)
	must(r.t, r.Settle(c, paging.Result{Outcome: paging.Sent, Ticket: "7", Report: paging.Report{Progress: paging.Delivered}}, 0))
	r.load("bee,1,")
	r.pass(time.Minute)
	polls, _, err := r.NextPolls(func(carrier paging.Carrier, _ string) (has, busy bool) { return carrier == "bee", false })
	must(r.t, err)
	check(r, "polls", len(polls["bee via x"]), 1)
}

func aRemovedCarrierStartsFallbacks(r rig) {
	r.load("a,1, b,2, c,3,")
	stranded, dialled := withFallback(page("1", "x"), "2"), withFallback(page("1", "x"), "3")
	stranded.To.Carrier, dialled.To.Carrier = "c", "+15550100"
	id := r.add(stranded, dialled)
	r.announceOutage()
	check(r, "news", r.load("a,1,"), "map[] [c]")
	r.survey()
	check(r, "its fallbacks", r.fallbacksOf(id), "[4]")
	check(r, "those of a dialled number", r.fallbacksOf(id+1), "[]")
	check(r, "the page, in case its carrier is put back", r.show(id).State, paging.StateWaiting)
	check(r, "outages", r.count("outages"), 0)
}

func TestARenameWaitsForEveryGateway(t *testing.T) {
	url := simtest.StartPostgres(t).NewDatabase()
	first, last := startRig(t, postgresOptions(url, "first")), openRig(t, postgresOptions(url, "last"))
	hasRouteTo := func(carrier paging.Carrier) func() ledger.Gateway {
		return func() ledger.Gateway { return ledger.Gateway{Routes: []ledger.Route{{Carrier: carrier}}} }
	}
	_, err := last.Start(hasRouteTo("a"))
	must(t, err)
	last.load("a,1,")
	id := last.add(page("1", "x"))
	check(first, "news while a gateway has the old name", first.load("b,1,"), "map[] []")

	check(last, "news when none has", last.load("b,1,"), "map[a:b] []")
	late := first.add(page("1", "y"))
	check(last, "later news", last.follow("b,1,"), "map[] []")
	check(last, "pagers", last.show(id).To+" "+last.show(late).To, "b-1 b-1")
}
