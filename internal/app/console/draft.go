package console

import (
	"net/url"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/paging"
)

// This file has what Send and Preview share: the recipients and text of a form, and what each pager would show.

func composeRoutes() routes {
	return routes{
		"GET /send":          (*visit).openSendForm,
		"POST /send":         (*visit).send,
		"POST /send/preview": (*visit).previewSendForm,
		"GET /sent":          (*visit).sent,
		"GET /preview":       (*visit).previewMail,
		"POST /preview":      (*visit).previewMail,
	}
}

// A draft is a message that a visitor is writing, with what would become of it.
type draft struct {
	To   picker
	Text string
	// addresses holds the recipients in To.
	addresses []string

	Displays []display
	// Refusal says why the message would not be taken, or is "".
	Refusal string
	Strays  []intake.Stray
}

// A display is what some pagers get, with their people's names.
type display struct {
	intake.Display
	// For describes each pager.
	For []string
}

func (v *visit) readForm() (url.Values, error) {
	err := v.r.ParseForm()
	if err != nil && !overLimit(err) {
		return nil, badRequest("the form cannot be read")
	}
	return v.r.Form, err
}

// readDraft fills in a picker for the field "to", and reads the text.
func (v *visit) readDraft(form url.Values, to picker) draft {
	to.ID, to.Name, to.IsMultiple = "to", "to", true
	d := draft{To: to, Text: form.Get("text")}
	d.addresses = v.pick(&d.To, form)
	return d
}

// IsBlank reports whether there is no text yet.
func (d draft) IsBlank() bool { return strings.TrimSpace(d.Text) == "" }

// compose fills in what a draft's recipients would get. With none that can be paged, it shows the page for a usual pager.
func (v *visit) compose(d *draft, tx *intake.Tx, m message.Message) {
	addresses := d.addresses
	if d.To.Question != "" {
		addresses = nil
	}
	targets, refusal := tx.Add(recipients(addresses)...)
	if refusal != nil {
		d.Refusal = refusalProblem(refusal).text
	}
	if targets == nil {
		tx.AddStandIn(intake.UsualPager())
	}
	d.Strays = tx.Strays()
	composed, refusal := tx.Compose(m)
	if refusal != nil {
		d.Refusal = refusalProblem(refusal).text
		return
	}
	for _, shown := range composed.Displays() {
		d.Displays = append(d.Displays, v.named(shown))
	}
	if d.IsBlank() {
		d.Displays = blanked(d.Displays)
	}
}

func (v *visit) named(shown intake.Display) display {
	d := display{Display: shown}
	for _, reader := range shown.Readers {
		d.For = append(d.For, reader.Describe(v.titleOf))
	}
	return d
}

// blanked returns one empty display for all the pagers. What they would make of no text is no news to somebody who has yet to type.
func blanked(displays []display) []display {
	var blank display
	blank.Room = displays[0].Room
	for _, d := range displays {
		blank.For = append(blank.For, d.For...)
		blank.Room = min(blank.Room, d.Room)
	}
	return []display{blank}
}

// mostNamed is how many people one sentence names.
const mostNamed = 8

// listOf names a few people, and counts any more.
func listOf(people []string) string {
	if len(people) <= mostNamed {
		return strings.Join(people, ", ")
	}
	return nameFirst(people, mostNamed-1)
}

// IsLarge reports whether the display has too many pagers to name in a sentence.
func (d display) IsLarge() bool { return len(d.For) > mostNamed }

// Who names the display's people.
func (d display) Who() string { return listOf(d.For) }

// redirected names the pagers that a rule has chosen.
func (d display) redirected() (people []string) {
	for i, reader := range d.Readers {
		if reader.IsRedirected {
			people = append(people, d.For[i])
		}
	}
	return people
}

// Length counts the characters in all the parts.
func (d display) Length() int { return len(strings.Join(d.Parts, "")) }

// A caution is something that the sender should know before sending.
type caution struct {
	Tone ledger.Tone
	// Who may be "".
	Who, Words string
	// Lost is text that the pager will not show, or "".
	Lost string
}

// Cautions returns every way in which the pages would differ from what the sender has written, or to whom.
func (d draft) Cautions() []caution {
	var all []caution
	if d.Refusal != "" {
		all = append(all, caution{Tone: ledger.Bad, Words: d.Refusal})
	}
	if d.To.Question != "" {
		all = append(all, caution{Tone: ledger.Warn, Words: d.To.Question})
	}
	for _, stray := range d.Strays {
		all = append(all, caution{Tone: ledger.Warn, Words: stray.Warning})
	}
	for _, shown := range d.Displays {
		redirected := shown.redirected()
		if redirected != nil {
			all = append(all, caution{Tone: ledger.Warn, Who: listOf(redirected), Words: "A rule sends the page here, in place of somebody whom you named."})
		}
		switch {
		case shown.Stop != "":
			all = append(all, caution{Tone: ledger.Bad, Who: shown.Who(), Words: "Not paged: " + shown.StopReason})
		case shown.Warning != "":
			all = append(all, caution{Tone: ledger.Warn, Who: shown.Who(), Words: shown.Warning, Lost: shown.Lost})
		}
	}
	return all
}

// isUnsendable reports whether none of the pagers can show the text.
func (d draft) isUnsendable() bool {
	canShow := func(shown display) bool { return shown.Stop != paging.StateFailed }
	return d.Displays != nil && !slices.ContainsFunc(d.Displays, canShow)
}
