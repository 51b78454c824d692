package store

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/internal/step"
	"github.com/pagergw/pagergw/paging"
)

const ackWithin = 5 * time.Minute

// An ackRig is a store whose roster has the chain dana, lee, desk. Nobody else has a fallback. It goes through a chain twice.
type ackRig struct{ rig }

var ackFallbacks = map[string][]string{"dana": {"lee"}, "lee": {"desk"}}

// ackPage makes the page for a person, whose PIN is the name. Its text is the name too, after any reason for an escalation.
func ackPage(name, because string) paging.Page {
	p := page(name, name)
	if because != "" {
		p.Parts = []string{fmt.Sprintf("%s(%s)", name, because)}
	}
	p.Person, p.LateParts = name, nil
	p.Ack = &paging.Ack{Within: ackWithin, ShowsCode: true, AsksPager: true}
	if ackFallbacks[name] != nil {
		p.Steps = []*step.Step{{Message: "stored", Names: ackFallbacks[name]}}
	}
	return p
}

// ackMessage makes the pages of a message for some people, whose sender is to hear if nobody acknowledges it.
func ackMessage(names ...string) (pages []paging.Page) {
	again := &step.Step{Message: "stored", Names: names}
	ifNone := &paging.FollowUp{On: paging.OnUnacknowledged, Source: &paging.Source{}, Purpose: "unacknowledged"}
	for _, name := range names {
		p := ackPage(name, "")
		p.Ack.Again, p.Ack.IfNone = again, ifNone
		pages = append(pages, p)
	}
	return pages
}

// silenced stops pages as a door does, which gives such a page no steps.
func silenced(pages []paging.Page) []paging.Page {
	for i := range pages {
		p := &pages[i]
		p.Stop, p.StopReason, p.Steps, p.Ack.Again = paging.StateSuppressed, "silenced", nil, nil
	}
	return pages
}

func withAckRoster(o Options) Options {
	o.Resume = func(step.Message) func(step.Due) []paging.Page {
		return func(due step.Due) (pages []paging.Page) {
			var because string
			if due.Escalation != nil {
				because = due.Escalation.Because
			}
			for _, name := range due.Names {
				pages = append(pages, ackPage(name, because))
			}
			return pages
		}
	}
	return o
}

func ackPolicy() Policy {
	policy := testPolicy
	policy.AckRounds, policy.RateLimit = 2, 1
	return policy
}

func startAckRig(t *testing.T, o Options) ackRig {
	r := ackRig{startRig(t, withAckRoster(o))}
	r.SetPolicy(ackPolicy())
	return r
}

// after makes time pass, and takes the steps that are then due.
func (r ackRig) after(d time.Duration) {
	r.t.Helper()
	r.pass(d)
	must(r.t, r.do(func(t *tx) {
		t.exec(`UPDATE ack_waits SET due = due - ?1`, d)
		t.exec(`UPDATE escalations SET closed = closed - ?1`, d)
	}))
	r.survey()
	notify := func(ledger.Escalation) ([]paging.Page, []paging.FollowUp) {
		news := page("notify", "news")
		news.Priority = paging.High
		return []paging.Page{news}, nil
	}
	for again := time.Duration(0); again <= 0; {
		var err error
		again, err = r.Escalate(notify)
		must(r.t, err)
	}
}

var codeAtEnd = regexp.MustCompile(` Ack \d+`)

// expectAfter makes time pass, sends what is due, and checks its text without the codes.
func (r ackRig) expectAfter(d time.Duration, want string) {
	r.t.Helper()
	r.after(d)
	check(r.rig, fmt.Sprint("sent after ", d), codeAtEnd.ReplaceAllString(r.sendAll(), ""), want)
}

func (r ackRig) acknowledge(id paging.PageID, by string) ledger.Escalation {
	r.t.Helper()
	e, err := r.Acknowledge(ack.Code(r.show(id).Ack.Code), by)
	must(r.t, err)
	return e
}

func (r ackRig) expectState(id paging.PageID, want string) {
	r.t.Helper()
	check(r.rig, "the escalation", r.show(id).Ack.String(), want)
}

