package distill_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/tpcint"
)

// nested returns a mail of so many multiparts, one in another, each of which opens with lead.
func nested(depth int, lead, innermost string) string {
	var mail strings.Builder
	for i := range depth {
		fmt.Fprintf(&mail, "Content-Type: multipart/mixed; boundary=b%d\n\n--b%[1]d\n", i)
		if lead != "" {
			fmt.Fprintf(&mail, "\n%s\n--b%d\n", lead, i)
			lead = ""
		}
	}
	return mail.String() + "\n" + innermost + "\n"
}

func TestPastALimitWhatWasReadIsPaged(t *testing.T) {
	const subject, fact = "Subject: Boiler 2\n", "pressure 9 bar"
	words := strings.Repeat("lorem ipsum ", 100_000)
	for name, mail := range map[string]string{
		"a long field":        "X-Trace: " + words + "\n" + subject + "\n" + fact,
		"a long folded field": "From: a@b.c" + strings.Repeat("\n x", 100_000) + "\n" + subject + "\n" + fact,
		"many fields":         strings.Repeat("Received: by a\n", 100_000) + subject + "\n" + fact,
		"long unknown fields": strings.Repeat("Some-Trace: "+words[:20_000]+"\n", 30) + subject + "\n" + fact,
		"a header for ever":   "Subject: Boiler 2 " + fact + "\n" + strings.Repeat("X-A: b\n", 100_000),
		"deep MIME":           subject + nested(1000, fact, "lost"),
		"deep MIME, no other": subject + nested(14, "", fact),
		"deep forwards":       subject + multipart + "--b\n\n" + fact + "\n--b\n" + strings.Repeat("Content-Type: message/rfc822\n\n", 1000),
		"many parts":          subject + multipart + "--b\n\n" + fact + strings.Repeat("\n--b\nContent-Type: image/png\n\nx", 1000),
		"text after logs":     subject + multipart + strings.Repeat("--b\nContent-Disposition: attachment\n\n"+words[:100_000]+"\n", 9) + "--b\n\n" + fact,
		"deep HTML":           subject + html + strings.Repeat("<div>", 100_000) + fact,
		"a long tag":          subject + html + `<img src="` + words + `">` + fact,
		"a long style sheet":  subject + html + "<style>" + strings.Repeat(".a,", 30_000) + ".b{" + strings.Repeat("x:hidden;", 10_000) + "display:none}</style>" + fact,
	} {
		if got := alpha(t, mail, 240); !strings.Contains(got, "Boiler 2") || !strings.Contains(got, fact) {
			t.Errorf("%s: %q", name, got)
		}
	}
}

func TestUnreadPartsAreMarked(t *testing.T) {
	picture := "\n--b\nContent-Type: image/png\n\nx"
	for parts, want := range map[int]string{200: "open valve 3", 201: "open valve 3..."} {
		mail := multipart + "--b\n\nopen valve 3" + strings.Repeat(picture, parts-1)
		for _, kind := range []tpcint.Kind{tpcint.Alpha, tpcint.Verbatim} {
			if got := page(t, mail, target(kind, 240)).Parts[0]; got != want {
				t.Errorf("%d parts, %v: got %q, want %q", parts, kind, got, want)
			}
		}
	}
}

func TestTheStartOfAMailNeverEndsInHalfANumber(t *testing.T) {
	for start, want := range map[string]string{
		"Subject: Dose\n\ngive insulin 12":                          "Dose; give insulin...",
		"Content-Transfer-Encoding: base64\n\nZ2l2ZSBub3cgMTIz\nNQ": "give now...",
		"Subject: Dose is 12":                                       "Dose is...",
		"":                                                          "...",
	} {
		if got := distill.ReadStart([]byte(start), "").Page(target(tpcint.Alpha, 240), nil).Parts[0]; got != want {
			t.Errorf("%q: got %q, want %q", start, got, want)
		}
	}
}

func TestAComposerGivesEachTargetItsOwnPage(t *testing.T) {
	ward, _ := distill.ParsePattern("^pigeon-2$")
	number, _ := distill.ParsePattern(`\d{5}`)
	template, _ := distill.ParseTemplate("{recipient}: {subject}")
	desk, _ := distill.ParsePattern("^desk")
	rules := []distill.Rule{{Recipient: ward, Redact: []*distill.Pattern{number}}, {Recipient: desk, Template: template}}
	mail, _ := distill.Read(strings.NewReader("Subject: Lab\n\nMRN 12345 has a potassium of 6.9, so please call the ward back"), "")
	compose := mail.Composer(rules)
	for i, recipient := range []string{"a", "a", "a", "a", "a", "desk1", "desk2"} {
		to := target(tpcint.Alpha, 240)
		to.Pager.ID, to.Recipient = fmt.Sprint(i), recipient
		switch i {
		case 3:
			to.MaxChars = 40
		case 4:
			to.Kind = tpcint.Verbatim
		}
		if got, want := compose(to), mail.Page(to, rules); !slices.Equal(got.Parts, want.Parts) || !slices.Equal(got.LateParts, want.LateParts) {
			t.Errorf("target %d: got %q, want %q", i, got.Parts, want.Parts)
		}
	}
}
