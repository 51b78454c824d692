package console

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/paging/directory"
)

// staffVisit is an operator's visit to a site with some people, each written like "name|to|full name|department".
func staffVisit(people ...string) *visit {
	d := &directory.Directory{
		Domains: []string{"*"}, Location: time.UTC, CountryCode: "1", Names: map[string][]directory.Row{},
		Carriers: []directory.Carrier{{Name: "pigeon", MaxChars: 80, MaxParts: 1}},
	}
	for _, line := range people {
		cells := strings.Split(line+"||", "|")
		d.Names[cells[0]] = []directory.Row{{To: strings.Fields(cells[1]), FullName: cells[2], Department: cells[3]}}
	}
	in := &intake.Intake{Access: access.New(nil), Roster: roster.New(d)}
	return &visit{Config: &Config{Intake: in}, client: access.LocalClient(), operator: true}
}

var staff = []string{
	"pnair|pigeon-1|Priya Nair|ICU", "anil|pigeon-2|Anil Nair|Radiology", "dana|pigeon-3|Dana Müller|ICU", "lee|pigeon-4|Lee O’Neil|Pharmacy",
	"kim.lab|pigeon-5|Kim Park|Lab", "kim.rx|pigeon-6|Kim Park|Pharmacy", "dlee|pigeon-7|Dana Lee|Lab", "sam.garcia|pigeon-8",
	"icu|pnair dana", "marticus|pigeon-9", "wang|pigeon-10|王 芳|Lab", "dwu|pigeon-11|Dana Wu|Lab",
}

func TestSearchPutsTheClosestFirst(t *testing.T) {
	names := staffVisit(staff...).Intake.Roster
	for query, want := range map[string]string{
		"Priya Nair": "pnair", "nair": "anil pnair", "NAIR icu": "pnair", "icu": "icu dana pnair marticus",
		"muller": "dana", "MÜLLER": "dana", "Mu\u0308ller": "dana", "oneil": "lee", "o'neil": "lee", "王": "wang",
		"lee": "lee dlee", "garcia, sam": "sam.garcia", "?": "", "nobody": "",
	} {
		var got []string
		for _, l := range names.Search(query) {
			got = append(got, l.Name)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q finds %q, want %q", query, got, want)
		}
	}
}

func TestWhatIsTypedIntoAPicker(t *testing.T) {
	v := staffVisit(staff...)
	// A question's choices follow the "?".
	for typed, want := range map[string]string{
		"":                            "",
		"dana, lee; pigeon-77, ":      "dana lee pigeon-77",
		"anil icu 98765":              "anil icu 98765",
		"nair@example.org":            "nair@example.org",
		"Priya Nair":                  "pnair",
		"nair priya":                  "pnair",
		"Nair, Priya":                 "pnair",
		"Müller, Dana; lee":           "dana lee",
		"icu, dana muller, Lee ONeil": "icu dana lee",
		"Sam García":                  "sam.garcia",
		"Dana Wu":                     "dwu",
		"nobody at all":               "nobody at all",
		"priya":                       "?pnair",
		"icu, nair, lee":              "?icu, anil, lee|icu, pnair, lee",
		"lee radiology":               "?lee, anil",
		"Kim Park":                    "?kim.lab|kim.rx",
		"dana lee":                    "?dlee|dana, lee",
		"dana, wu":                    "?dwu",
		"Priya Nair, Kim Park":        "?pnair, kim.lab|pnair, kim.rx",
	} {
		p := picker{Name: "to", IsMultiple: true}
		got := strings.Join(v.pick(&p, url.Values{"to": {typed}}), " ")
		if p.Question != "" {
			var values []string
			for _, c := range p.Choices {
				values = append(values, c.Value)
			}
			got = "?" + strings.Join(values, "|")
		}
		if got != want {
			t.Errorf("%q comes to %q, want %q", typed, got, want)
		}
	}
}

func TestAnEditOutranksTheAnswerToAnOlderQuestion(t *testing.T) {
	v := staffVisit(staff...)
	for typed, want := range map[string]string{"nair": "anil", "lee": "lee"} {
		got := v.pickOne(&picker{Name: "to"}, url.Values{"to": {typed}, "to-asked": {"nair"}, "to-choice": {"anil"}})
		if got != want {
			t.Errorf("%q comes to %q, want %q", typed, got, want)
		}
	}
}

func BenchmarkPickerAmong20000Names(b *testing.B) {
	people := staff
	for i := range 20_000 {
		people = append(people, fmt.Sprintf("p%d|pigeon-%d|Renée%d Smith%d|Ward %d", i, 100+i, i%300, i%700, i%40))
	}
	v := staffVisit(people...)
	for _, query := range []string{"Priya Nair", "smith"} {
		b.Run(query, func(b *testing.B) {
			for b.Loop() {
				v.candidates(v.Intake.Roster.Search(query))
			}
		})
	}
}