// expectNothingKept checks that an escalation has let go of its message.
func (r ackRig) expectNothingKept() {
	r.t.Helper()
	for _, table := range []string{"plans", "steps", "sources", "outbox", "ack_waits WHERE done = 0", "pages WHERE escalating IS NOT NULL"} {
		check(r.rig, table, r.count(table), 0)
	}
}

// answer has a sent two-way page's carrier report on it.
func (r ackRig) answer(id paging.PageID, progress paging.Progress, answer string) {
	r.t.Helper()
	_, err := r.RecordPoll(id, paging.Report{Progress: progress, Answer: answer})
	must(r.t, err)
}

var escalationTests = map[string]func(ackRig){
	"a chain, twice, and then word that nobody came": func(r ackRig) {
		id := r.add(ackMessage("dana")...)
		check(r.rig, "the page", r.sendAll(), "dana Ack "+r.show(id).Ack.Code)
		r.expectAfter(ackWithin-time.Minute, "")
		r.expectAfter(time.Minute, "lee(dana did not answer)")
		for _, next := range []string{"desk(lee", "dana(desk", "lee(dana", "desk(lee"} {
			r.expectAfter(ackWithin, next+" did not answer)")
			check(r.rig, "mail so far", r.errand(), nil)
		}
		r.expectAfter(ackWithin, "news")
		mail := r.errand()
		check(r.rig, "the sender is told", mail.Endings[0].Reason, "dana did not answer, lee did not answer, desk did not answer.")
		must(r.t, r.FinishErrand(mail))
		r.expectNothingKept()
		r.expectAfter(time.Hour, "")
		r.expectState(id, "NOT acknowledged")

		late := r.acknowledge(id, "lee")
		check(r.rig, "a late acknowledgement", late.String(), "Acknowledged by lee")
		check(r.rig, "that it was late is forgotten", late.GaveUp.IsZero(), false)
	},
	"one acknowledgement serves a group": func(r ackRig) {
		id := r.add(ackMessage("dana", "kim")...)
		r.settle(r.next(), paging.Sent, 0)
		r.acknowledge(id, "dana")
		check(r.rig, "a second one", r.acknowledge(id+1, "kim").By, "dana")
		r.expectAfter(ackWithin, "kim")
		r.expectAfter(ackWithin, "")
		r.expectNothingKept()
	},
	"a fallback that has not gone is withdrawn": func(r ackRig) {
		id := r.add(ackMessage("dana")...)
		r.sendAll()
		r.after(ackWithin)
		r.acknowledge(id, "dana")
		check(r.rig, "the fallback", r.show(id+1).State, paging.StateSuppressed)
		r.expectAfter(ackWithin, "")
		r.expectNothingKept()
	},
	"a fallback on the wire is not tried again": func(r ackRig) {
		id := r.add(ackMessage("dana")...)
		r.sendAll()
		r.after(ackWithin)
		onWire := r.next()
		r.acknowledge(id, "dana")
		r.settle(onWire, paging.Deferred, 0)
		r.expectAfter(ackWithin, "")
		r.expectNothingKept()
	},
	"a page that fails escalates at once": func(r ackRig) {
		r.add(ackMessage("dana")...)
		r.settle(r.next(), paging.Refused, 0)
		r.expectAfter(0, "lee(dana was not reached)")
	},
	"a page that got no answer is not said to have failed": func(r ackRig) {
		r.add(ackMessage("dana")...)
		r.settle(r.next(), paging.Unknown, 0)
		r.expectAfter(ackWithin, "dana lee(dana may not have been reached)")
	},
	"a page that cannot go is not queued twice": func(r ackRig) {
		id := r.add(ackMessage("kim")...)
		r.after(ackWithin)
		check(r.rig, "the round", r.show(id).Ack.Round, 2)
		r.expectAfter(ackWithin-time.Minute, "kim")
		r.expectAfter(ackWithin-time.Minute, "")
		r.expectAfter(time.Minute, "news")
	},
	"a no outlasts a carrier's rename": func(r ackRig) {
		pages := ackMessage("kim")
		pages[0].To.Carrier = "old"
		id := r.add(pages...)
		r.deliver(r.next())
		r.answer(id, paging.Answered, "no")
		must(r.t, r.do(func(t *tx) { t.renameCarrier("old", "a") }))
		r.expectAfter(0, "news")
	},
	"a page that is late escalates at fallback_after": func(r ackRig) {
		pages := ackMessage("dana")
		pages[0].Ack.Within = 2 * testPolicy.FallbackAfter
		r.add(pages...)
		r.expectAfter(testPolicy.FallbackAfter, "dana lee(dana was not reached)")
	},
	"a held page's time starts when it goes": func(r ackRig) {
		pages := ackMessage("dana")
		pages[0].Release = time.Now().Add(time.Hour)
		r.add(pages...)
		r.expectAfter(time.Hour-time.Minute, "")
		r.expectAfter(2*time.Minute, "dana")
		r.expectAfter(ackWithin-time.Minute, "")
		r.expectAfter(time.Minute, "lee(dana did not answer)")
	},
	"one of a group says no": func(r ackRig) {
		id := r.add(ackMessage("lee", "kim")...)
		r.deliver(r.next())
		r.deliver(r.next())
		r.answer(id, paging.Answered, "No")
		r.expectAfter(0, "desk(lee said no)")
		r.expectAfter(ackWithin, "kim(desk did not answer) desk(lee said no)")
	},
	"only a person's yes acknowledges": func(r ackRig) {
		id := r.add(ackMessage("kim", "ali", "lee")...)
		for range 3 {
			c := r.next()
			check(r.rig, "what is asked", c.Ask.Reply, paging.YesNo)
			r.deliver(c)
		}
		r.answer(id, paging.Read, "")
		r.answer(id+1, paging.Answered, "Auto-reply: driving")
		r.answer(id+2, paging.Answered, "")
		r.expectAfter(0, "")
		r.expectState(id, "Waiting for acknowledgement")
		r.answer(id, paging.Answered, "Yes")
		r.expectState(id, "Acknowledged by kim, on the pager")
		r.expectNothingKept()
	},
	"a page that the carrier cannot deliver escalates at once": func(r ackRig) {
		id := r.add(ackMessage("dana")...)
		must(r.t, r.Settle(r.next(), paging.Result{Outcome: paging.Sent, Ticket: "7 8", Report: paging.Report{Progress: paging.Accepted}}, 0))
		r.answer(id, paging.Undelivered, "")
		r.expectAfter(0, "lee(dana was not reached)")
	},
	"a real-time page that fails starts nothing": func(r ackRig) {
		id := r.add(inMode(paging.RealTime, ackMessage("dana")[0]))
		r.settle(r.next(), paging.Refused, 0)
		r.expectAfter(ackWithin, "")
		check(r.rig, "the escalation", r.show(id).Ack.State, ledger.CalledOff)
		r.expectNothingKept()
	},
	"no round goes back to a real-time page that failed": func(r ackRig) {
		pages := ackMessage("dana", "kim")
		r.add(inMode(paging.RealTime, pages[0]), inMode(paging.RealTime, pages[1]))
		r.settle(r.next(), paging.Refused, 0)
		r.expectAfter(0, "kim")
		r.expectAfter(ackWithin, "kim(kim did not answer)")
		r.expectAfter(ackWithin, "news")
	},
	"a silenced page starts nothing, and its sender is told": func(r ackRig) {
		check(r.rig, "the escalation", r.show(r.add(silenced(ackMessage("dana"))...)).Ack, nil)
		mail := r.errand()
		check(r.rig, "the sender is told", mail.Endings[0].Reason, "nobody was paged: silenced")
		must(r.t, r.FinishErrand(mail))
		r.expectAfter(ackWithin, "")
		r.expectNothingKept()
	},
	"a sender's own request goes red if it is silenced": func(r ackRig) {
		pages := silenced(ackMessage("dana"))
		pages[0].Ack.BySender = true
		id := r.add(pages...)
		r.expectAfter(0, "news")
		r.expectState(id, "NOT acknowledged")
		mail := r.errand()
		check(r.rig, "the sender is told", mail.Endings[0].Reason, "dana was not paged, because of a silence or a rule.")
		must(r.t, r.FinishErrand(mail))
		r.expectNothingKept()
	},
	"nobody more is told of a silence if the sender waits, or if another page goes": func(r ackRig) {
		pages := slices.Concat(silenced(ackMessage("dana")), ackMessage("kim"))
		pages[0].Ack.BySender = true
		r.add(inMode(paging.RealTime, pages[0]))
		id := r.add(pages...)
		r.expectAfter(0, "kim")
		r.acknowledge(id+1, "kim")
		check(r.rig, "escalations", r.count("escalations"), 1)
		r.expectNothingKept()
	},
	"a copy of a message that nobody acknowledged is no repeat": func(r ackRig) {
		policy := ackPolicy()
		policy.AckRounds = 1
		r.SetPolicy(policy)
		asking := ackMessage("kim")[0]
		asking.Fingerprint = "same"
		r.add(asking)
		r.sendAll()
		r.expectAfter(ackWithin, "news")
		id := r.add(asking)
		r.expectAfter(0, "kim")
		r.acknowledge(id, "kim")
		check(r.rig, "a copy of one that was", r.show(r.add(asking)).State, paging.StateSuppressed)
	},
	"a repeat joins its original, unless that asked for nothing": func(r ackRig) {
		plain, asking := page("dana", "plain"), ackMessage("dana")[0]
		plain.Fingerprint, asking.Fingerprint = "same", "same"
		r.add(plain)
		r.add(asking)
		r.add(asking)
		r.expectAfter(0, "plain dana")
		check(r.rig, "escalations", r.count("escalations"), 1)
		r.expectAfter(ackWithin, "lee(dana did not answer)")
	},
	"cancelling the last page tells the sender": func(r ackRig) {
		id := r.add(ackMessage("dana")...)
		must(r.t, r.Cancel(id, "pat"))
		r.expectAfter(0, "")
		r.expectState(id, "Escalation cancelled by pat")
		mail := r.errand()
		check(r.rig, "the sender is told", mail.Endings[0].Reason, "dana was not paged. Its last page was cancelled by pat.")
		must(r.t, r.FinishErrand(mail))
		r.expectNothingKept()
	},
	"a fallback's own row starts an escalation": func(r ackRig) {
		plain := ackPage("lee", "")
		plain.Ack = nil
		r.add(plain)
		r.settle(r.next(), paging.Refused, 0)
		r.expectAfter(0, "desk")
		r.expectAfter(ackWithin, "desk(desk did not answer)")
		r.expectAfter(ackWithin, "news")
		r.expectNothingKept()
	},
	"only a named alert's recovery ends it": func(r ackRig) {
		add := func(p paging.Page, alert paging.Alert) paging.PageID {
			p.Alert = &alert
			return r.add(p)
		}
		web1 := add(ackMessage("dana")[0], paging.Alert{Key: "web1", ByRule: true})
		web2 := add(ackMessage("dana")[0], paging.Alert{Key: "web2", ByRule: true})
		guessed := add(ackMessage("dana")[0], paging.Alert{Key: "web1"})
		add(page("kim", "recovery"), paging.Alert{Key: "web1", ByRule: true, Resolves: true})
		r.expectState(web1, "Resolved by the recovery in page 4")
		r.expectState(web2, "Waiting for acknowledgement")
		r.expectState(guessed, "Waiting for acknowledgement")
	},
	"after a long stop, it gives up and wakes nobody else": func(r ackRig) {
		r.add(ackMessage("dana")...)
		r.sendAll()
		r.expectAfter(ackWithin+testPolicy.Expire+time.Minute, "news")
	},
	"pruning waits for it, and leaves what is unacknowledged": func(r ackRig) {
		id := r.add(ackMessage("kim")...)
		code := ack.Code(r.show(id).Ack.Code)
		r.sendAll()
		r.after(2 * time.Minute)
		r.prune(time.Minute)
		check(r.rig, "the text meanwhile", r.show(id).Text, "kim"+code.Ending())
		r.expectAfter(ackWithin, "kim(kim did not answer)")
		r.expectAfter(ackWithin, "news")
		r.after(time.Hour)
		r.prune(time.Minute)
		check(r.rig, "pages", r.count("pages"), 0)
		open, err := r.OpenEscalations(r.t.Context())
		must(r.t, err)
		check(r.rig, "what stays open", fmt.Sprint(open.Unacknowledged, len(open.Open), open.Open[0].Text), "1 1")
		_, err = r.Acknowledge(code, "kim")
		must(r.t, err)
		r.after(time.Hour)
		r.prune(time.Minute)
		check(r.rig, "what is left", r.count("escalations")+r.count("ack_waits"), 0)
	},
	"an old code stops working": func(r ackRig) {
		e := r.acknowledge(r.add(ackMessage("kim")...), "kim")
		r.after(codeLingers + time.Minute)
		_, err := r.Acknowledge(ack.Code(e.Code), "kim")
		check(r.rig, "the error", err, ack.ErrNoCode)
	},
	"a later page is stamped, but is not overdue": func(r ackRig) {
		id := r.add(ackMessage("dana")...)
		r.sendAll()
		r.after(2 * lateAfter)
		backlogs, _, err := r.Backlogs(r.t.Context())
		must(r.t, err)
		check(r.rig, "it has only just joined the queue", time.Since(backlogs[0].Oldest) < lateAfter, true)
		must(r.t, r.do(func(t *tx) { t.exec(`UPDATE pages SET late_text = '' WHERE id = ?`, id+1) })) // it has room for a stamp
		check(r.rig, "its start", r.sendAll()[:paging.StampLen], r.show(id).Received.UTC().Format("[15:04] "))
	},
	"the code ends the last part, late or not": func(r ackRig) {
		p := ackMessage("kim")[0]
		p.Parts, p.LateParts, p.Ack.Within = []string{"one", "two"}, []string{"on...", "tw..."}, time.Hour
		id := r.add(p)
		r.after(2 * lateAfter)
		_, stamped, _ := strings.Cut(r.sendAll(), "] ")
		check(r.rig, "the page", stamped, "on... tw... Ack "+r.show(id).Ack.Code)
	},
}

