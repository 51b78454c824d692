package rules

import (
	"testing"

	"github.com/pagergw/pagergw/paging"
)

func TestMayHideFrom(t *testing.T) {
	pattern := func(expr string) *Pattern {
		p, err := ParsePattern(expr)
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	own, spare := paging.Pager{Carrier: "ward", ID: "1"}, paging.Pager{Carrier: "sms", ID: "9"}
	redacts := func(recipient string) Rule {
		return Rule{Recipient: pattern(recipient), Redact: []*Pattern{pattern("MRN")}}
	}
	templates := func(recipient string) Rule {
		return Rule{Recipient: pattern(recipient), Template: Template{Part(recipient)}}
	}
	byMail, onSpare := paging.Page{To: own, Door: paging.DoorSMTP}, paging.Page{To: spare, Replaces: own, Door: paging.DoorSMTP}
	for _, c := range []struct {
		what  string
		rules []Rule
		page  paging.Page
		to    paging.Pager
		want  bool
	}{
		{"a rule for the spare", []Rule{redacts("^sms")}, byMail, spare, true},
		{"a drop for the spare", []Rule{{Recipient: pattern("^sms"), Drop: true}}, byMail, spare, true},
		{"a rule for both", []Rule{redacts("^sms|^ward")}, byMail, spare, false},
		{"a rule for everybody", []Rule{{Redact: []*Pattern{pattern("MRN")}}}, byMail, spare, false},
		{"a rule that edits nothing", []Rule{{Recipient: pattern("^sms"), Priority: new(paging.High)}}, byMail, spare, false},
		{"a rule for another door", []Rule{redacts("^sms")}, paging.Page{To: own, Door: paging.DoorSNPP}, spare, false},
		{"a fallback, whose door is not known", []Rule{redacts("^sms")}, paging.Page{To: own, Door: paging.DoorGateway}, spare, true},
		{"back to its own pager", []Rule{redacts("^ward"), templates("^ward")}, onSpare, own, false},
		{"back, from under the spare's template", []Rule{templates("^sms"), templates("^ward")}, onSpare, own, true},
	} {
		if MayHideFrom(c.rules, c.page, c.to) != c.want {
			t.Errorf("%s: want %v", c.what, c.want)
		}
	}
}
