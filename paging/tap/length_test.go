package tap_test

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/tap"
)

func TestRepliesAboutLength(t *testing.T) {
	for answer, want := range map[string]string{
		"211 80 pages today\r\x06\r":                                   "sent false 0",
		"214 80 character maximum, message truncated and sent\r\x06\r": "sent true 80",
		"214 80\r\x06\r": "sent true 80",
		"214 80 character maximum\r\x06\r115 Goodbye\r":                   "sent true 80",
		"214 Maximum is 60\r\x06\r":                                       "sent true 60",
		"214 99999999999999999999999\r\x06\r":                             "sent true 0",
		"214\r\x06\r":                                                     "sent true 0",
		"214 80 character maximum\r":                                      "sent true 80", // the ACK never comes
		"212 Long message truncated and sent\r\x06\r":                     "sent true 0",
		"Message truncated\r\x06\r":                                       "sent true 0",
		"517 120 character maximum, message rejected\r\x1e\r":             "refused true 120",
		"517 120 character maximum\r\x1b\x04\r":                           "refused true 120",
		"513 Long message rejected, exceeds max character length\r\x1e\r": "refused true 0",
		"513\r\x1e\r":                     "refused true 0",
		"513 Pager is restricted\r\x1e\r": "refused false 0",
		"510 ID too long\r\x1e\r":         "refused false 0",
		"Message too long\r\x1e\r":        "refused true 0",
	} {
		synctest.Test(t, func(t *testing.T) {
			got := sendForLength(t, scripted(answer), "a")
			if got != want {
				t.Errorf("%q: got %s, want %s", answer, got, want)
			}
		})
	}
}

func TestACutThatIsReportedBeforeTheLastBlock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		terminal := func(line io.ReadWriter) {
			in := bufio.NewReader(line)
			for _, step := range []struct {
				after  byte
				answer string
			}{{'\r', "ID="}, {'\r', "\x06\r\x1b[p\r"}, {'\x1f', "214 80 character maximum\r\x06\r"}, {'\x03', "211 Sent\r\x06\r"}} {
				_, _ = in.ReadString(step.after)
				_, _ = io.WriteString(line, step.answer)
			}
		}
		got := sendForLength(t, terminal, strings.Repeat("a", 300))
		if got != "sent true 80" {
			t.Error(got)
		}
	})
}

// sendForLength sends a page, and returns the outcome, TooLong and MaxChars.
func sendForLength(t *testing.T, terminal func(io.ReadWriter), text string) string {
	call, err := tap.Open(t.Context(), connect(t, terminal), tap.Config{MultiBlock: true})
	if err != nil {
		t.Fatal(err)
	}
	result, _ := call.Send(t.Context(), paging.Transmission{PagerID: "7", Text: text})
	_ = call.Close()
	return fmt.Sprint(result.Outcome, " ", result.TooLong, " ", result.MaxChars)
}
