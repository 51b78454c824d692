package intake_test

import (
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/outline"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/paging"
)

const operatorsDesk = "5550100"

// numericSite makes dana's pager numeric. Its number is +1 415 555 0101.
func numericSite(list ...rules.Rule) *intake.Intake {
	in := site(list...)
	in.Roster.Numeric, in.Roster.NumericDefault = map[paging.Pager]bool{{Carrier: "p", ID: "1"}: true}, operatorsDesk
	return in
}

func mailOf(t *testing.T, subject, body string) message.Message {
	t.Helper()
	mail, err := distill.Read(strings.NewReader("From: lab@example.com\nSubject: "+subject+"\n\n"+body+"\n"), "lab@example.com")
	if err != nil {
		t.Fatal(err)
	}
	return mail.InternalMessage()
}

func TestWhatANumericPagerGetsOfAText(t *testing.T) {
	for text, want := range map[string]string{
		"4412":                                             "4412",
		"(415) 555-0177":                                   "4155550177",
		"Code blue room 412, call 555-0163":                "5550163",
		"Code blue 4 West, 555-0163":                       "5550163",
		"Code blue room 4102 x2291":                        "2291",
		"K 6.1 bed 12. Call x291 now":                      "291",
		"MRN 1234567 K+ 6.8, cb 4155550163":                "4155550163",
		"MRN: 123-4567\nCallback: 4412":                    "4412",
		"Call back #5-4412 re bed 9":                       "54412",
		"Please call the lab on 4411":                      "4411",
		"Call Dr. Lee at 415-555-0163.":                    "4155550163",
		"Dr Lee (415) 555-0163":                            "4155550163",
		"Pump 3 tripped +44 (0)20 7946 0123":               "442079460123",
		"Call 415-555-0163 ext. 12":                        "4155550163-12",
		"Call 555-0163 or 555-0164":                        "5550163",
		"Do not call 4411, call 4412":                      "4412",
		"Don't call 4411, call 4412":                       "4412",
		"Patient phone 415-555-0199. Call me on 4412":      "4412",
		"Fax 415-555-0199 Tel 415-555-0163":                "4155550163",
		"Call pharmacy 555-0111, then call me back x4412":  "4412",
		"Room 412 bed 2\nPain 8/10\nCall 4412":             "4412",
		"Code blue x4412":                                  "4412",
		"Pt fell x4412":                                    "4412",
		"Pt not breathing call 4412":                       "4412",
		"Call Sam @ 4412":                                  "4412",
		"For help call 4412":                               "4412",
		"Call 415-555-0163 4 West":                         "4155550163",
		"Tel 415-555-0163 Fax 415-555-0199":                "4155550163",
		"Call 4412\n\nFor support call 1-800-555-0199":     "4412",
		"Code blue room 4102":                              operatorsDesk,
		"MRN 1234567":                                      operatorsDesk,
		"MRN: 123-4567":                                    operatorsDesk,
		"MRN:\n123-4567":                                   operatorsDesk,
		"Lot 555-0100 is recalled":                         operatorsDesk,
		"Order 415-555-0199 is ready":                      operatorsDesk,
		"Give 250-1000 mg":                                 operatorsDesk,
		"Dose range, 250-1000":                             operatorsDesk,
		"SSN 123-45-6789":                                  operatorsDesk,
		"NHS number 943 476 5919":                          operatorsDesk,
		"Nurse call 4102":                                  operatorsDesk,
		"Call light room 4102":                             operatorsDesk,
		"Call me at 1430":                                  operatorsDesk,
		"Call at 14:30":                                    operatorsDesk,
		"On call 2027-01-04":                               operatorsDesk,
		"Call 2027-01-04":                                  operatorsDesk,
		"Call about patient 1234567":                       operatorsDesk,
		"Call failed with 1067":                            operatorsDesk,
		"Platelets 40 x1000":                               operatorsDesk,
		"Screen 1024x768":                                  operatorsDesk,
		"Patient home 4155550199 x123":                     operatorsDesk,
		"x2291 now":                                        "2291",
		"Saline 2 x 1000":                                  operatorsDesk,
		"Host 10.20.30.40 is down since 2026-03-03 02:14":  operatorsDesk,
		"Asset INF-209-3100 alarm 0x0109":                  operatorsDesk,
		"Fax results to 415-555-0199":                      operatorsDesk,
		"Line 415-555-0198 and line 415-555-0199 are down": operatorsDesk,
		"Freezer at -80":                                   operatorsDesk,
		"-61.5":                                            operatorsDesk,
	} {
		for door, m := range map[string]message.Message{"plain": outline.Plain("lab", "", text), "mail": mailOf(t, "Page", text)} {
			page := draft(t, numericSite(), m, addressed("dana")...).Pages[0]
			got := strings.Join(page.Parts, "|")
			if got != want || page.LateParts != nil {
				t.Errorf("%s %q: got %q %s, want %q", door, text, got, page.StopReason, want)
			}
		}
	}
}

