package distill_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/tpcint"
)

func target(kind tpcint.Kind, limit int) directory.Target {
	return directory.Target{Pager: paging.Pager{Carrier: "pigeon", ID: "7"}, Kind: kind, MaxChars: limit, MaxParts: 3, Recipient: "icu@pager.example.com"}
}

func page(t testing.TB, mail string, to directory.Target, rules ...distill.Rule) paging.Page {
	t.Helper()
	m, err := distill.Read(strings.NewReader(mail), "")
	if err != nil {
		t.Fatal(err)
	}
	return m.Page(to, rules)
}

func alpha(t testing.TB, mail string, limit int) string {
	t.Helper()
	return page(t, mail, target(tpcint.Alpha, limit)).Parts[0]
}

func Example() {
	mail, _ := distill.Read(strings.NewReader("From: ups@example.com\nSubject: On battery\n\nHi all,\n\n11 min left\n"), "")
	to := directory.Target{Kind: tpcint.Alpha, MaxChars: 80}
	fmt.Println(mail.Page(to, nil).Parts)
	// Output: [ups: On battery; 11 min left]
}

const (
	html      = "Content-Type: text/html\n\n"
	multipart = "Content-Type: multipart/mixed; boundary=b\n\n"
)

func checkPages(t *testing.T, pages map[string]string) {
	t.Helper()
	for mail, want := range pages {
		if got := alpha(t, mail, 240); got != want {
			t.Errorf("%.300q\n got %q\nwant %q", mail, got, want)
		}
	}
}

func TestBrokenForm(t *testing.T) {
	checkPages(t, map[string]string{
		"":                                   "(empty message)",
		"From: ups@example.com\n\n":          "ups: (empty message)",
		"db-01: disk full":                   "db-01: disk full",
		"Status: DOWN\nHost: db1\n":          "Status: DOWN; Host: db1",
		"Priority: 1\nX-ray: room 2\n":       "Priority: 1; X-ray: room 2",
		"\n\nSubject: late header\n\ntext":   "late header; text",
		"Subject: a\rFrom: b@c.d\r\rCR only": "b: a; CR only",
		"Subject: s\nALARM: tank 2\n\nhigh":  "s; ALARM: tank 2; high",
		"Transfer\nFrom: ICU\nTo: OR 3":      "Transfer; From: ICU; To: OR 3",
		"\xff\xfeS\x00u\x00m\x00p\x00":       "Sump",
		"Subject: =?x-unknown?Q?caf=E9_open": "cafe open",
		"Subject: =?utf-8?b?T2sgZ28?=":       "Ok go",
		"Content-Type: text/plain; charset=iso-8859-2\n\n5 \xc2\xb5g":                       "5 mcg",
		"Content-Type: text/plain; charset=utf-8\n\n5 \xb5g":                                "5 mcg",
		"Content-Type: text/plain; charset=utf-16\n\nplain after all":                       "plain after all",
		"Content-Type: text/plain; charset=koi8-r\n\n\xf3\xc2\xcf\xca 3":                    "Sboi 3",
		"Content-Transfer-Encoding: base64\n\nnot encoded at all":                           "not encoded at all",
		"Content-Transfer-Encoding: base64\n\ncHVtcCA=\nZG93bg\n\nadded by a relay":         "pump down; added by a relay",
		"Content-Transfer-Encoding: quoted-printable\n\nzone=North temp=38 =E2=80=93 =\nok": "zone=North temp=38 - ok",
		"Content-Transfer-Encoding: quoted-printable\n\n=41=42 x=3D5":                       "AB x=5",
		multipart + "no parts at all":                                                       "no parts at all",
		multipart + "--wrong\nContent-Type: text/plain\n\nfound\n--wrong--":                 "found",
		multipart + "--b\nno part header\n--b-1 is text\n--b--\nepilogue":                   "no part header; --b-1 is text",
		multipart + "--b\nContent-Type: text/plain; name=a.log\n\nonly here\n--b--":         "only here",
		multipart + "--b\nContent-Type: image/png; name=door.png\n\nxx\n--b--":              "(attached: door.png)",
		strings.Repeat("Content-Type: message/rfc822\n\n", 5) + "Subject: deep\n\ndown":     "deep; down",
	})
}

