package e2e

import (
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/sim"
)

// pour writes a text again and again, until it has written size bytes.
func pour(t *testing.T, link io.Writer, text string, size int) {
	t.Helper()
	piece := []byte(strings.Repeat(text, 1<<16/len(text)))
	for ; size > 0; size -= len(piece) {
		_, err := link.Write(piece)
		if err != nil {
			t.Fatal(err)
		}
	}
}

func awaitPage(t *testing.T, carrier *sim.Carrier, text pattern) {
	t.Helper()
	eventually(t, string(text), func() bool {
		return slices.ContainsFunc(carrier.Pages(), func(p sim.Page) bool { return text.matches(p.Text) })
	})
}

func TestCappedTAPClientsThatNeverStop(t *testing.T) {
	s, carrier := cappedSite(t, listenTAP)
	c, _ := s.callTAP()
	_, _ = io.WriteString(c.link, "\x021\rEndless ")
	pour(t, c.link, "words ", memoryCap)
	c.expect(t, "\r\x03\r", "ACK 213 *")
	awaitPage(t, carrier, "*Endless words*")

	c.expect(t, "\x021\rMany blocks\x1F\r", "ACK ")
	for i := range 2000 {
		c.expect(t, fmt.Sprintf("\x02 %d%s\x1F\r", i, strings.Repeat(" more", 1000)), "ACK ")
	}
	c.expect(t, "\x02\r\x03\r", "ACK 213 *")

	// Each of these holds as much as a session can: a whole page, and a part of the next block.
	for range 1000 {
		idle, _ := s.callTAP()
		idle.expect(t, "\x021\r"+strings.Repeat("x", 5000)+"\x1F\r\x02"+strings.Repeat("y", 5000), "ACK ")
	}
	c.expect(t, tapBlock("1", "Bed 12"), "ACK 213 *")
	awaitPage(t, carrier, "Bed 12")
}

func TestCappedLinesThatNeverEnd(t *testing.T) {
	device := filepath.Join(t.TempDir(), "tty")
	panel := plugInPanel(t, device)
	s, carrier := cappedSite(t, strings.Replace(linesInput("serial://"+device, ""), "plant", "boss", 1))
	s.awaitOpen(1)
	pour(t, panel, "endless words ", 32<<20)
	_, _ = io.WriteString(panel, "\r\nFIRE ZONE 1\r\n")
	pour(t, panel, "x", 4<<20)
	_, _ = io.WriteString(panel, "\r\nFIRE ZONE 2\r\n")
	_, _ = io.CopyN(panel, rand.NewChaCha8([32]byte{}), 64<<10)
	_, _ = io.WriteString(panel, "\r\nFIRE ZONE 3\r\n")
	for _, text := range []pattern{"*endless words*", "FIRE ZONE 1", "FIRE ZONE 2", "FIRE ZONE 3"} {
		awaitPage(t, carrier, text)
	}
	// On a busy machine a pause may end the endless line, which then pages again.
	pages := s.query(`SELECT id FROM pages`)
	if len(pages) > 8 {
		t.Errorf("there are %d pages, want about 4: %v", len(pages), carrier.Pages())
	}
}
