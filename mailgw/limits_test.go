package mailgw_test

import (
	"bufio"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/mailgw"
	"github.com/pagergw/pagergw/paging/directory"
)

// A pipeListener lets a server run on a fake clock.
type pipeListener struct {
	net.Listener
	calls chan net.Conn
	close func()
}

func (l *pipeListener) Close() error {
	l.close()
	return nil
}

func (l *pipeListener) Accept() (net.Conn, error) {
	if conn, ok := <-l.calls; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}

type pipeFrom struct {
	net.Conn
	ip string
}

func (p pipeFrom) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.ParseIP(p.ip)} }

// servePipes starts a server with the default limits. Each client's replies come once the server has closed it.
func servePipes(t *testing.T) (call func(ip string) (net.Conn, <-chan string), queue *carrier) {
	queue = &carrier{}
	server := mailgw.NewServer(mailgw.Config{
		Access: access.New([]netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}), Pages: queue, Log: slog.New(slog.DiscardHandler),
		Directory: &directory.Directory{Zones: []string{"tpc.int"}, Carriers: []directory.Carrier{{Name: "p", IXO: "18005551234", MaxChars: 80, MaxParts: 1}}},
	})
	l := &pipeListener{calls: make(chan net.Conn)}
	l.close = sync.OnceFunc(func() { close(l.calls) })
	go func() { _ = server.Serve(l) }()
	t.Cleanup(server.Close)
	return func(ip string) (net.Conn, <-chan string) {
		near, far := net.Pipe()
		l.calls <- pipeFrom{far, ip}
		replies := make(chan string, 1)
		go func() {
			all, _ := io.ReadAll(bufio.NewReader(near))
			replies <- string(all)
		}()
		return near, replies
	}, queue
}

func TestSlowClientsRunOutOfTime(t *testing.T) {
	for name, c := range map[string]struct {
		ip, first, again string
		every, want      time.Duration
	}{
		"silence":                       {"127.0.0.1", "", "", time.Minute, 5 * time.Minute},
		"a command, byte by byte":       {"127.0.0.1", "", "N", 7 * time.Second, 5 * time.Minute},
		"a password, byte by byte":      {"127.0.0.1", "AUTH PLAIN|", "A", 7 * time.Second, 5 * time.Minute},
		"a text, byte by byte":          {"127.0.0.1", opening, "x", 7 * time.Second, 5 * time.Minute},
		"a text, line by line":          {"127.0.0.1", opening, "x|", 7 * time.Second, 5 * time.Minute},
		"a text that keeps up":          {"127.0.0.1", opening, strings.Repeat("x", 8000) + "|", 7 * time.Second, 65 * time.Minute},
		"a chunk, byte by byte":         {"127.0.0.1", envelope + "BDAT 9000 LAST|", "x", 7 * time.Second, 5 * time.Minute},
		"a refused chunk, byte by byte": {"127.0.0.1", "BDAT 9000 LAST|", "x", 7 * time.Second, 5 * time.Minute},
		"empty chunks for ever":         {"127.0.0.1", envelope + "BDAT 0|", "BDAT 0|NOOP|", 7 * time.Second, 5 * time.Minute},
		"chunks that keep up":           {"127.0.0.1", envelope, chunk(strings.Repeat("x", 8000)), 7 * time.Second, 65 * time.Minute},
		"a stranger's chunk":            {"192.0.2.1", "BDAT 9000000|", strings.Repeat("x", 8000), 7 * time.Second, time.Minute},
		"NOOP for ever":                 {"127.0.0.1", "", "NOOP|", 7 * time.Second, time.Hour},
		"NOOP within a transaction":     {"127.0.0.1", "MAIL FROM:<>|", "NOOP|", 7 * time.Second, 65 * time.Minute},
		"a stranger":                    {"192.0.2.1", "", "NOOP|", 7 * time.Second, time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				call, queue := servePipes(t)
				began := time.Now()
				conn, replies := call(c.ip)
				var sending sync.WaitGroup
				defer sending.Wait()
				sending.Go(func() {
					for _, err := io.WriteString(conn, crlf(c.first)); err == nil; _, err = io.WriteString(conn, crlf(c.again)) {
						time.Sleep(c.every)
					}
				})
				got := <-replies
				if took := time.Since(began).Truncate(time.Second); took != c.want || !strings.HasSuffix(codes(got), "421") || queue.pages != nil {
					t.Errorf("after %s, not %s, it paged %q and ended with %s", took, c.want, queue.pages, got[max(0, len(got)-200):])
				}
			})
		})
	}
}

func TestStalledLongMailsHoldUpNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		call, queue := servePipes(t)
		long := opening + "Content-Type: multipart/mixed; boundary=b||--b||first|--b|Content-Type: image/png||" + strings.Repeat("AAAA|", 20_000)
		send := func(script string) {
			conn, replies := call("127.0.0.1")
			_, _ = io.WriteString(conn, crlf(script+".|QUIT|"))
			if got := codes(<-replies); got != opened+"250 221" {
				t.Error(got)
			}
		}
		var stalled []net.Conn
		for range 20 {
			conn, _ := call("127.0.0.1")
			_, _ = io.WriteString(conn, crlf(long))
			stalled = append(stalled, conn)
		}
		send(opening + "short|")
		send(long + "--b||last|")
		for _, conn := range stalled {
			_ = conn.Close()
		}
		send(long + "--b||last|")
		if want := []string{"short", "first...", "first last"}; !slices.Equal(queue.pages, want) {
			t.Errorf("paged %q, want %q", queue.pages, want)
		}
	})
}

func TestLongRecipientsUseUpTheLimitSooner(t *testing.T) {
	for padding, want := range map[int]int{200: 1000, 4000: 64} {
		rcpt := fmt.Sprintf("RCPT TO:<7> ORCPT=%s|", strings.Repeat("x", padding))
		replies, _ := talk(t, "127.0.0.1", strings.NewReader(crlf("MAIL FROM:<>|"+strings.Repeat(rcpt, 1001))))
		if got := strings.Count(replies, "250 2.1.5"); got != want || strings.Count(replies, "452 4.5.3") != 1001-want {
			t.Errorf("with %d bytes, it took %d", padding, got)
		}
	}
}
