package mailgw

import (
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// noon is 12:00 UTC, at a site whose zone is not whole hours.
var noon = time.Date(2026, time.March, 10, 17, 30, 0, 0, time.FixedZone("IST", 19800))

func TestLateStamp(t *testing.T) {
	date := func(at string) string { return "Date: " + at + "\n" }
	hop := func(at string) string { return "Received: from a (a; b)\n\tby b id 1;\n Tue, " + at + " +0000 (UTC)\n" }
	for name, c := range map[string]struct{ header, want string }{
		"no times":               {"Subject: x\n", ""},
		"on time":                {hop("10 Mar 2026 11:56:00") + date("10 Mar 2026 11:56:00 +0000"), ""},
		"held by a server":       {hop("10 Mar 2026 11:59:59") + hop("10 Mar 2026 11:50:00") + hop("10 Mar 2026 11:49:00"), "[17:19] "},
		"for a whole hour":       {hop("10 Mar 2026 11:00:00"), "[16:30] "},
		"for days":               {hop("7 Mar 2026 20:00:00"), "[Mar08] "},
		"a server with no clock": {hop("10 Mar 2026 11:40:00") + hop("1 Jan 1970 00:03:00"), "[17:10] "},
		"a server that is ahead": {hop("10 Mar 2026 13:00:00"), ""},
		"a server against Date":  {hop("10 Mar 2026 11:59:58") + date("10 Mar 2026 09:20:00 +0000"), ""},
		"both, and a wrong Date": {hop("10 Mar 2026 11:20:00") + date("10 Mar 2026 09:20:00 +0000"), "[16:50] "},
		"a server that is slow":  {hop("10 Mar 2026 11:00:00") + date("10 Mar 2026 11:59:50 +0000"), ""},
		"and a Date far ahead":   {hop("10 Mar 2026 11:00:00") + date("10 Mar 2026 13:00:00 +0000"), "[16:30] "},
		"an unreadable Received": {"Received: by a\n" + date("10 Mar 2026 09:20:00 +0000"), "[14:50] "},

		"held by its sender":      {date("Tue, 10 Mar 2026 04:20:00 -0500 (EST)"), "[14:50] "},
		"GMT, with no seconds":    {"DATE:10 Mar 2026 09:20 GMT\n", "[14:50] "},
		"a clock that drifts":     {date("10 Mar 2026 11:48:00 +0000"), ""},
		"a clock that is ahead":   {date("10 Mar 2026 14:20:00 +0000"), ""},
		"no clock":                {date("Thu, 1 Jan 1970 00:00:41 +0000"), ""},
		"the wrong day":           {date("8 Mar 2026 09:20:00 +0000"), ""},
		"no summer time":          {date("10 Mar 2026 10:58:30 +0000"), ""},
		"local time as UTC":       {date("10 Mar 2026 07:01:00 +0000"), ""},
		"UTC as local time":       {date("10 Mar 2026 12:00:00 +0530"), ""},
		"a zone by name, or none": {date("10 Mar 2026 06:40:00 EST") + date("10 Mar 2026 06:40:00"), ""},
		"in the body":             {"Subject: Fwd\n\n" + hop("10 Mar 2026 09:20:00") + date("10 Mar 2026 09:20:00 +0000"), ""},
	} {
		for _, lineEnd := range []string{"\n", "\r\n"} {
			got := lateStamp([]byte(strings.ReplaceAll(c.header, "\n", lineEnd)), noon)
			if got != c.want {
				t.Errorf("%s: got %q, want %q", name, got, c.want)
			}
		}
	}
}

func FuzzLateStamp(f *testing.F) {
	f.Add("Received: by a;\r\n Tue, 10 Mar 2026 11:00 GMT (x)\r\nDate: 1 Jan 1970 00:00:00 -0000\r\n\r\n")
	f.Fuzz(func(t *testing.T, start string) {
		stamp := lateStamp([]byte(start), noon)
		if stamp != "" && len(stamp) != paging.StampLen {
			t.Errorf("got %q", stamp)
		}
	})
}
