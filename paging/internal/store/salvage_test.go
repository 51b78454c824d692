package store

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A sampleQueue is a small database with some of everything: history, free blocks, lanes, and rows longer than a block.
type sampleQueue struct {
	content []byte
	// pending holds the text of each page that is waiting.
	pending map[paging.PageID]string
}

func newSampleQueue(t *testing.T) sampleQueue {
	t.Helper()
	o := sqliteOptions(t)
	r := newRig(t, o)
	q := sampleQueue{pending: map[paging.PageID]string{}}
	for n := range 60 {
		r.add(page(fmt.Sprint(n%7), "old"))
	}
	r.sendAll()
	for n := range 40 {
		p := page(fmt.Sprint(n%3), fmt.Sprint("waiting", n, strings.Repeat(".", 100)))
		p.LateParts = nil // so that it gets no time stamp
		switch n {
		case 5:
			p = withFallback(p, strings.Repeat("8", 2*blockSize))
		case 15:
			p.Parts = []string{strings.Repeat("long", blockSize/2)}
		case 25:
			p.FullText = strings.Repeat("full ", blockSize/2)
		case 35:
			p = withFollowUps(strings.Repeat("mail ", blockSize/2), p)[0]
		}
		q.pending[r.add(p)] = p.Parts[0]
	}
	must(t, r.do(func(t *tx) {
		t.exec(`DELETE FROM full_texts WHERE id = ?`, t.addFullText(strings.Repeat("free ", 3*blockSize/5)))
	}))
	must(t, r.Close())
	q.content = readFile(t, o.Path)
	return q
}

// install puts a copy of the queue in a new folder.
func (q sampleQueue) install(t *testing.T) Options {
	t.Helper()
	o := sqliteOptions(t)
	must(t, os.WriteFile(o.Path, q.content, 0o600))
	return o
}

func zeroBlock(t *testing.T, path string, block int) {
	t.Helper()
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	_, err = file.WriteAt(make([]byte, blockSize), int64(block*blockSize))
	must(t, err)
	must(t, file.Close())
	markAsWritten(t, path)
}

// expectSendingOrRecovery checks that a store either sends every page, or refuses and can be salvaged. It closes the store.
func (q sampleQueue) expectSendingOrRecovery(r rig) (refused bool) {
	t := r.t
	t.Helper()
	var salvaged Salvaged
	refused = r.CheckWritable() != nil
	if refused {
		r.expectFault("pagergw queue recover")
		must(t, r.Close())
		damagedContent := readFile(t, r.Path)
		var err error
		salvaged, err = Salvage(t.Context(), r.Path)
		must(t, err)
		check(r, "the damaged file is kept as it was", bytes.Equal(readFile(t, salvaged.Kept), damagedContent), true)
		r = newRig(t, r.Options)
		r.start()
	}
	defer func() { must(t, r.Close()) }()

	for pin := range 3 {
		r.add(page(fmt.Sprint(pin), fmt.Sprint("new", pin)))
	}
	r.pass(testPolicy.FallbackAfter) // so that the plan is read
	sent := strings.Fields(r.sendAll())
	for pin := range 3 {
		check(r, "a new page is sent", slices.Contains(sent, fmt.Sprint("new", pin)), true)
	}
	check(r, "pages left pending", r.count(`pages WHERE finished IS NULL`), 0)
	if refused && !salvaged.Readable {
		return true
	}
	for id, text := range q.pending {
		named := slices.ContainsFunc(salvaged.Lost, func(p LostPage) bool { return p.ID == id })
		unnamed := len(salvaged.Lost) == 0 && slices.Contains(salvaged.Incomplete, "pages") // the index was lost too
		if !unnamed && slices.Contains(sent, text) == named {
			t.Errorf("page %d must be either sent or named as lost; named: %v", id, named)
		}
	}
	return refused
}

func TestAnyZeroedBlockEndsInSendingOrInAFault(t *testing.T) {
	q := newSampleQueue(t)
	for block := range len(q.content) / blockSize {
		t.Run(fmt.Sprint("block ", block), func(t *testing.T) {
			t.Parallel()
			o := q.install(t)
			zeroBlock(t, o.Path, block)
			zeroed := readFile(t, o.Path)
			r := newRig(t, o)
			r.start()
			if r.Fault() != nil {
				check(r, "the damaged file is untouched", bytes.Equal(readFile(t, o.Path), zeroed), true)
			}
			q.expectSendingOrRecovery(r)

			r = newRig(t, q.install(t))
			r.start()
			zeroBlock(t, r.Path, block)
			q.expectSendingOrRecovery(r)
		})
	}
}

func TestAQueueThatIsCutShortIsAFault(t *testing.T) {
	q := newSampleQueue(t)
	whole := len(q.content)
	for _, size := range []int{0, 1, 100, blockSize, whole / 2, whole - 5*blockSize, whole - blockSize, whole - 1} {
		t.Run(fmt.Sprint(size, " bytes"), func(t *testing.T) {
			o := q.install(t)
			must(t, os.Truncate(o.Path, int64(size)))
			r := newRig(t, o)
			r.start()
			check(r, "refused", q.expectSendingOrRecovery(r), true)
		})
	}
}

func TestSalvageSavesThePagesOnBothSidesOfTheDamage(t *testing.T) {
	q := newSampleQueue(t)
	o := q.install(t)
	block := bytes.Index(q.content, []byte("waiting20.")) / blockSize
	onThatBlock := 0
	for _, text := range q.pending {
		if bytes.Contains(q.content[block*blockSize:][:blockSize], []byte(text[:100])) {
			onThatBlock++
		}
	}
	zeroBlock(t, o.Path, block)
	salvaged, err := Salvage(t.Context(), o.Path)
	must(t, err)
	r := startRig(t, o)
	check(r, "pages lost", len(salvaged.Lost), onThatBlock)
	check(r, "pages pending", salvaged.Pending, len(q.pending)-onThatBlock)
	check(r, "pages saved", salvaged.Pages, 100-onThatBlock)
	check(r, "the next ID", r.add(page("1", "x")), 101)
}

