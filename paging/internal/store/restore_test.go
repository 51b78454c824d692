package store

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/paging"
)

// busyQueue returns an open store that the caller must close, with every kind of work under way.
func busyQueue(t *testing.T, o Options) ackRig {
	r := ackRig{newRig(t, o)}
	r.start()
	r.add(ackMessage("dana")...)
	asking := page("2", "asking")
	asking.Ask = &paging.Ask{Reply: paging.YesNo}
	r.add(asking)
	r.settle(r.next(), paging.Sent, 0)
	must(t, r.Settle(r.next(), paging.Result{Outcome: paging.Sent, Ticket: "t", Report: paging.Report{Progress: paging.Accepted}}, 0))
	r.add(withFollowUps("mail", page("3", "refused"))...)
	r.settle(r.next(), paging.Refused, 0)

	r.add(withFollowUps("mail", withCutFallback(cut("4", "waiting"), "5", "whole"))...)
	r.add(ackMessage("lee")...)
	r.add(inMode(paging.RealTime, page("6", "realtime")))
	held := page("7", "held")
	held.Release = time.Now().Add(time.Hour)
	r.add(held)
	r.limitAlerts(1, 0)
	r.addNews("a", "a1 a2 a3")
	r.limitRate(1)
	r.add(page("8", "passes"))
	r.add(page("8", "limited"))
	r.announceOutage()
	must(t, r.do(func(t *tx) { t.useKey(requestKey("a"), []Record{t.loadPage(1)}) }))
	r.addOrdersToMove()
	must(t, r.do(func(t *tx) {
		t.saveHeartbeat("nagios", heartbeatRow{last: t.now, checked: t.now, missingSince: t.now, announced: true})
	}))
	return r
}

func (r rig) backUp() string {
	r.t.Helper()
	file := filepath.Join(r.t.TempDir(), "backup.db")
	_, err := Backup(r.t.Context(), r.Path, file, false)
	must(r.t, err)
	return file
}

func restore(t *testing.T, path string, request ledger.RestoreRequest) ledger.Restore {
	t.Helper()
	result, err := Restore(t.Context(), path, request)
	must(t, err)
	return result
}

func restoredIDs(pages []ledger.RestoredPage) string {
	var ids []paging.PageID
	for _, p := range pages {
		ids = append(ids, p.ID)
	}
	return fmt.Sprint(ids)
}

// expectNothingHappens checks that a restored busyQueue pages, mails and polls nobody, however long it runs.
func (r ackRig) expectNothingHappens(result ledger.Restore, pending int) {
	r.t.Helper()
	check(r.rig, "pages listed", len(result.Ended), pending)
	for _, p := range result.Ended {
		shown := r.show(p.ID)
		check(r.rig, "the state of "+shown.Text, shown.State, paging.StateCancelled)
		check(r.rig, shown.Reason, strings.HasPrefix(shown.Reason, "cancelled by a restore"), true)
	}
	pages := r.count("pages")
	for range 4 {
		r.expectAfter(20*time.Minute, "")
	}
	wasMissing, err := r.Beat("nagios", "", nil)
	must(r.t, err)
	check(r.rig, "the heartbeat is back", wasMissing, false)
	check(r.rig, "the carrier is back", r.announceRecovery(), false)
	check(r.rig, "pages", r.count("pages"), pages)
	for _, rows := range []string{
		"outbox", "sources", "plans", "steps", "folds", "held_back", "rates WHERE summary <> 0", "ack_waits WHERE done = 0",
		"conversations WHERE closed IS NULL", "attempts WHERE ended IS NULL", "pages WHERE finished IS NULL OR escalating IS NOT NULL",
	} {
		check(r.rig, rows, r.count(rows), 0)
	}
	check(r.rig, "red, polls and mails", fmt.Sprint(result.Unacknowledged, result.Conversations, result.Mails), "2 1 1")
	r.expectState(1, "NOT acknowledged")
	check(r.rig, "after its code", r.acknowledge(1, "dana").State, ledger.Acknowledged)

	// Nothing is known of what came after the backup.
	check(r.rig, "silences that were ended", len(result.EndedSilences), 1)
	check(r.rig, "orders that hold", fmt.Sprint(len(result.Standing.Overrides), len(result.Standing.Silences)), "1 0")
	check(r.rig, "the next ID", r.add(page("9", "new")), paging.PageID(pages+unknownIDs+1))
	check(r.rig, "the next ID, as reported", result.NextPage, paging.PageID(pages+unknownIDs+1))
	check(r.rig, "sent", r.sendAll(), "new")
}