func TestHTML(t *testing.T) {
	checkPages(t, map[string]string{
		"\n<html><body><p>mislabelled</p></body></html>":                      "mislabelled",
		html + "no tags\nat all 5 < 6":                                        "no tags; at all 5 < 6",
		html + "<p>9 x 10<sup>3</sup>, 2<sup>nd</sup> draw</p>":               "9 x 10^3, 2nd draw",
		html + "<p>give <s>50</s> 5 mg</p>":                                   "give 5 mg",
		html + "<p>from <root@db1>: level <min":                               "from <root@db1>: level <min",
		html + "<div style='display: none'>teaser</div>shown":                 "shown",
		html + "<p hidden>teaser<p>shown":                                     "shown",
		html + "<style>.pre{display:none}</style><i class=pre>teaser</i>real": "real",
		html + "<style>@media (a){.m{display:none}}</style><i class=m>shown":  "shown",
		html + "<td style='font-size:0'>no<p style='font-size:9pt'>shown</p>": "shown",
		html + "<table><tr><td>12</td><td>34</td><tr><td>Bed<td>4</table>":    "12, 34; Bed: 4",
		html + "<tr><td><p>Host</p></td><td><p>db1</p></td></tr>":             "Host: db1",
		html + "<pre>a 1\nb 2</pre><a href=x>db-7</a><br><a href=x>Open</a>":  "a 1; b 2; db-7",
		html + "<img src='data:" + strings.Repeat("A", 1<<20) + "'>after it":  "after it",
		html + strings.Repeat("<div>", 5000) + "deep":                         "deep",
	})
}

func TestWhatIsNotTheMessage(t *testing.T) {
	checkPages(t, map[string]string{
		"\nHi Dana,\nCome down.\nThanks,\nLee\nCritical Care":                                                       "Come down. Lee; Critical Care",
		"From: Lee Park <l@example.com>\n\nCome down.\nThanks,\nLee\nCritical Care":                                 "Lee Park: Come down...",
		"From: lee@example.com\n\nPlease call me.\n-- \nLee\nFax 555-0100\nTel 555-0101":                            "lee: Please call me... Tel 555-0101",
		"\nDisk full, see https://example.com/x":                                                                    "Disk full",
		"\nhttps://shop.example.com/cart is DOWN":                                                                   "shop.example.com/cart is DOWN",
		"\nFan 2 stopped.\nFor details, visit:\nhttps://example.com/x":                                              "Fan 2 stopped.",
		"\nFan 2 stopped. This is an automated message.":                                                            "Fan 2 stopped.",
		"Subject: RE: db\n\nNo.\n-----Original Message-----\nRestart it?":                                           "Re: db; No.",
		"Subject: Re: db\n\n> Restart it?\nNot yet.":                                                                "Re: db; Not yet.",
		"Subject: Fwd: x\n\nBegin forwarded message:\n\n> From: a@b.c\n> Subject: Leak\n> Date: today\n>\n> Tank 4": "x; Leak; Tank 4",
		"Subject: Pump 3...\n\nPump 3 is not running":                                                               "Pump 3 is not running",
	})
}

