package distill_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

func TestWhatAMailAsksFor(t *testing.T) {
	number, _ := distill.ParsePattern(`MRN \d+`)
	template, _ := distill.ParseTemplate("Call the lab")
	var many []string
	for n := range 17 {
		many = append(many, fmt.Sprint(n))
	}
	for _, c := range []struct {
		header string
		rule   distill.Rule
		want   string
	}{
		{"X-Other: yesno", distill.Rule{}, "nothing"},
		{"X-Pager-Reply: none", distill.Rule{}, "nothing"},
		{"x-pager-reply: YesNo", distill.Rule{}, "YESNO [] false"},
		{"X-Pager-Reply: text\nDisposition-Notification-To: Lab <lab@example.com>", distill.Rule{}, "TEXT [] true"},
		{"Disposition-Notification-To: lab@example.com", distill.Rule{}, " [] true"},
		{"X-Pager-Reply: Coming,\n Busy,,Busy", distill.Rule{}, "MULTICHOICE [{01 Coming} {02 Busy}] false"},
		{"X-Pager-Reply: Give 1,5 mg | =?utf-8?q?5_=C2=B5g?=", distill.Rule{}, "MULTICHOICE [{01 Give 1,5 mg} {02 5 mcg}] false"},
		{`X-Pager-Reply: "Yes, now", No`, distill.Rule{}, "MULTICHOICE [{01 Yes, now} {02 No}] false"},
		{`X-Pager-Reply: "Yes, now"`, distill.Rule{}, "MULTICHOICE [{01 Yes, now}] false"},
		{"X-Pager-Reply: " + strings.Join(many, ","), distill.Rule{}, "TEXT [] false"},
		{"X-Pager-Reply: Treat MRN 12|No", distill.Rule{Redact: []*distill.Pattern{number}}, "MULTICHOICE [{01 Treat [redacted]} {02 No}] false"},
		{"X-Pager-Reply: Treat MRN 12|No", distill.Rule{Template: template}, "TEXT [] false"},
		{"X-Pager-Reply: text", distill.Rule{Reply: &paging.Ask{Reply: paging.YesNo}}, "YESNO [] false"},
		{"X-Pager-Reply: text", distill.Rule{Reply: &paging.Ask{}}, "nothing"},
	} {
		mail, err := distill.Read(strings.NewReader(c.header+"\nSubject: Bay 7\n\n"), "")
		if err != nil {
			t.Fatal(err)
		}
		target := directory.Target{MaxChars: 80, MaxParts: 1}
		if mail.Page(target, []distill.Rule{c.rule}).Ask != nil {
			t.Errorf("%q asks a one-way pager", c.header)
		}
		target.TwoWay = true
		got := "nothing"
		if ask := mail.Page(target, []distill.Rule{c.rule}).Ask; ask != nil {
			got = fmt.Sprint(ask.Reply, " ", ask.Choices, " ", ask.Read)
		}
		if got != c.want {
			t.Errorf("%q asks %s, want %s", c.header, got, c.want)
		}
	}
}
