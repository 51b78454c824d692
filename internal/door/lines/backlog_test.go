package lines

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A slowQueue takes a while over each page.
type slowQueue struct {
	isBroken atomic.Bool
	stored   []string
}

func (q *slowQueue) Submit(_ context.Context, pages []paging.Page) ([]paging.Receipt, error) {
	time.Sleep(10 * time.Millisecond)
	if q.isBroken.Load() {
		return nil, errors.New("disk full")
	}
	q.stored = append(q.stored, pages[0].Parts[0])
	return make([]paging.Receipt, len(pages)), nil
}

// openAndRead returns a door that has read so many lines.
func openAndRead(t *testing.T, q *slowQueue, log io.Writer, count int) *Door {
	t.Helper()
	pagers := &directory.Directory{Carriers: []directory.Carrier{{Name: "pigeon", MaxChars: 60, MaxParts: 1}}, Location: time.UTC}
	in := intake.ForProgram(nil, nil, pagers, q, slog.New(slog.NewTextHandler(log, nil)))
	d := Open(Config{Intake: in, Name: "panel", To: []string{"pigeon-1"}})
	var sent strings.Builder
	for i := range count {
		fmt.Fprintf(&sent, "ZONE %d\r\n", i)
	}
	err := d.Read(t.Context(), strings.NewReader(sent.String()), access.LocalClient(), nil)
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return d
}

func TestAFloodLosesNothingWhileTheStoreWorks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := &slowQueue{}
		openAndRead(t, q, io.Discard, maxBacklog+100).Close()
		if len(q.stored) != maxBacklog+100 {
			t.Errorf("%d were stored", len(q.stored))
		}
	})
}

func TestLinesWaitInOrderForABrokenStore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := &slowQueue{}
		q.isBroken.Store(true)
		d := openAndRead(t, q, io.Discard, maxBacklog+4)
		time.Sleep(5 * time.Minute)
		want := State{Waiting: maxBacklog + 1, Lost: 3, Blocked: "the store is failing"}
		if d.State() != want {
			t.Errorf("the state is %+v, want %+v", d.State(), want)
		}
		q.isBroken.Store(false)
		d.Close()
		if d.State() != (State{Lost: 3}) || q.stored[0] != "[00:00] ZONE 0" || q.stored[maxBacklog] != "[00:00] ZONE 5000" {
			t.Errorf("the state is %+v, and the pages start with %q", d.State(), q.stored[0])
		}
	})
}

func TestWhatIsLostAtAStopIsLogged(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, log := &slowQueue{}, &strings.Builder{}
		q.isBroken.Store(true)
		openAndRead(t, q, log, 3).Close()
		if !strings.Contains(log.String(), "input=panel lost=3") {
			t.Errorf("the log is:\n%s", log)
		}
	})
}
