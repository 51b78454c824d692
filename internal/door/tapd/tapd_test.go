package tapd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/bits"
	"net"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A fakeQueue sends each page after its delay, unless the page is a repeat.
type fakeQueue struct {
	delay time.Duration
	err   error

	mu   sync.Mutex
	seen []string
	sent []string
}

func (q *fakeQueue) Submit(ctx context.Context, pages []paging.Page) ([]paging.Receipt, error) {
	select {
	case <-time.After(q.delay):
	case <-ctx.Done():
		return []paging.Receipt{{ID: 1, State: paging.StateFailed}}, nil
	}
	if q.err != nil {
		return nil, q.err
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	p := pages[0]
	if !slices.Contains(q.seen, p.Fingerprint) {
		q.seen, q.sent = append(q.seen, p.Fingerprint), append(q.sent, p.To.ID+" "+strings.Join(p.Parts, "|"))
	}
	return []paging.Receipt{{ID: 1, State: paging.StateSent, Outcome: paging.Sent}}, nil
}

func newTestServer(q *fakeQueue) *Server {
	d := &directory.Directory{Carriers: []directory.Carrier{{Name: "pigeon", MaxChars: 60, MaxParts: 1}}, DefaultCarrier: "pigeon"}
	return NewServer(Config{Intake: intake.ForProgram(nil, nil, d, q, slog.New(slog.DiscardHandler)), RealTime: q.delay > 0})
}

// A step is what a client sends, how long it then waits, and all that it has heard by then.
type step struct {
	send string
	wait time.Duration
	want string
}

var readable = strings.NewReplacer("\x06", "ACK", "\x15", "NAK", "\x1E", "RS", "\x1B", "ESC", "\x04", "EOT", "\r", "|")

// play runs a client's steps on a fake clock.
func play(t *testing.T, s *Server, canHangUp bool, steps ...step) {
	t.Helper()
	near, far := net.Pipe()
	go func() {
		_ = (&session{server: s, link: far, client: access.LocalClient(), sender: "ward", canHangUp: canHangUp}).run(t.Context())
		_ = far.Close()
	}()
	heard := make(chan string, 1000)
	go func() {
		for buffer := make([]byte, 1000); ; {
			n, err := near.Read(buffer)
			if err != nil {
				heard <- "(closed)"
				return
			}
			heard <- readable.Replace(string(buffer[:n]))
		}
	}()
	for i, step := range steps {
		_, _ = io.WriteString(near, step.send)
		time.Sleep(step.wait)
		synctest.Wait()
		var got string
		for len(heard) > 0 {
			got += <-heard
		}
		if got != step.want {
			t.Errorf("step %d, %.60q: got %q, want %q", i+1, step.send, got, step.want)
		}
	}
	_ = near.Close()
	time.Sleep(time.Second)
}

func withParity(s string) string {
	wire := []byte(s)
	for i, b := range wire {
		wire[i] |= byte(bits.OnesCount8(b)%2) << 7
	}
	return string(wire)
}

// The checksums are TAP 1.8's own example, and others worked by hand.
const (
	abc     = "\x02123\rABC\r\x0317;\r"
	hel     = "\x025550100\rHEL\x1F267\r"
	lo      = "\x02LO\r\x030:=\r"
	queued  = "213 Page 1 queued|ACK|"
	wasSent = "211 Page 1 sent|ACK|"
	welcome = "110 1.8|ACK|ESC[p|"
	bye     = "115 Goodbye|ESCEOT|"
	next    = "|ACK|"
	damaged = "514 Checksum error|NAK|"
	format  = "515 A page is a pager ID, CR, the message, CR|RS|"
	second  = time.Second
)

func TestDialogues(t *testing.T) {
	for name, c := range map[string]struct {
		delay time.Duration
		err   error
		steps []step
		paged []string
	}{
		"by the book": {
			steps: []step{{"\r", 0, "ID="}, {"\x1BPG1000000\r", 0, welcome}, {abc, 0, queued}, {"\x04\r", time.Hour, bye}, {"\r", 0, "ID="}},
			paged: []string{"123 ABC"},
		},
		"logged on for months": {
			steps: []step{{"\x1BPG1\r", 4000 * time.Hour, welcome}, {abc, 0, queued}, {"\r", 0, "ID="}},
			paged: []string{"123 ABC"},
		},
		"no logon, and no checksum": {
			steps: []step{{"\x021\rA\r\x03\r", 0, queued}, {"\x022\rB\r\x03", second, queued}, {"\x023\rC\x03\x024\rD\r\x03\r\n", 0, queued + queued}},
			paged: []string{"1 A", "2 B", "3 C", "4 D"},
		},
		"a slow checksum, with no CR after it": {
			steps: []step{{"\x02123\rABC\r\x03", second / 2, ""}, {"17;", 0, queued}},
			paged: []string{"123 ABC"},
		},
		"damage": {
			steps: []step{{"\x02123\rABD\r\x0317;\r", 0, damaged}, {"\x02123\rABC\r\x0317\r", 0, damaged}, {abc, 0, queued}, {"\x02123\rAB\x03\r", 0, damaged}},
			paged: []string{"123 ABC"},
		},
		"parity is answered in kind": {
			steps: []step{{withParity("\r"), 0, withParity("ID=")}, {withParity(abc), 0, readable.Replace(withParity("213 Page 1 queued\r\x06\r"))}},
			paged: []string{"123 ABC"},
		},
		"8-bit text is not parity": {
			steps: []step{{"\x021\rGröße\r\x03\r", 0, queued}, {"\x022\rK\xFCche\r\x03\r", 0, queued}},
			paged: []string{"1 Grosse", "2 Kuche"},
		},
		"escapes, a third field, and tone only": {
			steps: []step{{"\x025550100\rA\x1AJB\r\x03266\r", 0, queued}, {"\x021\rA\rB\r\x03\r", 0, queued}, {"\x025550100\r\r\x0317?\r", 0, queued}},
			paged: []string{"5550100 A B", "1 A B", "5550100 "},
		},
		"several blocks, each resent": {
			steps: []step{{hel, 10 * second, next}, {hel, 0, next}, {lo, time.Minute, queued}, {lo, 0, queued}},
			paged: []string{"5550100 HELLO"},
		},
		"a break between fields, and the same call again": {
			steps: []step{{"\x025550100\r\x17186\r", 0, next}, {lo, 0, queued}, {"\x025550100\r\x17186\r", 0, next}, {lo, 0, queued}},
			paged: []string{"5550100 LO", "5550100 LO"},
		},
		"an unfinished page does not swallow the next": {
			steps: []step{{hel, time.Minute, next}, {abc, 0, queued}, {hel, 0, next}, {"\x1BPG1\r", 0, welcome}, {lo, 0, format}},
			paged: []string{"123 ABC"},
		},
		"a page that is given up after a NAK does not swallow the next": {
			steps: []step{{hel, 0, next}, {"\x02LX\r\x030:=\r", 0, damaged}, {abc, 0, queued}},
			paged: []string{"123 ABC"},
		},
		"a later block that is sent again after a NAK": {
			steps: []step{
				{hel, 0, next}, {"\x02LX\r\x030:=\r", 0, damaged}, {lo, 0, queued},
				{hel, 0, next}, {"\x02P\rMX\r\x03000\r", 0, damaged}, {"\x02P\rME\r\x03101\r", 0, queued},
			},
			paged: []string{"5550100 HELLO", "5550100 HELP ME"},
		},
		"lines that end in LF, or in LF CR": {
			steps: []step{
				{"\x1BPG1\n", 0, welcome}, {"\x1BPG1\n\r", 0, welcome}, {"\x02123\rABC\r\x0317;\n\r", 0, queued},
				{"\x021\rA\r\x03\n\r", 0, queued}, {"\x04\n\r", 0, bye}, {"\r", 0, "ID="},
			},
			paged: []string{"123 ABC", "1 A"},
		},
		"a missed ACK": {
			steps: []step{{abc, 15 * second, queued}, {abc, 0, queued}},
			paged: []string{"123 ABC"},
		},
		"a call that is repeated keeps paging": {
			steps: []step{{abc, 15 * second, queued}, {abc, 15 * second, queued}, {abc, 0, queued}},
			paged: []string{"123 ABC", "123 ABC"},
		},
		"the same call after a logoff, a logon or another call": {
			steps: []step{{abc + "\x04\r", 0, queued + bye}, {abc + "\x1BPG1\r", 0, queued + welcome}, {abc + "\x021\rA\r\x03\r", 0, queued + queued}, {abc, 0, queued}},
			paged: []string{"123 ABC", "123 ABC", "123 ABC", "1 A", "123 ABC"},
		},
		"noise": {
			steps: []step{{"\xFF\x04~\x1B\x00x", 0, ""}, {"\x02\x15\x11", 2 * second, ""}, {"\r", 2 * second, ""}, {"\r", 2 * second, ""}, {"\r", 0, "ID="}, {"\x02z" + abc, 0, queued}},
			paged: []string{"123 ABC"},
		},
		"a bad logon, and bad IDs": {
			steps: []step{
				{"\x1BXY1\r", 0, "507 Log on with ESC PG1|NAK|"},
				{"\x0212 34\rA\r\x03\r", 0, "510 " + errBadID.Error() + "|RS|"}, {"\x02\rA\r\x03\r", 0, "510 " + errBadID.Error() + "|RS|"},
			},
		},
		"a store that fails": {
			err:   errors.New("disk full"),
			steps: []step{{abc, 0, "512 the page could not be stored, and will not be sent; try again later|RS|"}},
		},
		"resends while the carrier is slow get one answer": {
			delay: 25 * second,
			steps: []step{{abc, 10 * second, ""}, {abc, 10 * second, ""}, {abc, time.Minute, wasSent}},
			paged: []string{"123 ABC"},
		},
		"a client that gives up withdraws its page": {
			delay: 25 * second,
			steps: []step{{abc, 10 * second, ""}, {"\x04\r", time.Minute, bye}},
		},
		"a client that moves on does not get the last page's answer": {
			delay: 25 * second,
			steps: []step{{abc, 10 * second, ""}, {abc, 10 * second, ""}, {"\x021\rA\r\x03\r", 20 * second, ""}, {"", time.Minute, wasSent}},
			paged: []string{"1 A"},
		},
		"a script's many pages wait their turns": {
			delay: time.Minute,
			steps: []step{{strings.Repeat(hel+lo, 200), 4 * time.Hour, strings.Repeat(next+wasSent, 200)}},
			paged: slices.Repeat([]string{"5550100 HELLO"}, 200),
		},
		"a script that does not wait withdraws nothing": {
			delay: 25 * second,
			steps: []step{{abc + "\x04\r", time.Minute, wasSent + bye}},
			paged: []string{"123 ABC"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				q := &fakeQueue{delay: c.delay, err: c.err}
				play(t, newTestServer(q), false, c.steps...)
				if !slices.Equal(q.sent, c.paged) {
					t.Errorf("paged %q, want %q", q.sent, c.paged)
				}
			})
		})
	}
}