func TestANumberThatOnlyLooksLikeACallbackIsNotSent(t *testing.T) {
	for kind, texts := range map[string][]string{
		"a reading": {
			"Call lab re troponin at 5200", "Please call if platelets are at 20000", "Call about heparin on 25000", "Platelets, 150-4000",
			"Flow, 222.4194", "$200-2500", "Dilute x100", "Error repeated x120", "WBC x1000",
		},
		"a date or a time": {"Call on 20270104", "Call Dr Lee on 01042027", "Seen 04-01-27 0930", "Cover needed, 700-1900", "Call me 0700-1900", "Please call 0800 to 1700"},
		"a room":           {"Toilet call 4102", "Cord out call 4102", "Mobile xray at 4102", "Contact precautions on 4102", "Fire alarm: manual call point at 1204"},
		"a ticket":         {"Call number 884213 has been assigned to you", "Call 884213 closed", "New call 884213"},
		"a part":           {"Door contact 1204", "Breaker CB 1204 tripped", "O-ring 4412 leak"},
		"a record": {
			"Medical record number 415-555-0199", "Any label: 415-555-0199", "MRN for Smith 415-555-0199", "Smith 123-456-7890", "Smith, John, 223-4567, K 6.8",
			"223-4567 Smith K 6.8", "CHI 010203 1234", "MRN | Name\n223-4567 | Smith",
		},
		"a fax": {"F: 415-555-0199", "Faxed to 415-555-0199", "Fax the signed form over to 415-555-0199", "415-555-0199 (fax)", "Fax\n\n415-555-0199", "Fax x4499"},
		"a footer": {
			"Freezer 3 at -60.\n\nFor support call 1-800-555-0199.", "Freezer 3 at -60. Questions? Call the Help Desk at 415-555-0199.",
			"See bed 4\n\nIf this is a medical emergency, call 415-555-0199.", "Freezer 3 at -60.\n\nAcme Monitoring (800) 555-0199",
			"Work starts at 02:00. In case of trouble, call our help desk on 415-555-0199.", "See bed 4.\n\nSam Lee | Cardiology | 415-555-0190",
		},
		"not to be called": {"No need to call 4412", "Phone 4412 is out of order", "Line 415-555-0199 down", "Reply 4821 to acknowledge"},
	} {
		for _, text := range texts {
			for door, m := range map[string]message.Message{"plain": outline.Plain("lab", "", text), "mail": mailOf(t, "Page", text)} {
				page := draft(t, numericSite(), m, addressed("dana")...).Pages[0]
				if strings.Join(page.Parts, "|") != operatorsDesk {
					t.Errorf("%s: %s %q: got %q", kind, door, text, page.Parts)
				}
			}
		}
	}
}