func TestAMissingQueueIsNoFirstStart(t *testing.T) {
	for name, c := range map[string]struct {
		deleted []string
		fault   string
	}{
		"the database":              {[]string{"pages.db"}, "the file is missing"},
		"all but the marker":        {[]string{"pages.db", "pages.db-wal", "pages.db-shm"}, "the file is missing"},
		"the database and a marker": {[]string{"pages.db", "pages.created"}, "the file is missing"},
		"the log":                   {[]string{"pages.db-wal"}, "its log is missing"},
	} {
		t.Run(name, func(t *testing.T) {
			running := startRig(t, sqliteOptions(t))
			running.add(page("1", "x"))
			crashed := t.TempDir()
			must(t, os.CopyFS(crashed, os.DirFS(filepath.Dir(running.Path))))
			for _, file := range c.deleted {
				must(t, os.Remove(filepath.Join(crashed, file)))
			}
			o := sqliteOptionsAt(filepath.Join(crashed, "pages.db"))
			r := newRig(t, o)
			r.start()
			r.expectFault(c.fault)
			must(t, r.Close())
			r = newRig(t, o)
			r.expectFault(c.fault) // a restart does not hide it
			must(t, r.Close())

			salvaged, err := Salvage(t.Context(), o.Path)
			must(t, err)
			check(r, "a loss is reported", !salvaged.Readable || len(salvaged.Incomplete) > 0, true)
			r = startRig(t, o)
			r.add(page("1", "new"))
			check(r, "sent", r.sendAll(), "new")
		})
	}
}

func TestALogThatIsLostWithItsIndexGoesUnnoticed(t *testing.T) {
	running := startRig(t, sqliteOptions(t))
	running.add(page("1", "older"))
	running.emptyTheLog()
	running.add(page("1", "latest"))
	crashed := t.TempDir()
	must(t, os.CopyFS(crashed, os.DirFS(filepath.Dir(running.Path))))
	path := filepath.Join(crashed, "pages.db")
	must(t, os.Remove(path+logSuffix))
	must(t, os.Remove(path+logIndexSuffix))

	r := startRig(t, sqliteOptionsAt(path))
	must(t, r.Fault())
	check(r, "sent", r.sendAll(), "older")
}

func TestDamageThatOnlyAQueryFindsIsAFault(t *testing.T) {
	r := startRig(t, sqliteOptions(t))
	r.add(withFallback(page("1", "x"), "2"))
	must(t, r.do(func(t *tx) { t.exec(`UPDATE plans SET pages = '[{'`) }))
	r.pass(testPolicy.FallbackAfter + time.Second)
	_, err := r.Survey(func(paging.Carrier) string { return "" }, nil)
	check(r, "the survey fails", err != nil, true)
	r.expectFault("the queue is damaged")
}

func TestSalvageOfAReleasedQueueLosesNothing(t *testing.T) {
	for _, name := range []string{"format1", "format2"} {
		path := unpackSQLite(t, name)
		salvaged, err := Salvage(t.Context(), path)
		must(t, err)
		got, want := openRig(t, sqliteOptionsAt(path)), openRig(t, sqliteOptionsAt(unpackSQLite(t, name)))
		check(got, "tables that are incomplete", len(salvaged.Incomplete), 0)
		for _, table := range []string{"pages", "plans", "attempts", "outbox", "sources", "source_chunks", "conversations"} {
			query := `SELECT * FROM ` + table
			check(got, name+" "+table, fmt.Sprint(dump(t, got.db, query)), fmt.Sprint(dump(t, want.db, query)))
		}
	}
}

func TestALaneGoesOnAfterAPageThatOnlyTheIndexNamed(t *testing.T) {
	o := sqliteOptions(t)
	r := newRig(t, o)
	r.start()
	first := r.add(page("1", "first"))
	r.add(page("1", "second"))
	must(t, r.do(func(t *tx) { t.exec(`DELETE FROM pages WHERE id = ?`, first) }))
	must(t, r.Close())
	must(t, mend(o.Path, &Salvaged{Readable: true, Lost: []LostPage{{ID: first}}}))
	check(r, "sent", startRig(t, o).sendAll(), "second")
}

func TestAQueueWithNoFormatNumberWorksOnceItIsRestored(t *testing.T) {
	for name, hasMarker := range map[string]bool{"in its old folder": true, "in a new folder": false} {
		t.Run(name, func(t *testing.T) {
			o := sqliteOptions(t)
			r := newRig(t, o)
			r.start()
			r.add(page("1", "restored"))
			must(t, r.do(func(t *tx) { t.script(`PRAGMA user_version = 0`) }))
			must(t, r.Close())
			if !hasMarker {
				must(t, os.Remove(MarkerOf(o.Path)))
			}

			const advice = "pagergw restore --in-place"
			r = newRig(t, o)
			r.expectFault("has tables but no format number")
			r.expectFault(advice)
			must(t, r.Close())
			_, err := Salvage(t.Context(), o.Path)
			if err == nil || !strings.Contains(err.Error(), advice) {
				t.Fatalf("got %v, want a refusal with %q", err, advice)
			}

			restore(t, o.Path, ledger.RestoreRequest{SendPending: true})
			check(r, "sent", startRig(t, o).sendAll(), "restored")
		})
	}
}