func TestARestoredQueueDoesNothingAgain(t *testing.T) {
	t.Run("sqlite", func(t *testing.T) {
		old := busyQueue(t, withAckRoster(sqliteOptions(t)))
		old.next() // it stays on the wire
		file, pending := old.backUp(), old.Pending()
		must(t, old.Close())
		o := sqliteOptions(t)
		result := restore(t, o.Path, ledger.RestoreRequest{File: file})
		startAckRig(t, o).expectNothingHappens(result, pending)
	})
	t.Run("postgres", func(t *testing.T) {
		server := simtest.StartPostgres(t)
		o := postgresOptions(server.NewDatabase(), "gw")
		_, err := RestoreShared(t.Context(), o.URL, ledger.RestoreRequest{})
		expectError(t, err, "load the dump with pg_restore first")
		old := busyQueue(t, withAckRoster(o))
		_, err = RestoreShared(t.Context(), o.URL, ledger.RestoreRequest{})
		expectError(t, err, "stop every gateway")
		pending := old.count("pages WHERE finished IS NULL") - 1 // a gateway that stops withdraws its real-time page
		must(t, old.Close())
		result, err := RestoreShared(t.Context(), o.URL, ledger.RestoreRequest{})
		must(t, err)
		startAckRig(t, o).expectNothingHappens(result, pending)
	})
}

func expectError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Fatalf("got the error %v, want one with %q", err, words)
	}
}

func TestARestoreLearnsFromTheQueueThatItReplaces(t *testing.T) {
	o := withAckRoster(sqliteOptions(t))
	old := ackRig{newRig(t, o)}
	old.add(ackMessage("dana")...)
	old.add(withFallback(page("2", "refused"), "9"))
	old.add(page("3", "stuck"))
	old.addOrdersToMove()
	file := old.backUp()

	old.settle(old.next(), paging.Sent, 0)
	old.acknowledge(1, "dana")
	old.settle(old.next(), paging.Refused, 0) // its fallback is page 4
	must(t, old.EndOverride(1, "kim"))
	old.override(swapOf("x-3", "x-4", 0))
	laterCode := ack.Code(old.show(old.add(ackMessage("lee")...)).Ack.Code)
	must(t, old.Close())

	first := restore(t, o.Path, ledger.RestoreRequest{File: file})
	kept := openRig(t, sqliteOptionsAt(first.Kept))
	check(kept, "pages in the kept queue", kept.count("pages"), 5)
	check(kept, "ended, and left behind", restoredIDs(first.Ended)+restoredIDs(first.LeftBehind), "[1 2 3][4 5]")

	// The operator has read the list, and wants what was never sent.
	second := restore(t, o.Path, ledger.RestoreRequest{File: file, SendPending: true})
	r := startAckRig(t, o)
	check(r.rig, "ended, and to send", restoredIDs(second.Ended)+restoredIDs(second.ToSend), "[1 2][3]")
	check(r.rig, "states", fmt.Sprint(r.show(1).State, " ", r.show(2).State), "sent failed")
	r.expectState(1, "Acknowledged by dana")
	r.expectAfter(0, "stuck")
	r.expectAfter(20*time.Minute, "")
	check(r.rig, "mail", r.errand(), nil)
	later, err := r.Acknowledge(laterCode, "lee")
	must(t, err)
	check(r.rig, "the message that a later code is for", later.Message, 5)
	check(r.rig, "overrides", len(second.Standing.Overrides), 1)
	check(r.rig, "the override", second.Standing.Overrides[0].ID, 2)
	check(r.rig, "silences", len(second.Standing.Silences), 1)
	check(r.rig, "the next ID", r.add(page("1", "new")), 6)
	check(r.rig, "what kim did after the backup", r.count("actions WHERE kind = 'end override' AND done_by = 'kim'"), 1)
	check(r.rig, "restores on record", r.count("actions WHERE kind = 'restore'"), 2)
}