func TestEscalations(t *testing.T) {
	t.Run("sqlite", func(t *testing.T) {
		for name, test := range escalationTests {
			t.Run(name, func(t *testing.T) { test(startAckRig(t, sqliteOptions(t))) })
		}
	})
	t.Run("postgres", func(t *testing.T) {
		server := simtest.StartPostgres(t)
		for name, test := range escalationTests {
			t.Run(name, func(t *testing.T) { test(startAckRig(t, postgresOptions(server.NewDatabase(), "gw"))) })
		}
	})
}

func TestCodesGrowAsMoreAreOpen(t *testing.T) {
	r := startAckRig(t, sqliteOptions(t))
	must(t, r.do(func(t *tx) {
		for range 1000 {
			t.addMessage(ackMessage("kim"), ledger.CauseDoor)
		}
	}))
	check(r.rig, "different codes", r.count("(SELECT DISTINCT code FROM escalations)"), 1000)
	for digits, want := range map[int]int{4: 90, 5: 810, 6: 100} {
		check(r.rig, fmt.Sprint("codes of ", digits, " digits"), r.count(fmt.Sprint("escalations WHERE length(code) = ", digits)), want)
	}
}

func TestAnEscalationSurvivesAMove(t *testing.T) {
	to := startAckRig(t, postgresOptions(simtest.StartPostgres(t).NewDatabase(), "gw"))
	to.add(withFallback(page("9", "here"), "8"))
	to.sendAll()
	from := startAckRig(t, sqliteOptions(t))
	from.add(ackMessage("lee")...)
	from.sendAll()
	from.moveTo(to.rig)
	to.expectAfter(ackWithin, "desk(lee did not answer)")
	to.expectAfter(ackWithin, "lee(desk did not answer)")
	to.expectState(2, "Waiting for acknowledgement")
}

