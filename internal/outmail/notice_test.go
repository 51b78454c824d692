package outmail

import (
	"strings"
	"testing"

	"github.com/pagergw/pagergw/paging"
)

func noticeOf(t *testing.T, r paging.Receipt) string {
	t.Helper()
	ending := paging.Ending{Receipt: r, Pager: "a-1", Note: Notice(nil, "", 0, "dana", "").Note}
	l := &letter{Courier: &Courier{Hostname: "gw"}, Errand: paging.Errand{Content: strings.NewReader(""), Endings: []paging.Ending{ending}}}
	var out strings.Builder
	if err := l.writeNotice(&sanitizer{w: &out}); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestACarriersWordsStayText(t *testing.T) {
	reason := "511 no\r\nAction: delivered\n\n.\r\n\x1b[2J\x00\xff" + strings.Repeat(" Action: delivered", 200)
	got := noticeOf(t, paging.Receipt{State: paging.StateFailed, Outcome: paging.Refused, Reason: reason})
	if strings.Count(got, "\nAction:") != 1 || !strings.Contains(got, "\nDiagnostic-Code: X-Pager; 511 no Action: delivered .") {
		t.Errorf("got %q", got)
	}
	for line := range strings.SplitSeq(got, "\n") {
		if len(line) > 998 || strings.ContainsFunc(line, func(r rune) bool { return r < ' ' || r > '~' }) {
			t.Errorf("the line %q", line)
		}
	}
}

func TestTouchTonesAreNotCalledDelivered(t *testing.T) {
	if got := noticeOf(t, paging.Receipt{State: paging.StateUnconfirmed, Outcome: paging.Sent}); !strings.Contains(got, "\nAction: relayed\nStatus: 2.0.0\n") {
		t.Errorf("got %s", got)
	}
}

func TestANoticeAboutLength(t *testing.T) {
	for receipt, want := range map[paging.Receipt][]string{
		{State: paging.StateSent, Outcome: paging.Sent, Reason: "a: CUT by the carrier: 212"}:            {"Subject: Page CUT short", "Action: relayed\nStatus: 2.6.4"},
		{State: paging.StateFailed, Outcome: paging.Refused, Reason: "a: too long for the carrier: 513"}: {"Subject: Page NOT delivered", "Action: failed\nStatus: 5.2.3"},
	} {
		got := noticeOf(t, receipt)
		if !strings.Contains(got, want[0]) || !strings.Contains(got, want[1]) {
			t.Errorf("want %q in %s", want, got)
		}
	}
}

func TestEchoes(t *testing.T) {
	for header, want := range map[string]bool{
		"Subject: Fwd: Page NOT delivered: x\n":                          false,
		"Subject: FW: Page NOT delivered: FW: Page NOT\n delivered: x\n": true,
		"Subject: FW: Page CUT short: FW: Page CUT short: x\n":           true,
		"Subject: FW: NO answer: x\n":                                    false,
		"Subject: FW: NO answer: FW: NO answer: x\n":                     true,
		"Subject: =?utf-8?b?UGFnZSBzZW50OiBQYWdlIHNlbnQ=?=\n":            true,
	} {
		if Echoes([]byte(header)) != want {
			t.Errorf("%q: want %t", header, want)
		}
	}
}

func TestANoticeTellsUnsentFromUnsure(t *testing.T) {
	for outcome, want := range map[paging.Outcome]string{paging.Deferred: "Your page did not reach", paging.Unknown: "Your page may have arrived"} {
		got := noticeOf(t, paging.Receipt{State: paging.StateCancelled, Outcome: outcome})
		if !strings.Contains(got, want) {
			t.Errorf("after %s, the notice lacks %q:\n%s", outcome, want, got)
		}
	}
}