func TestSendPendingSendsOnlyWhatIsStillWanted(t *testing.T) {
	old := startAckRig(t, sqliteOptions(t))
	old.add(withFollowUps("mail", withFallback(page("1", "expired"), "9"))...)
	old.add(ackMessage("dana")...)
	old.pass(2 * time.Hour)
	old.add(inMode(paging.RealTime, page("3", "realtime")))
	old.add(page("4", "queued"))
	old.add(ackMessage("lee")...)

	o := sqliteOptions(t)
	result := restore(t, o.Path, ledger.RestoreRequest{File: old.backUp(), SendPending: true})
	r := startAckRig(t, o)
	check(r.rig, "ended, and to send", restoredIDs(result.Ended)+restoredIDs(result.ToSend), "[1 2 3][4 5]")
	r.expectAfter(0, "queued lee")
	r.after(ackWithin)
	check(r.rig, "the escalation goes on", strings.HasPrefix(r.sendAll(), "desk"), true)
	check(r.rig, "mail", r.errand(), nil)
}

func TestAnotherQueueSaysNothingOfTheBackupsPages(t *testing.T) {
	source, o := startRig(t, sqliteOptions(t)), sqliteOptions(t)
	source.add(page("1", "ours"))
	other := newRig(t, o)
	other.add(page("1", "theirs"), page("2", "theirs"))
	other.settle(other.next(), paging.Sent, 0)
	must(t, other.Close())
	result := restore(t, o.Path, ledger.RestoreRequest{File: source.backUp(), SendPending: true})
	check(source, "to send, and left behind", restoredIDs(result.ToSend)+restoredIDs(result.LeftBehind), "[1][2]")
	check(source, "the next ID", result.NextPage, 2+unknownIDs+1)
}

// parted returns a queue with one sent page, and the options of a copy of it that a trial restore has made.
func parted(t *testing.T) (original rig, trial Options) {
	original, trial = startRig(t, sqliteOptions(t)), sqliteOptions(t)
	original.add(page("1", "shared"))
	original.sendAll()
	restore(t, trial.Path, ledger.RestoreRequest{File: original.backUp()})
	return original, trial
}

func TestATrialRestoreDoesNotUndoLaterOverrides(t *testing.T) {
	for name, morePages := range map[string]int{"after more pages": 1, "with no page since": 0} {
		t.Run(name, func(t *testing.T) {
			original, trial := parted(t)
			original.addOrdersToMove()
			for range morePages {
				original.add(page("1", "later"))
			}
			result := restore(t, trial.Path, ledger.RestoreRequest{File: original.backUp(), SendPending: true})
			check(original, "orders that hold", fmt.Sprint(len(result.Standing.Overrides), len(result.Standing.Silences)), "1 1")
			check(original, "it knows what followed", result.KnowsWhatFollowed, false)
		})
	}
}

func TestAnotherPageWithTheSameIDIsNotTakenForTheBackups(t *testing.T) {
	original, o := startRig(t, sqliteOptions(t)), sqliteOptions(t)
	original.add(page("1", "sent by the copy"))
	must(t, os.Rename(original.backUp(), o.Path))
	original.add(page("2", "urgent"))
	original.add(page("3", "routine"))
	copied := newRig(t, o)
	copied.add(page("4", "other"))
	copied.sendAll()
	copied.add(page("5", "waiting"))
	must(t, copied.Close())

	result := restore(t, o.Path, ledger.RestoreRequest{File: original.backUp(), SendPending: true})
	check(original, "ended, to send, and left behind", restoredIDs(result.Ended)+restoredIDs(result.ToSend)+restoredIDs(result.LeftBehind), "[1][2 3][3]")
	check(original, "sent", startRig(t, o).sendAll(), "urgent routine")
}

