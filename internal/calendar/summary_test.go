package calendar

import (
	"strings"
	"testing"

	"github.com/pagergw/pagergw/paging/directory"
)

func testPeople() *People {
	person := func(fullName, department, email string) []directory.Row {
		return []directory.Row{{To: []string{"pigeon-1"}, FullName: fullName, Department: department, Email: email}}
	}
	return NewPeople(&directory.Directory{Names: map[string][]directory.Row{
		"dana": person("Dana Wu", "Cardiology", "dana@example.com"), "lee": person("Lee Park", "", ""), "kim": person("O'Neil-Ray, Kim", "", ""),
		"sam.garcia": person("Sam García", "", ""), "jo.smith": person("Jo Smith", "", ""), "jo.smith2": person("Jo Smith", "", ""),
		"primary": person("", "", ""), "pat": {{To: []string{"pigeon-2", "pigeon-3"}}},
		"icu": {{To: []string{"dana", "lee"}}}, "oncall": {{Calendar: &Feed{}, FullName: "Heart Team"}},
	}})
}

var summaries = map[string][]string{
	"dana": {
		"dana", "DANA", "📟 Dana", "Dana Wu", "Wu, Dana", "Dr. Dana Wu", "Dana Wu, MD", "dana@example.com", "On call: Dana", "On-call:dana", "Oncall – Dana Wu",
		"Dana on call", "On call Dana", "Dana (on call)", "Dana Wu is on call", "[L1] dana", "Primary: Dana", "ICU: Dana", "Dana - ICU night shift", "Cardiology | Dana",
		"Heart Team: Dana", "Neurology on call: Dana", "1st call: Dana (08:00-20:00)", "Dana - out of hours", "On Call - Dana Wu", "On Call - Dana Wu - ICU",
		"On Call - Dana Wu - Payments, out of hours", "Dana Wu (user) is on call for schedule: Payments.",
	},
	"sam.garcia": {"Sam Garcia", "García, Sam", "sam.garcia", "On call: SAM GARCÍA"},
	"kim":        {"Kim O’Neil-Ray", "On call: O'Neil-Ray, Kim"},
	"jo.smith2":  {"jo.smith2"},
	"dana lee":   {"Dana & Lee", "On call: Dana Wu, Lee Park", "Dana / Lee", "dana and lee"},
	"icu":        {"ICU"},
	"pat":        {"Pat", "On call: Pat"},
	"": {
		"", "Busy", "Private Appointment", "oncall", "On call", "Dan", "Sam", "Wu", "Dr Lee", "Dana Smith", "Dana Day", "Jo Smith", "Lee, Dana", "Dana & Chris",
		"Dana off", "Dana - vacation", "Urlaub: Dana", "Birthday: Dana", "Canceled: Dana", "Not on call: Dana", "Post call: Dana", "Dana is not on call", "Dana?",
		"Lee covers for Dana", "Lee (Dana)", "Dana -> Lee", "Lee on call: Dana", "On call: Chris (Dana)", "Chris Doe on call: ICU", "ICU on call",
		"On Call - Chris Doe - ICU", "On Call - Chris Doe - Dana", "On call - Dana - sick", "On call - Dana - Lee", "Lunch with Dana", "dana@example.org",
	},
}

func TestWhomASummaryNames(t *testing.T) {
	people := testPeople()
	for want, list := range summaries {
		for _, summary := range list {
			if got := strings.Join(people.Named(summary), " "); got != want {
				t.Errorf("%q names %q, want %q", summary, got, want)
			}
		}
	}
}

func FuzzSummary(f *testing.F) {
	for _, list := range summaries {
		for _, summary := range list {
			f.Add(summary)
		}
	}
	people := testPeople()
	f.Fuzz(func(t *testing.T, summary string) {
		for _, name := range people.Named(summary) {
			if name == "dana" && !strings.Contains(strings.Join(words(summary), " "), "dana") {
				t.Errorf("%q names dana", summary)
			}
		}
	})
}
