// Package sim is a simulated paging carrier: a TAP terminal, SNPP and WCTP
// servers, and a modem that dials it. It shares no code with the clients that it tests.
package sim

import (
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"time"
)

// A Page is what a pager would show.
type Page struct {
	ID, Text string
	// Options holds the SNPP commands that came with it, such as "LEVE 0".
	Options []string
	At      time.Time
}

// A Carrier takes pages. Set its fields before it serves.
type Carrier struct {
	faults
	// Login and Password, if set, are required.
	Login, Password string
	// Unknown lists the pager IDs that are refused.
	Unknown []string
	// OneWay and Offline list pager IDs. Every other pager is two-way and on line.
	OneWay, Offline []string
	// AutoAnswer, if set, is what each two-way page is answered, AnswerAfter it was delivered.
	AutoAnswer  string
	AnswerAfter time.Duration
	// MaxChars, if set, is the longest text. TAP cuts a longer one, and SNPP refuses it. WCTP does as the request says.
	MaxChars int
	// Reserved holds characters that mean something else to the transmitter. The pager's text ends at the first of them.
	Reserved string
	// WCTPVersion, if set, is the only version of WCTP that it takes, like "1.1".
	WCTPVersion string
	// MaxPerCall, if set, is how many pages the TAP terminal takes before it ends the call.
	MaxPerCall int
	// BitRate, if set, slows the TAP terminal to a line of that speed.
	BitRate int
	// RoundTrip, if set, delays each SNPP and WCTP reply, and each new connection, as a distant server's are.
	RoundTrip time.Duration
	// MaxCalls, if set, is how many calls it takes at once. It hangs up on any more.
	MaxCalls int
	// Poison, if set, makes it hang up instead of taking a page whose text holds that.
	Poison string
	// OnPage, if set, is told of each page.
	OnPage func(Page)
	// Trace, if set, is shown what is received and sent.
	Trace func(received bool, data []byte)

	mu          sync.Mutex
	pages       []Page
	calls       int
	openCalls   int
	changed     chan struct{}
	twoWayPages []*twoWayPage
}

// Pages returns the pages taken so far.
func (c *Carrier) Pages() []Page {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.pages)
}

// Calls returns how many calls have come in.
func (c *Carrier) Calls() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.calls
}

// Await waits until n pages have been taken, and returns all that have.
func (c *Carrier) Await(ctx context.Context, n int) ([]Page, error) {
	for {
		c.mu.Lock()
		if c.changed == nil {
			c.changed = make(chan struct{})
		}
		have, changed := len(c.pages), c.changed
		c.mu.Unlock()
		if have >= n {
			return c.Pages(), nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return c.Pages(), fmt.Errorf("%d of %d pages arrived: %w", have, n, ctx.Err())
		}
	}
}

// take records a page as delivered, and wakes those who await it.
func (c *Carrier) take(p Page) {
	p.At = time.Now()
	reservedAt := strings.IndexAny(p.Text, c.Reserved)
	if reservedAt >= 0 {
		p.Text = p.Text[:reservedAt]
	}
	c.mu.Lock()
	c.pages = append(c.pages, p)
	if c.changed != nil {
		close(c.changed)
		c.changed = nil
	}
	c.mu.Unlock()
	if c.OnPage != nil {
		c.OnPage(p)
	}
}

// pickUp counts a call, and reports whether to go on with it. Either way, [Carrier.putDown] must follow.
func (c *Carrier) pickUp() bool {
	c.mu.Lock()
	c.calls++
	c.openCalls++
	full := c.MaxCalls > 0 && c.openCalls > c.MaxCalls
	c.mu.Unlock()
	time.Sleep(c.RoundTrip)
	return !full && !c.injects(Down)
}

func (c *Carrier) putDown() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.openCalls--
}

func (c *Carrier) isTooLong(text string) bool { return c.MaxChars > 0 && len(text) > c.MaxChars }

func (c *Carrier) isPoison(text string) bool {
	return c.Poison != "" && strings.Contains(text, c.Poison)
}

func (c *Carrier) trace(received bool, data string) {
	if c.Trace != nil {
		c.Trace(received, []byte(data))
	}
}

// babble writes junk until the caller leaves.
func babble(w io.Writer) {
	for {
		if _, err := io.WriteString(w, strings.Repeat("~x\x7f\x01{ 999 \x18", 20)); err != nil {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// Serve gives each connection on l to session, such as [Carrier.TAP], until stop is called.
func Serve(l net.Listener, session func(io.ReadWriter)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for {
			conn, err := l.Accept()
			if err != nil {
				return
			}
			running.Go(func() {
				defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
				session(conn)
				_ = conn.Close()
			})
		}
	})
	return func() {
		cancel()
		_ = l.Close()
		running.Wait()
	}
}