func TestUndoingARestoreRepeatsNothing(t *testing.T) {
	o := withAckRoster(sqliteOptions(t))
	r := ackRig{newRig(t, o)}
	r.add(page("2", "early"))
	r.add(ackMessage("dana")...)
	file := r.backUp()
	r.add(page("3", "late"))
	must(t, r.Close())
	kept := restore(t, o.Path, ledger.RestoreRequest{File: file, SendPending: true}).Kept
	r = ackRig{newRig(t, o)}
	r.sendAll()
	r.acknowledge(2, "dana")
	must(t, r.Close())

	restore(t, o.Path, ledger.RestoreRequest{File: kept, SendPending: true})
	r = startAckRig(t, o)
	r.expectAfter(0, "late")
	r.expectAfter(20*time.Minute, "")
	r.expectState(2, "Acknowledged by dana")
}

func TestARetriedPageIsNotSentByLaterRestores(t *testing.T) {
	source, o := startRig(t, sqliteOptions(t)), sqliteOptions(t)
	source.add(page("1", "once"))
	file := source.backUp()
	restore(t, o.Path, ledger.RestoreRequest{File: file})
	r := newRig(t, o)
	_, err := r.Retry(ledger.Retry{Page: 1, By: "kim"})
	must(t, err)
	check(r, "sent", r.sendAll(), "once")
	must(t, r.Close())
	for range 2 {
		check(r, "to send", restoredIDs(restore(t, o.Path, ledger.RestoreRequest{File: file, SendPending: true}).ToSend), "[]")
	}
}

func TestDamageHidesNoPageThatIsLeftBehind(t *testing.T) {
	const later = 60
	o := sqliteOptions(t)
	r := newRig(t, o)
	r.add(page("1", "first"))
	file := r.backUp()
	for i := range later {
		r.add(page("2", fmt.Sprint("later-", i, "-", strings.Repeat("x", 200))))
	}
	must(t, r.Close())
	content := readFile(t, o.Path)
	block := strings.Index(string(content), "later-30-") / blockSize * blockSize
	clear(content[block : block+blockSize])
	must(t, os.WriteFile(o.Path, content, 0o600))

	result := restore(t, o.Path, ledger.RestoreRequest{File: file})
	check(r, "pages left behind", len(result.LeftBehind), later)
	check(r, "the damaged one", result.LeftBehind[30].To.ID+": "+result.LeftBehind[30].Reason, "2: its record cannot be read")
	check(r, "the sender of a whole one", result.LeftBehind[later-1].Sender, page("", "").Sender)
	check(r, "it knows what followed", result.KnowsWhatFollowed, false)
}

func TestGoingBackSaysWhichOrdersEnd(t *testing.T) {
	path := unpackSQLite(t, "format2")
	_, err := BackUpBeforeMigration(path)
	must(t, err)
	r := newRig(t, sqliteOptionsAt(path))
	r.addOrdersToMove()
	must(t, r.Close())
	result := restore(t, path, ledger.RestoreRequest{File: UpgradeBackupOf(path), KeepFormat: true})
	check(r, "dropped", fmt.Sprint(len(result.Dropped.Overrides), len(result.Dropped.Silences)), "1 1")
	check(r, "said to hold", len(result.Standing.Overrides)+len(result.Standing.Silences), 0)
}

func TestTheFormatOfADumpIsToldByItsTables(t *testing.T) {
	for format := 1; format <= currentFormat; format++ {
		file := filepath.Join(t.TempDir(), "dumped.db")
		s, err := openSession(file, draftOptions)
		must(t, err)
		s.migrateBetween(0, format)
		s.script(`PRAGMA user_version = 0`)
		s.close()
		must(t, s.takeError())
		check(rig{t: t}, "the format", restore(t, sqliteOptions(t).Path, ledger.RestoreRequest{File: file}).Backup.Format, format)
	}
}