func TestWhatOnlyLooksLikeIt(t *testing.T) {
	checkPages(t, map[string]string{
		"Subject: s\n\nPrivileged account added to Admins":        "s; Privileged account added to Admins",
		"Subject: s\n\nCome in because you are on call.":          "s; Come in because you are on call.",
		"Subject: s\n\nShe does not reply to voice.":              "s; She does not reply to voice.",
		"\nStop heparin,\n\nthen start warfarin":                  "Stop heparin, then start warfarin",
		"\nHi temp,\nlow flow":                                    "Hi temp, low flow",
		"\nbackup started\n--\nrsync code 23\nexit status 1":      "backup started; rsync code 23; exit status 1",
		"\nSite B\nPowered by generator\nSent by ambulance":       "Site B; Powered by generator; Sent by ambulance",
		"Subject: s\n\nwww.example.com is slow":                   "s; www.example.com is slow",
		"Subject: s\n\nOpen the valve, see https://example.com/x": "s; Open the valve",
		"\nMRSA:\n+\nVRE:\n-":                                     "MRSA: +; VRE: -",
		"\n❌ Pump 3 online\n✅ Pump 4 online":                      "(X) Pump 3 online; Pump 4 online",
		"Subject: Transfer to ICU\n\nTransfer from ICU":           "Transfer to ICU; Transfer from ICU",
		"Subject: Glucose 200\n\nGlucose > 200":                   "Glucose 200; Glucose > 200",
		"Subject: Zone 1\n\nZone 12 too":                          "Zone 1; Zone 12 too",
		html + "<blockquote>5 mg now</blockquote>":                "5 mg now",
		"\n**count** 10**3":                                       "count 10**3",
		"mail-gw1: disk full":                                     "mail-gw1: disk full",
		"Lines: 3 and 4 are down":                                 "Lines: 3 and 4 are down",
		"Subject: s\nMIME-Version: 1.0\nDISK: full\n\non db1":     "s; DISK: full; on db1",
		"Content-Type: multipart/alternative; boundary=b\n\n--b\n\nEvacuate now\n--b\n" + html + "<p>Acme</p>\n--b--": "Evacuate now",
		"Subject: s\n\nHello": "s; Hello",
		"Subject: s\n\nThis is a test email. If you received this message, all is well.": "s; This is a test email. If you received this message, all is well.",
		"\nHI LEVEL\nsump":                                    "HI LEVEL; sump",
		"\nRack 4\n--\nPSU 2 failed":                          "Rack 4; PSU 2 failed",
		"\nGot it.\nThanks\nPS bring the key":                 "Got it. PS bring the key",
		"\nThanks\nBed 4 now":                                 "Thanks; Bed 4 now",
		"\nExternal email gateway DOWN":                       "External email gateway DOWN",
		"Subject: Re: K\n\n>7.0 mmol/L\n> 200 bpm":            "Re: K; >7.0 mmol/L; > 200 bpm",
		"Subject: Pump 2 not running\n\nrunning":              "Pump 2 not running; running",
		"Subject: Temp -5\n\nTemp 5":                          "Temp -5; Temp 5",
		"Subject: Room 5\n\nBed: 5":                           "Room 5; Bed: 5",
		"Subject: db1 OK\n\nPrevious state: OK":               "db1 OK; Previous state: OK",
		"\nprotein +++\n- 5 C\n---\n--5":                      "protein +++; - 5 C; --5",
		"\nBackup ❌\nRestore ✅":                               "Backup (X); Restore (ok)",
		"\n{\"host\": \"db1\", \"color\": \"red\"}":           "host: db1; color: red",
		"\nCAUTION: external email.\nPlease come to the ward": "Please come to the ward",
	})
}

func TestChoosing(t *testing.T) {
	chatter := "The weather was pleasant on the way over here this morning. "
	for mail, want := range map[string]string{
		"From: Night Desk <d@example.com>\n\n" + strings.Repeat("x", 55):                                         strings.Repeat("x", 55),
		"\n" + chatter + "Bed 4 BP 70/40. " + chatter + "Call 555-0142.":                                         "The weather was pleasant... Bed 4 BP 70/40... Call 555-0142.",
		"\nWhatever anybody on the day shift may have said, do NOT\nrestart db-1 tonight":                        "Whatever anybody on the day... do NOT restart db-1 tonight",
		"\nHost: a1\nState: DOWN\nHost: b2\nState: UP\nHost: c3\nState: DOWN\n" + chatter:                        "Host: a1; State: DOWN... Host: c3; State: DOWN...",
		"\n" + strings.Repeat("row 1 copied\n", 3e4) + "disk 4 failed\n" + strings.Repeat("row 2 copied\n", 3e4): "row 1 copied... disk 4 failed... row 2 copied...",
	} {
		if got := alpha(t, mail, 60); got != want {
			t.Errorf("%.200q\n got %q\nwant %q", mail, got, want)
		}
	}
}