func TestOnlyAMailsNewsHoldsItsCallbackNumber(t *testing.T) {
	const footer = "\n\nThis e-mail is confidential and may be privileged. If you have received it in error, please call 1-800-555-0199 and delete it."
	for _, c := range []struct{ subject, body, want string }{
		{"Call 4412", "Bed 9 is in pain", "4412"},
		{"4412", "", "4412"},
		{"Call 4412", "4102", "4412"},
		{"Code blue in room", "4102", operatorsDesk},
		{"Troponin", "5200", operatorsDesk},
		{"Page from Sam", "4412", "4412"},
		{"Urgent", "4412", "4412"},
		{"Sam Lee", "5550163", "5550163"},
		{"Room 12", "415-555-0163", "4155550163"},
		{"4412", "Sent from my iPhone", "4412"},
		{"", "4412" + footer, "4412"},
		{"Code blue", "4 West" + footer, operatorsDesk},
		{"Re: consult", "Come to 4 West now.\n\nOn Mon, 4 Jan 2027, Lee <lee@example.com> wrote:\n> Call 4411", operatorsDesk},
		{"", "", operatorsDesk},
	} {
		page := draft(t, numericSite(), mailOf(t, c.subject, c.body), addressed("dana")...).Pages[0]
		if strings.Join(page.Parts, "|") != c.want {
			t.Errorf("%+v: got %q %s", c, page.Parts, page.StopReason)
		}
	}
}

func TestATypeHoldsForEveryAddressButPagerNumeric(t *testing.T) {
	const number = "@14155550101.iddd.tpc.int"
	m := outline.Plain("lab", "", "Bed 9, call 4412")
	for to, want := range map[string]string{
		"icu": "dana: 4412; sam: Bed 9, call 4412", "p-1": "dana: 4412", "415-555-0101": "dana: 4412",
		"pager" + number: "dana: 4412", "pager-alpha" + number: "dana: 4412", "pager-numeric" + number: "dana: failed",
		"pager-numeric@14155550102.iddd.tpc.int dana": "lee: failed; dana: 4412",
	} {
		pages := draft(t, numericSite(), m, addressed(strings.Fields(to)...)...).Pages
		if describe(pages) != want {
			t.Errorf("%s: got %q, want %q", to, describe(pages), want)
		}
	}
}

func TestATextWithNoNumberAndNoDefaultFails(t *testing.T) {
	in := numericSite()
	in.Roster.NumericDefault = ""
	page := draft(t, in, outline.Plain("lab", "", "Code blue room 4102"), addressed("dana")...).Pages[0]
	if page.Stop != paging.StateFailed || !strings.Contains(page.StopReason, "numeric_default") {
		t.Errorf("got %+v", page)
	}
}

func TestRulesApplyToACallbackNumber(t *testing.T) {
	template, err := rules.ParseTemplate("Lab result, call x7000")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		rule             rules.Rule
		digits, fullText string
	}{
		{rules.Rule{Redact: []*rules.Pattern{pattern(t, `Smith`)}}, "4155550163", "[redacted]: call 415-555-0163"},
		{rules.Rule{Redact: []*rules.Pattern{pattern(t, `415-555-\d+`)}}, operatorsDesk, "Smith: call [redacted]"},
		{rules.Rule{Redact: []*rules.Pattern{pattern(t, `0163`)}}, operatorsDesk, "Smith: call 415-555-[redacted]"},
		{rules.Rule{Remove: []*rules.Pattern{pattern(t, `415-555-`)}}, operatorsDesk, "Smith: call 0163"},
		{rules.Rule{Template: template}, "7000", "Lab result, call x7000"},
	} {
		page := draft(t, numericSite(c.rule), outline.Plain("lab", "", "Smith: call 415-555-0163"), addressed("dana")...).Pages[0]
		if strings.Join(page.Parts, "|") != c.digits || page.FullText != c.fullText {
			t.Errorf("got %q and %q, want %q and %q", page.Parts, page.FullText, c.digits, c.fullText)
		}
	}
}