func TestAPageWhoseAnswerWasCutOffIsResentOnANewConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := &fakeQueue{delay: second / 2}
		s := newTestServer(q)
		play(t, s, true, step{abc, 0, ""})
		play(t, s, true, step{"\x1BPG1\r" + abc, second, welcome + wasSent})
		if len(q.sent) != 1 {
			t.Errorf("the resend paged: %q", q.sent)
		}
		play(t, s, true, step{abc, second, wasSent})
		if len(q.sent) != 2 {
			t.Errorf("a second call did not page: %q", q.sent)
		}
	})
}

// A resetLink gives what a client sent, and is then reset. If it is deaf, that was before the first answer.
type resetLink struct {
	sent   io.Reader
	after  time.Duration
	isDeaf bool
}

func (l resetLink) Read(b []byte) (int, error) {
	n, err := l.sent.Read(b)
	if err != nil {
		time.Sleep(l.after)
		return 0, syscall.ECONNRESET
	}
	return n, nil
}

func (l resetLink) Write(b []byte) (int, error) {
	if l.isDeaf {
		return 0, syscall.EPIPE
	}
	return len(b), nil
}

func TestEachCallPagesFromAClientThatClosesWithoutReadingAll(t *testing.T) {
	for name, c := range map[string]struct {
		sent   string
		isDeaf bool
	}{
		"it reads up to the ACK": {abc, false},
		"it reads nothing":       {"\r\x1BPG1\r" + abc + "\x04\r", true},
	} {
		synctest.Test(t, func(t *testing.T) {
			q := &fakeQueue{}
			s := newTestServer(q)
			for range 2 {
				_ = s.ServeCable(t.Context(), resetLink{strings.NewReader(c.sent), time.Millisecond, c.isDeaf}, access.LocalClient(), "ward", nil)
			}
			if len(q.sent) != 2 {
				t.Errorf("%s: paged %q", name, q.sent)
			}
		})
	}
}

func TestWhenTheTerminalHangsUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := &fakeQueue{}
		s := newTestServer(q)
		play(t, s, true, step{"\x04\r", second, bye}, step{"\r", time.Hour, "ID="}, step{"\x04", 5 * second, bye + "(closed)"})
		play(t, s, true, step{"POST / HTTP/1.1\r\nHost: localhost\r\n\r\n" + abc, 0, "(closed)"})
		if q.sent != nil {
			t.Errorf("a browser's request paged %q", q.sent)
		}
	})
}

func TestALongPageIsCutWithAMark(t *testing.T) {
	var whole transaction
	whole.add(frame{text: []byte("1\r")})
	for i := range 100 {
		whole.add(frame{text: fmt.Appendf(nil, "%250d", i)})
	}
	_, message := whole.fields()
	if len(message) > maxText+3 || !strings.HasSuffix(message, "...") {
		t.Errorf("the message has %d bytes, and ends with %q", len(message), message[len(message)-10:])
	}
}

func TestEveryFateAndRefusalHasACode(t *testing.T) {
	if slices.Contains(fates[:], 0) || slices.Contains(refusals[:], 0) {
		t.Errorf("a code is missing: %v, %v", fates, refusals)
	}
}

// FuzzSession holds that no input makes the terminal deaf to a client that then logs on, or gets into that client's page.
func FuzzSession(f *testing.F) {
	for _, seed := range []string{abc, hel + lo, withParity("\r\x1BPG1\r" + abc + "\x04\r"), "\x021\r\x1A\x03", "\x02\x1F\r\x04\x1B"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, noise []byte) {
		synctest.Test(t, func(t *testing.T) {
			q := &fakeQueue{}
			near, far := net.Pipe()
			go func() { _, _ = io.Copy(io.Discard, near) }()
			go func() { _ = newTestServer(q).ServeCable(t.Context(), far, access.LocalClient(), "ward", nil) }()
			_, _ = near.Write(noise)
			time.Sleep(stallWait + second)
			_, _ = io.WriteString(near, "\x1BPG1\r"+abc)
			synctest.Wait()
			_ = near.Close()
			if len(q.sent) == 0 || q.sent[len(q.sent)-1] != "123 ABC" {
				t.Errorf("paged %q", q.sent)
			}
		})
	})
}
