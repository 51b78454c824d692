package intake

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
	"github.com/pagergw/pagergw/tpcint"
)

// A Display is what some of a preview's pagers get. The console and the command line show nothing else.
type Display struct {
	// Readers is empty for a stand-in.
	Readers []Reader
	// Parts is nil if Stop is set.
	Parts      []string
	Stop       paging.State
	StopReason string
	// Room is how many characters the tightest of the pagers can show in that many parts.
	Room int
	// Warning is a sentence that says how the page falls short of the message, or "". It does not repeat StopReason.
	Warning string
	// Lost is the end of a text that is sent as written, if that is cut off.
	Lost string
	// Rules names those that apply to any of the pagers.
	Rules []string

	// preview is that of the first pager.
	preview Preview
}

// A Reader is one of a display's pagers.
type Reader struct {
	Pager paging.Pager
	// Person is the name that the pager belongs to, or "". CoveringFor is set if an override made the page theirs.
	Person, CoveringFor string
	// IsRedirected is set if a rule sends the page to this pager, in place of another.
	IsRedirected bool
}

// Describe returns words like "dana (pigeon-1), covering for lee". title gives what a name is shown as.
func (r Reader) Describe(title func(name string) string) string {
	who := r.Pager.String()
	if r.Person != "" {
		who = fmt.Sprintf("%s (%s)", title(r.Person), who)
	}
	if r.CoveringFor != "" {
		who += ", covering for " + title(r.CoveringFor)
	}
	return who
}

// Displays returns what every pager of a preview gets. Pagers that get the same share a display.
func (d *Draft) Displays() []Display {
	type look struct{ text, stopReason, warning string }
	var displays []Display
	indexes := map[look]int{}
	for i, preview := range d.Previews {
		page := &d.Pages[i]
		own := displayOf(page, preview)
		key := look{strings.Join(own.Parts, "\n"), own.StopReason, own.Warning}
		index, isShared := indexes[key]
		if !isShared {
			index, indexes[key] = len(displays), len(displays)
			own.Lost = lostEnd(page, preview)
			displays = append(displays, own)
		}
		displays[index].join(page, preview, own.Room)
	}
	return displays
}

func displayOf(page *paging.Page, preview Preview) Display {
	d := Display{Stop: page.Stop, StopReason: page.StopReason, Room: preview.Target.MaxChars, preview: preview}
	if page.Stop == "" {
		d.Parts, d.Warning = page.Parts, warningFor(page, preview)
		d.Room *= len(page.Parts)
	}
	return d
}

// join adds a pager to those that share a display.
func (d *Display) join(page *paging.Page, preview Preview, room int) {
	d.Room = min(d.Room, room)
	if page.To != (paging.Pager{}) {
		d.Readers = append(d.Readers, Reader{page.To, page.Person, page.CoveringFor, preview.IsRedirected})
	}
	for _, rule := range preview.Rules {
		if !slices.Contains(d.Rules, rule) {
			d.Rules = append(d.Rules, rule)
		}
	}
}

// warningFor goes by the page's FullText. The mark of a cut would not tell: a sender can write one, and a callback number can follow it.
func warningFor(page *paging.Page, preview Preview) string {
	isWhole := page.FullText == ""
	switch {
	case !isWhole && preview.Target.Kind == tpcint.Numeric:
		return "A numeric pager shows only this number, " + page.Parts[0] + ", and not the text."
	case !isWhole && preview.HasTemplate:
		return "A rule's template rewrites the text, and is cut to fit."
	case preview.HasTemplate && preview.Target.Kind != tpcint.Numeric:
		return "A rule's template rewrites the text."
	case isWhole && preview.IsEdited && preview.Target.Kind != tpcint.Numeric:
		return "A rule hides or removes some of the text."
	case isWhole:
		return ""
	case preview.IsAsWritten:
		return "The end is cut off."
	}
	return "Some of the mail is left out."
}

// lostEnd returns the words that were cut from a text that is sent as written. It returns "" if it cannot place the cut.
func lostEnd(page *paging.Page, preview Preview) string {
	isCutText := page.FullText != "" && page.Stop == "" && preview.IsAsWritten && preview.Target.Kind != tpcint.Numeric
	if !isCutText {
		return ""
	}
	rest := strings.ReplaceAll(page.FullText, "\n", " ")
	var unmatched string
	for i, part := range page.Parts {
		if i == 0 && preview.Target.MeantFor != "" {
			_, part, _ = strings.Cut(part, ": ")
		}
		if len(page.Parts) > 1 {
			_, part, _ = strings.Cut(part, " ") // its number, like "(1/3)"
		}
		if unmatched != "" {
			return ""
		}
		shared := sharedStart(part, rest)
		unmatched, rest = part[shared:], strings.TrimLeft(rest[shared:], " ")
	}
	if !strings.HasPrefix(unmatched, ".") {
		return ""
	}
	callback := strings.Trim(strings.TrimSuffix(unmatched, ack.Code(shownCode).Ending()), ". ")
	if callback != "" {
		rest = strings.TrimSuffix(strings.TrimRight(rest, ".!"), callback)
	}
	const mostShown = 300
	return text.Cut(strings.TrimSpace(strings.TrimLeft(rest, ",;:.")), mostShown)
}

// sharedStart returns the length of what two strings both start with.
func sharedStart(a, b string) int {
	n := 0
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}

// Notes says what became of each line of the message. Nothing is kept of a message that is not paged.
func (d Display) Notes() []message.Note {
	notes := d.preview.Notes()[len(d.preview.Rules):]
	if d.Stop == "" {
		return notes
	}
	for i := range notes {
		notes[i].Kept, notes[i].Why = false, "the message is not paged"
	}
	return notes
}