func TestEveryReleasedFormatIsRestored(t *testing.T) {
	for name := range releasedSQLite {
		for _, keepFormat := range []bool{false, true} {
			t.Run(fmt.Sprint(name, "/", keepFormat), func(t *testing.T) {
				o, file := sqliteOptions(t), unpackSQLite(t, name)
				result := restore(t, o.Path, ledger.RestoreRequest{File: file, KeepFormat: keepFormat})
				if keepFormat {
					const schema = `SELECT name, sql, (SELECT * FROM pragma_user_version) AS format FROM sqlite_schema ORDER BY name`
					got, want := dump(t, connect(t, "sqlite", o.Path), schema), dump(t, connect(t, "sqlite", file), schema)
					check(rig{t: t}, "the schema", fmt.Sprint(got), fmt.Sprint(want))
				}
				r := startRig(t, o)
				check(r, "some were pending", result.Backup.Pending > 0, true)
				check(r, "pages that were ended", r.count("pages WHERE reason LIKE 'cancelled by a restore%'"), result.Backup.Pending)
				check(r, "sent", r.sendAll(), "")
				check(r, "mail", r.errand(), nil)
				check(r, "pages", r.count("pages"), result.Backup.Pages)
				check(r, "the next ID", r.add(page("1", "new")), result.NextPage)
			})
		}
	}
}

func TestABadBackupChangesNothing(t *testing.T) {
	o := sqliteOptions(t)
	r := newRig(t, o)
	r.add(page("1", "a"))
	good, err := os.ReadFile(r.backUp())
	must(t, err)
	must(t, r.Close())
	before, err := os.ReadFile(o.Path)
	must(t, err)
	changed := func(at int, content string) string {
		return string(good[:at]) + content + string(good[at+len(content):])
	}
	const formatAt = 60
	for name, c := range map[string]struct{ content, want string }{
		"empty":                    {"", "is not a file that"},
		"a dump":                   {"PGDMP", "is not a file that"},
		"cut short":                {string(good[:len(good)-blockSize]), "damaged or cut short"},
		"zeroed":                   {changed(blockSize, strings.Repeat("\x00", 3*blockSize)), "damaged or cut short"},
		"newer":                    {changed(formatAt, "\x00\x00\x00\x63"), "newer pagergw"},
		"a dump of a newer format": {strings.Replace(changed(formatAt, "\x00\x00\x00\x00"), "first_page", "other_page", 1), "of no format that this pagergw knows"},
	} {
		file := filepath.Join(t.TempDir(), name)
		must(t, os.WriteFile(file, []byte(c.content), 0o600))
		_, err := Restore(t.Context(), o.Path, ledger.RestoreRequest{File: file})
		expectError(t, err, c.want)
		after, _ := os.ReadFile(o.Path)
		check(r, "the queue is unchanged", string(after) == string(before), true)
		check(r, "files", filesIn(t, filepath.Dir(o.Path)), "pages.db")
	}
}

func filesIn(t *testing.T, dir string) string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return strings.Join(names, " ")
}

// The released queues were left by kill -9, so their pages are in their logs.
func TestTheReplacedQueueIsKeptWithItsLog(t *testing.T) {
	source := startRig(t, sqliteOptions(t))
	source.add(page("1", "a"))
	file := source.backUp()

	path := unpackSQLite(t, "format2")
	kept := restore(t, path, ledger.RestoreRequest{File: file}).Kept
	check(source, "a sound queue is kept as one file", isMissing(kept+logSuffix), true)
	check(source, "pages kept", openRig(t, sqliteOptionsAt(kept)).count("pages"), 9)
	check(source, "pages restored", openRig(t, sqliteOptionsAt(path)).count("pages"), 1)

	path = unpackSQLite(t, "format2")
	log, err := os.ReadFile(path + logSuffix)
	must(t, err)
	must(t, os.Truncate(path, 0))
	keptLog, err := os.ReadFile(restore(t, path, ledger.RestoreRequest{File: file}).Kept)
	must(t, err)
	check(source, "the log of a lost queue is kept", string(keptLog) == string(log), true)
	check(source, "pages restored", openRig(t, sqliteOptionsAt(path)).count("pages"), 1)
}