func TestSalvageLeavesNoEscalationWaitingForEver(t *testing.T) {
	for lost, want := range map[string]struct{ paged, state string }{
		"steps":       {"news", "NOT acknowledged"},
		"plans":       {"news", "NOT acknowledged"},
		"ack_waits":   {"", "NOT acknowledged"},
		"pages":       {"", "NOT acknowledged"},
		"escalations": {"", ""},
		"outbox":      {"lee(dana did not answer)", "Waiting for acknowledgement"},
	} {
		t.Run(lost, func(t *testing.T) {
			o := sqliteOptions(t)
			r := ackRig{newRig(t, withAckRoster(o))}
			r.start()
			r.add(ackMessage("dana")...)
			r.sendAll()
			must(t, r.do(func(t *tx) { t.script(`DELETE FROM ` + lost) }))
			must(t, r.Close())
			must(t, mend(o.Path, &Salvaged{Readable: true, Incomplete: []string{lost}}))

			r = startAckRig(t, o)
			r.expectAfter(ackWithin, want.paged)
			open, err := r.OpenEscalations(t.Context())
			must(t, err)
			var state string
			for _, e := range open.Open {
				state = e.String()
				_, err = r.Acknowledge(ack.Code(e.Code), "kim")
				must(t, err)
			}
			check(r.rig, "the escalation", state, want.state)
			for mail := r.errand(); mail != nil; mail = r.errand() {
				must(t, r.FinishErrand(mail))
			}
			r.expectNothingKept()
		})
	}
}

