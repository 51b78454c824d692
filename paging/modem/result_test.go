package modem

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/pagergw/pagergw/paging/internal/feed"
)

// results returns every result in what a modem says.
func results(t *testing.T, said io.Reader) []result {
	h := &hayes{in: feed.New(said)}
	defer h.in.Stop()
	var all []result
	for {
		got, err := h.await(t.Context(), time.Hour)
		if err != nil {
			if len(h.in.Bytes()) > maxResultLine {
				t.Errorf("%d bytes are kept", len(h.in.Bytes()))
			}
			return all
		}
		all = append(all, got)
	}
}

func TestResults(t *testing.T) {
	for said, want := range map[string][]result{
		"ATZ\r\r\nOK\r\n":                           {resultOK},
		"OK\rOK\nOK":                                {resultOK, resultOK},
		"\r\nOKAY\r\nNOT OK\r\nRING\r\n":            nil,
		"\x8d\n\xcfK\x8d\n":                         {resultOK},
		"CARRIER 1200\r\n\r\nCONNECT 1200/NONE\r\n": {resultConnect},
		"NO DIAL TONE\r\nNO DIALTONE\r\n":           {resultNoDial, resultNoDial},
	} {
		got := results(t, strings.NewReader(said))
		if !slices.Equal(got, want) {
			t.Errorf("%q: %q, want %q", said, got, want)
		}
	}
}

func FuzzResult(f *testing.F) {
	f.Add([]byte("ATZ\r\r\nOK\r\n"))
	f.Add([]byte("\r\nCONNECT 1200\r\nID=\r\nNO CARRIER\r"))
	f.Fuzz(func(t *testing.T, said []byte) {
		whole := results(t, bytes.NewReader(said))
		byByte := results(t, iotest.OneByteReader(bytes.NewReader(said)))
		if len(said) <= maxResultLine && !slices.Equal(whole, byByte) {
			t.Errorf("%q at once, but %q a byte at a time", whole, byByte)
		}
		// Whatever came before, the next result is read.
		after := results(t, io.MultiReader(bytes.NewReader(said), strings.NewReader("\r\nBUSY\r\n")))
		if len(after) == 0 || after[len(after)-1] != resultBusy {
			t.Errorf("BUSY was lost: %q", after)
		}
		hasK := slices.ContainsFunc(said, func(c byte) bool { return c&0x7f == 'K' })
		if slices.Contains(whole, resultOK) && !hasK {
			t.Error("an OK that was never said")
		}
	})
}
