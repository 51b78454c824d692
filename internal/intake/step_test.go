package intake_test

import (
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/outline"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/step"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

const numericPager = "pager-numeric@14155550109.iddd.tpc.int"

// stepOf returns the one step of a page to oncall, whose fallback is lee.
func stepOf(t *testing.T, in *intake.Intake, text string) step.Step {
	t.Helper()
	in.UsesSteps = true
	page := draft(t, in, outline.Plain("lab", "", text), addressed("oncall")...).Pages[0]
	if len(page.Steps) != 1 || page.Fallbacks != nil {
		t.Fatalf("the page has %d steps and %d finished fallbacks, want one step", len(page.Steps), len(page.Fallbacks))
	}
	return *page.Steps[0]
}

// siteWhere returns a site with no rules, in which a name has other rows.
func siteWhere(name string, rows ...directory.Row) *intake.Intake {
	in := site()
	in.Roster.Names[name] = rows
	return in
}

func take(in *intake.Intake, s step.Step) []paging.Page {
	return in.Resume(s.Message)(step.Due{Step: s})
}

func TestAStepReachesWhoIsOnDutyWhenItFallsDue(t *testing.T) {
	s := stepOf(t, site(), "K 6.9")
	withCatchAll := siteWhere("lee")
	withCatchAll.Roster.CatchAll = "sam"
	for name, c := range map[string]struct {
		then *intake.Intake
		want string
	}{
		"nothing has changed":      {site(), "lee: K 6.9"},
		"the name is now a group":  {siteWhere("lee", directory.Row{To: []string{"icu"}}), "dana: K 6.9; sam: K 6.9"},
		"nobody is on duty":        {siteWhere("lee", directory.Row{To: []string{"p-2"}, When: []directory.Shift{{}}}), ""},
		"the name is gone":         {siteWhere("lee"), ""},
		"the catch-all stands in":  {withCatchAll, "sam: For lee: K 6.9"},
		"a pager that cannot show": {siteWhere("lee", directory.Row{To: []string{numericPager}, Fallback: []string{"sam"}}), "sam: K 6.9"},
	} {
		if got := describe(take(c.then, s)); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestAFallbackHasTheStepsOfItsOwnRow(t *testing.T) {
	s := stepOf(t, site(), "K 6.9")
	then := siteWhere("lee", directory.Row{To: []string{"p-2"}, Fallback: []string{"sam"}})
	next := *take(then, s)[0].Steps[0]
	next.Message = s.Message
	if got := describe(take(then, next)); got != "sam: K 6.9" {
		t.Errorf("got %q", got)
	}
}

func TestAStepFollowsARenamedCarrier(t *testing.T) {
	s := stepOf(t, site(), "K 6.9")
	s.Names = []string{"old-3"}
	due := step.Due{Step: s, PresentName: strings.NewReplacer("old", "p").Replace}
	if got := describe(site().Resume(s.Message)(due)); got != "sam: K 6.9" {
		t.Errorf("got %q", got)
	}
}

func TestAStepStillLeavesOutAPagerThatHasChanged(t *testing.T) {
	s := stepOf(t, site(), "K 6.9")
	s.Names, s.Except = []string{"icu"}, []string{"old-3"}
	due := step.Due{Step: s, PresentName: strings.NewReplacer("old", "p").Replace}
	if got := describe(site().Resume(s.Message)(due)); got != "dana: K 6.9" {
		t.Errorf("after a rename, got %q", got)
	}

	s.Except = []string{"p-3"}
	swapped := site()
	swapped.Roster.Overrides = func() ledger.Overrides {
		return ledger.Overrides{{Kind: ledger.Swap, Lost: ledger.ParsePager("p-3"), Spare: ledger.ParsePager("p-9")}}
	}
	if got := describe(take(swapped, s)); got != "dana: K 6.9" {
		t.Errorf("after a swap, got %q", got)
	}
}

func TestADamagedMessagePagesNobody(t *testing.T) {
	s := stepOf(t, site(), "K 6.9")
	s.Message = s.Message[:len(s.Message)/2]
	if got := take(site(), s); got != nil {
		t.Errorf("got %v", got)
	}
}

// Dana has p-1, lee p-2 and sam p-3. Sam is not foreseen: he takes over from lee after the message is accepted.
func TestAStepObeysTheRulesThatItsMessageMatched(t *testing.T) {
	mrn := []*rules.Pattern{pattern(t, `MRN \d+`)}
	template, err := rules.ParseTemplate("Result for {field:Ward}")
	if err != nil {
		t.Fatal(err)
	}
	const whole, redacted = "MRN 4711 Ward: ICU", "[redacted] Ward: ICU"
	for name, c := range map[string]struct {
		rule           rules.Rule
		forLee, forSam string
		isOnDisk       bool
	}{
		"redact for all":             {rules.Rule{Redact: mrn}, redacted, redacted, false},
		"redact by address":          {rules.Rule{Recipient: pattern(t, "^oncall"), Redact: mrn}, redacted, redacted, false},
		"redact for the first only":  {rules.Rule{Recipient: pattern(t, "^p-1"), Redact: mrn}, whole, whole, true},
		"redact for the unforeseen":  {rules.Rule{Recipient: pattern(t, "^p-3"), Redact: mrn}, whole, redacted, true},
		"redact for all foreseen":    {rules.Rule{Recipient: pattern(t, "^p-[12]"), Redact: mrn}, redacted, redacted, false},
		"a template chosen by body":  {rules.Rule{Body: mrn[0], Redact: mrn, Template: template}, "Result for ICU", "Result for ICU", false},
		"a template for the later":   {rules.Rule{Recipient: pattern(t, "^p-3"), Template: template}, whole, "Result for ICU", true},
		"a template for all earlier": {rules.Rule{Recipient: pattern(t, "^p-[12]"), Template: template}, "Result for ICU", "Result for ICU", false},
		"a drop for the unforeseen":  {rules.Rule{Recipient: pattern(t, "^p-3"), Drop: true}, whole, "", true},
	} {
		s := stepOf(t, site(c.rule), "MRN 4711\nWard: ICU")
		textFor := func(then *intake.Intake) string {
			_, text, _ := strings.Cut(describe(take(then, s)), ": ")
			return text
		}
		forLee, forSam := textFor(site()), textFor(siteWhere("lee", directory.Row{To: []string{"sam"}}))
		isOnDisk := strings.Contains(string(s.Message), "4711")
		if forLee != c.forLee || forSam != c.forSam || isOnDisk != c.isOnDisk {
			t.Errorf("%s: lee gets %q and sam %q, and the number is stored: %v", name, forLee, forSam, isOnDisk)
		}
	}
}

func TestAnotherPagersRuleUncoversNothingToAnUnforeseenPager(t *testing.T) {
	s := stepOf(t, site(
		rules.Rule{Recipient: pattern(t, "^p-9"), Redact: []*rules.Pattern{pattern(t, "Smith")}},
		rules.Rule{Recipient: pattern(t, "^p-3"), Redact: []*rules.Pattern{pattern(t, `Patient \w+ \w+`)}},
	), "Patient Smith John K 6.9")
	got := describe(take(siteWhere("lee", directory.Row{To: []string{"sam"}}), s))
	if got != "sam: [redacted] K 6.9" {
		t.Errorf("got %q", got)
	}
}

func TestAPageThatCannotBeSentKeepsOnlyStepsThatReachSomebody(t *testing.T) {
	for fallback, want := range map[string]bool{"lee": true, "away": false} {
		in := siteWhere("beeper", directory.Row{To: []string{numericPager}, Fallback: []string{fallback}})
		in.UsesSteps = true
		page := draft(t, in, outline.Plain("lab", "", "words"), addressed("beeper")...).Pages[0]
		if page.Stop != paging.StateFailed || intake.HasFallbacks(&page) != want {
			t.Errorf("with the fallback %s: state %q, steps %v", fallback, page.Stop, page.Steps)
		}
	}
}
