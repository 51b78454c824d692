package store

import (
	"fmt"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

func searchFor(all ...string) (found []ledger.Word) {
	for _, word := range all {
		found = append(found, ledger.Word{Spellings: []string{word}})
	}
	return found
}

// listed follows a search to its end, two pages at a time. A page that has earlier tries is given as ID/TRY.
func (r rig) listed(f ledger.Filter) string {
	r.t.Helper()
	var all []string
	f.Limit = 2
	for {
		list, err := r.History(r.t.Context(), f)
		must(r.t, err)
		for _, p := range list.Pages {
			if p.EarlierTries > 0 {
				all = append(all, fmt.Sprint(p.ID, "/", p.Try()))
			} else {
				all = append(all, fmt.Sprint(p.ID))
			}
		}
		if list.Next == 0 {
			return fmt.Sprint(all)
		}
		f.Before = list.Next
	}
}

// addEnded writes pages that ended long ago, with the IDs after the highest so far. person and pager are SQL, in which n counts them.
func addEnded(s *Store, count int, person, pager string) error {
	return s.do(func(t *tx) {
		t.exec(fmt.Sprintf(`WITH RECURSIVE counter (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < %d)
			INSERT INTO pages (carrier, pager, person, sender, recipient, text, options, mode, priority, state, outcome, reason,
				received, released, expires, finished, class)
			SELECT 'a', %s, %s, 'monitor@example.com', 'icu@pager.example.com',
				'Blood Bank: HIGH TEMP: freezer ULT-' || n || '; Reading: -61.5 C, limit -70 C; Room: B214; Call the lab on 555-0142.',
				'', '', 0, 'sent', 'sent', 'a via modem: 211 Page sent', n, n, n, n, 3 FROM counter`, count, pager, person))
	})
}

func forPerson(name string, p paging.Page) paging.Page {
	p.Person = name
	return p
}

func aPersonsPagesAreFound(r rig) {
	covered := forPerson("lee", page("2", "freezer"))
	covered.CoveringFor = "dana"
	r.add(forPerson("dana", page("1", "freezer")))
	r.add(page("1", "freezer, from before people were on record"))
	r.add(covered)
	r.add(forPerson("lee", page("2", "tell dana of the freezer")))
	r.add(forPerson("sam", page("1", "freezer, while the pager was his")))
	r.add(forPerson("dana", page("9", "boiler, on her old pager")))
	r.sendAll()
	r.add(forPerson("dana", page("1", "freezer, still waiting")))

	dana := ledger.People{Names: []string{"dana"}, Pagers: []paging.Pager{{Carrier: "a", ID: "1"}}}
	for _, way := range []string{"among the latest pages", "through the indexes"} {
		check(r, "her pages, "+way, r.listed(ledger.Filter{For: dana}), "[7 6 3 2 1]")
		check(r, "with a word, "+way, r.listed(ledger.Filter{For: dana, Words: searchFor("freezer")}), "[7 3 2 1]")
		check(r, "somebody with none, "+way, r.listed(ledger.Filter{For: ledger.People{Names: []string{"noor"}}}), "[]")
		check(r, "pending, "+way, r.listed(ledger.Filter{States: []paging.State{paging.StateWaiting}}), "[7]")
		check(r, "mentions, "+way, r.listed(ledger.Filter{Words: searchFor("dana")}), "[4]")
		must(r.t, addEnded(r.Store, recentPages, `'other'`, `'3'`))
	}
}

func aRetryStandsForItsEarlierTries(r rig) {
	id := r.add(page("1", "freezer"))
	for range 3 {
		r.settle(r.next(), paging.Refused, 0)
		id = r.retry(id)
	}
	r.sendAll()
	var unsent ledger.Filter
	must(r.t, unsent.Select("unsent"))
	check(r, "every try", r.listed(ledger.Filter{}), "[4/4 3/3 2/2 1]")
	check(r, "the last try", r.listed(ledger.Filter{LastTries: true}), "[4/4]")
	check(r, "every try that was not sent", r.listed(unsent), "[3/3 2/2 1]")
	unsent.LastTries = true
	check(r, "what is still unsent", r.listed(unsent), "[]")
	check(r, "a word that only the failed tries have", r.listed(ledger.Filter{LastTries: true, Words: searchFor("refused")}), "[3/3]")
	hours, err := r.HourlyTotals(r.t.Context(), "", time.Now().Add(-time.Hour/2), 1)
	must(r.t, err)
	check(r, "sent and not sent", fmt.Sprint(hours[0].Sent, hours[0].Unsent), "1 0")
}

func historyIsFilteredByDateAndSender(r rig) {
	r.add(sentBy("Nagios@example.com", page("1", "a")))
	r.pass(time.Hour)
	r.add(sentBy("lab@example.com", page("2", "nagios")))
	second := r.show(2).Received
	check(r, "since is included", r.listed(ledger.Filter{Period: ledger.Period{Since: second}}), "[2]")
	check(r, "until is not", r.listed(ledger.Filter{Period: ledger.Period{Until: second}}), "[1]")
	check(r, "by sender", r.listed(ledger.Filter{Sender: []string{"nagios"}}), "[1]")

	// IDs do not follow time here: the added pages are from 1970. Page 1 has ended, and the other two are pending.
	must(r.t, r.Cancel(1, "me"))
	must(r.t, addEnded(r.Store, 10, `''`, `'1'`))
	late := r.add(page("3", "c"))
	must(r.t, addEnded(r.Store, 2*recentPages, `''`, `'1'`))
	first := r.show(1).Received
	check(r, "older pages, since", r.listed(ledger.Filter{Period: ledger.Period{Since: first}}), fmt.Sprint([]paging.PageID{late, 2, 1}))
	check(r, "older pages, between", r.listed(ledger.Filter{Period: ledger.Period{Since: first, Until: second}}), "[1]")
	check(r, "a period with none", r.listed(ledger.Filter{Period: ledger.Period{Since: second.Add(time.Hour)}}), "[]")
}

func TestAScanMissesNoPageBetweenItsRanges(t *testing.T) {
	r := startRig(t, sqliteOptions(t))
	const pages = 4*recentPages + 3
	must(t, addEnded(r.Store, pages, `''`, `'1'`))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	h := pageSearch{Store: r.Store, wanted: pages + 1, unread: idRange{after: 0, upTo: pages}}
	must(t, h.run(t.Context(), nil))
	check(r, "pages found", len(h.found), pages)
	for i, id := range h.found {
		check(r, "the next page", id, paging.PageID(pages-i))
	}
}

// BenchmarkSearch searches 1,000,000 pages in a file. Each of 500 people has 1,800, "busy" has 50,000,
// and 50,000 have no person. Run it with -benchtime 10x: making the pages takes longer than searching them.
func BenchmarkSearch(b *testing.B) {
	s, err := Open(sqliteOptionsAt(b.TempDir() + "/pages.db"))
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = s.Close() })
	err = addEnded(s, 3, `'rare'`, `'7'`)
	for batch := 0; batch < 50 && err == nil; batch++ {
		err = addEnded(s, 20_000, `CASE WHEN n <= 1000 THEN '' WHEN n % 19 = 0 THEN 'busy' ELSE 'p' || (n % 500) END`, `CAST(98000 + n % 500 AS TEXT)`)
	}
	if err != nil {
		b.Fatal(err)
	}
	named := func(name, pin string) ledger.People {
		return ledger.People{Names: []string{name}, Pagers: []paging.Pager{{Carrier: "a", ID: pin}}}
	}
	for _, c := range []struct {
		name   string
		filter ledger.Filter
		pages  int
	}{
		{"person", ledger.Filter{For: named("p123", "98123")}, 50},
		{"person-with-3-old-pages", ledger.Filter{For: named("rare", "7")}, 3},
		{"person-with-none", ledger.Filter{For: named("nobody", "8")}, 0},
		{"person-by-pager-only", ledger.Filter{For: named("new", "98123")}, 50},
		{"person-and-word", ledger.Filter{For: named("p123", "98123"), Words: searchFor("freezer")}, 50},
		{"person-and-absent-word", ledger.Filter{For: named("p123", "98123"), Words: searchFor("freezer", "zebra")}, 0},
		{"busy-person", ledger.Filter{For: named("busy", "9")}, 50},
		{"busy-person-and-absent-word", ledger.Filter{For: named("busy", "9"), Words: searchFor("zebra")}, 0},
		{"pending", ledger.Filter{States: []paging.State{paging.StateWaiting}}, 0},
		{"empty-period", ledger.Filter{Period: ledger.Period{Since: time.Now()}}, 0},
		{"busy-person-and-empty-period", ledger.Filter{For: named("busy", "9"), Period: ledger.Period{Since: time.Now()}}, 0},
		{"person-and-long-period", ledger.Filter{For: named("p123", "98123"), Period: ledger.Period{Until: time.Now()}}, 50},
		{"absent-word", ledger.Filter{Words: searchFor("zebra")}, 0},
	} {
		b.Run(c.name, func(b *testing.B) {
			c.filter.Limit, c.filter.LastTries = 50, true
			start := cpuTime()
			for b.Loop() {
				list, err := s.History(b.Context(), c.filter)
				if err != nil || len(list.Pages) != c.pages {
					b.Fatal(len(list.Pages), "pages:", err)
				}
			}
			b.ReportMetric((cpuTime()-start).Seconds()*1000/float64(b.N), "cpu-ms/op")
		})
	}
}

func cpuTime() time.Duration {
	var used syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &used) // it fails only for a bad argument
	return time.Duration(used.Utime.Nano() + used.Stime.Nano())
}