// As for pages, the plans that PostgreSQL makes while the tables are nearly empty must still serve when they are full.
func TestEscalationsNeverScanAWholeTable(t *testing.T) {
	r := startAckRig(t, postgresOptions(simtest.StartPostgres(t).NewDatabase(), "gw"))
	r.acknowledge(r.add(ackMessage("ali")...), "ali")
	r.sendAll()
	_, err := r.db.ExecContext(t.Context(), `VACUUM ANALYZE`)
	must(t, err)
	id := r.add(ackMessage("lee")...)
	for range 5 {
		r.sendAll()
		r.after(ackWithin)
	}
	r.acknowledge(id, "lee")
	r.prune(time.Minute)

	scan := regexp.MustCompile(`Scan (?:Backward )?(?:using \w+ )?on (?:pages|escalations|ack_waits)\b.*\n\s*(Index Cond)?`)
	readsFirstRows := regexp.MustCompile(`^SELECT min\(|ORDER BY (alarm|due, \w+) LIMIT 1$|some_open$`)
	scans := 0
	for call, query := range r.preparedQueries() {
		isTheRigs := strings.Contains(query, " - $1")
		if isTheRigs || readsFirstRows.MatchString(query) {
			continue
		}
		plan := r.explain(call)
		for _, found := range scan.FindAllStringSubmatch(plan, -1) {
			scans++
			if found[1] == "" {
				t.Errorf("this query reads a whole table or index:\n%s\n%s", query, plan)
			}
		}
	}
	check(r.rig, "the plans could be read", scans > 20, true)
}

