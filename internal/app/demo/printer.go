package demo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/wire"
)

const (
	displayWidth = 32
	pageTimeout  = 30 * time.Second
)

// A printer prints each TAP call, and after it the pages that the call carried.
type printer struct {
	out io.Writer
	// callEnded receives when a call's pages have been printed.
	callEnded chan struct{}
	printed   atomic.Int64

	mu     sync.Mutex
	inCall bool
	pages  []sim.Page
}

func newPrinter(out io.Writer) *printer { return &printer{out: out, callEnded: make(chan struct{}, 1)} }

func (p *printer) printf(format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	fmt.Fprintf(p.out, format, args...)
}

// addPage keeps a page, to be printed when its call ends.
func (p *printer) addPage(page sim.Page) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.pages = append(p.pages, page)
}

// printExchange prints one turn of a call. After the terminal's last turn, it prints the pages.
func (p *printer) printExchange(fromGateway bool, data []byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.inCall {
		fmt.Fprint(p.out, "\nThe TAP exchange with a simulated paging terminal:\n\n")
	}
	fmt.Fprintln(p.out, " ", wire.Transcribe(fromGateway, data))
	const disconnect = "\x1b\x04"
	p.inCall = !bytes.Contains(data, []byte(disconnect))
	if p.inCall {
		return
	}
	for _, page := range p.pages {
		fmt.Fprintf(p.out, "\nPager %s shows:\n\n%s", page.ID, drawPager(page.Text))
	}
	p.printed.Add(int64(len(p.pages)))
	p.pages = nil
	select {
	case p.callEnded <- struct{}{}:
	default:
	}
}

// awaitPages waits until so many pages have been printed in all, or ctx ends.
func (p *printer) awaitPages(ctx context.Context, count int) error {
	for p.printed.Load() < int64(count) {
		select {
		case <-p.callEnded:
		case <-ctx.Done():
			return nil
		case <-time.After(pageTimeout):
			return errors.New("the sample page did not arrive")
		}
	}
	return nil
}

// drawPager draws text in a box like a pager's screen, with lines broken between words.
func drawPager(text string) string {
	edge := "  +" + strings.Repeat("-", displayWidth+2) + "+\n"
	var screen strings.Builder
	for text != "" {
		end := min(len(text), displayWidth)
		space := strings.LastIndexByte(text[:min(len(text), end+1)], ' ')
		if end < len(text) && space > 0 {
			end = space
		}
		fmt.Fprintf(&screen, "  | %-*s |\n", displayWidth, text[:end])
		text = strings.TrimLeft(text[end:], " ")
	}
	return edge + screen.String() + edge
}