func TestAsWritten(t *testing.T) {
	for mail, want := range map[string][]string{
		"Subject: ignored\n\nHi,\n\n  see   http://x.example": {"Hi, see http://x.example"},
		"Subject: Fwd: only this\n\n":                         {"Fwd: only this"},
		"\none two three four five six seven eight nine":      {"(1/2) one two three four five", "(2/2) six seven eight nine"},
	} {
		if got := page(t, mail, target(tpcint.Verbatim, 30)).Parts; !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", mail, got, want)
		}
	}
}

func TestNumeric(t *testing.T) {
	for mail, want := range map[string]string{
		"Subject: call\n\n(415) 555-0142\n": "4155550142", "Subject: 911\n\n": "911", "5550142": "5550142",
		"\n-61.5": "", "\ncall 5550142": "", "\n1\n2": "", "\n1234567890123": "",
	} {
		p := page(t, mail, target(tpcint.Numeric, 12))
		if strings.Join(p.Parts, "") != want || (p.Stop == paging.StateFailed) != (want == "") || p.LateParts != nil {
			t.Errorf("%q: %+v", mail, p)
		}
	}
}

func TestHeadersThatSteer(t *testing.T) {
	for header, want := range map[string]string{
		"Auto-Submitted: Auto-Replied; x=y":          "0 suppressed",
		"Content-Type: multipart/report; boundary=b": "0 suppressed",
		"Auto-Submitted: auto-generated":             "0 ",
		"X-Priority: 1 (Highest)":                    "1 ",
		"Importance: High":                           "1 ",
		"Importance: low":                            "0 ",
		"X-Pager-Priority: Urgent":                   "1 ",
		"X-Pager-Priority: high (fire panel)":        "1 ",
		"X-Pager-Priority: Low":                      "-1 ",
		"X-Pager-Priority: normal\nX-Priority: 1":    "0 ",
		"X-Pager-Priority: soon\nX-Priority: 1":      "1 ",
		"X-Priority: 3":                              "0 ",
	} {
		if p := page(t, header+"\n\ntext", target(tpcint.Alpha, 80)); fmt.Sprint(p.Priority, " ", p.Stop) != want {
			t.Errorf("%s: %+v", header, p)
		}
	}
}

func TestFingerprint(t *testing.T) {
	of := func(mail string) string { return page(t, mail, target(tpcint.Alpha, 80)).Fingerprint }
	const mail = "Message-ID: <1@a>\nDate: Mon\n\ntext"
	if of(mail) != of("Received: by relay\n"+mail) || of("Date: Mon\n\ntext") != "" {
		t.Error("a resent mail must match, and one without a Message-ID never")
	}
	for _, part := range []string{"1@a", "Mon", "text"} {
		if of(mail) == of(strings.Replace(mail, part, "other", 1)) {
			t.Errorf("%s makes no difference", part)
		}
	}
}

func TestALateStampSparesTheCallback(t *testing.T) {
	const mail = "\nBed 4 needs a review before the round, call 555-0142"
	for _, kind := range []tpcint.Kind{tpcint.Alpha, tpcint.Verbatim} {
		for limit := 10; limit < 70; limit++ {
			p := page(t, mail, target(kind, limit))
			has := func(parts []string) bool { return strings.Contains(strings.Join(parts, " "), "555-0142") }
			if p.LateParts == nil && limit >= 30 || p.LateParts != nil && (len(p.LateParts[0])+paging.StampLen > limit || has(p.Parts) && !has(p.LateParts)) {
				t.Errorf("%s at %d: %q, and late %q", kind, limit, p.Parts, p.LateParts)
			}
		}
	}
}

func TestAFailedReadIsNoMail(t *testing.T) {
	broken := errors.New("reset")
	if _, err := distill.Read(io.MultiReader(strings.NewReader("\nhalf an ale"), iotest.ErrReader(broken)), ""); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}