// BenchmarkOpenEscalations measures the store's work with none open, and with 10,000 whose pages have gone.
func BenchmarkOpenEscalations(b *testing.B) {
	for _, open := range []int{0, 10_000} {
		s := benchStore(b)
		waiting := ackMessage("kim")
		waiting[0].Ack.Within = 24 * time.Hour
		for range open {
			_, err := s.Add(waiting)
			if err != nil {
				b.Fatal(err)
			}
			sendOne(b, s)
		}
		for _, work := range []struct {
			name string
			do   func(*testing.B) error
		}{
			{"deadline", func(*testing.B) error {
				_, err := s.Escalate(nil)
				return err
			}},
			{"plain-page", func(b *testing.B) error {
				_, err := s.Add([]paging.Page{page("1", "x")})
				sendOne(b, s)
				return err
			}},
			{"acknowledged-page", func(b *testing.B) error {
				records, err := s.Add(waiting)
				if err != nil {
					return err
				}
				sendOne(b, s)
				return s.do(func(t *tx) { t.closeEscalation(t.loadEscalation(records[0].ID), ledger.Acknowledged, "kim") })
			}},
		} {
			b.Run(fmt.Sprint(work.name, "/", open), func(b *testing.B) {
				for b.Loop() {
					err := work.do(b)
					if err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
