package console

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// This file has the screens that send a page and preview a mail.

func composeRoutes() routes {
	return routes{
		"GET /send":          (*visit).compose,
		"POST /send":         (*visit).send,
		"POST /send/preview": (*visit).compose,
		"GET /sent":          (*visit).sent,
		"GET /preview":       (*visit).previewMail,
		"POST /preview":      (*visit).previewMail,
	}
}

// A form is what the visitor has entered, with what a pager would make of it.
type form struct {
	To, Text string
	Keep     bool
	// Ack is the time within which the page must be acknowledged, or "".
	Ack       string
	Names     []roster.Listing
	Complaint string
	// addresses holds the recipients in To.
	addresses []string

	// Parts is what the pager with the least room shows. Pagers are those that get the same, and Others those that do not.
	Pagers, Others []string
	Parts          []string
	Length, Room   int
	Cut            bool
	// IsCallback is set if Parts is the number that a numeric pager gets in place of the text.
	IsCallback bool
	Notes      []message.Note
}

func (v *visit) readForm() (form, error) {
	err := v.r.ParseForm()
	switch {
	case overLimit(err):
		return form{}, err
	case err != nil:
		return form{}, badRequest("the form cannot be read")
	}
	entered := v.r.Form
	f := form{To: entered.Get("to"), Text: entered.Get("text"), Keep: entered.Has("keep"), Ack: entered.Get("ack"), Names: v.Intake.Roster.Search("")}
	f.addresses = roster.SplitEntries(v.Intake.Roster.Directory, f.To)
	return f, nil
}

// preview fills in what the form's recipients would get of a message. It returns the page that it shows, and its notes.
// With no recipient that can be paged, it shows the page for a usual pager.
func (f *form) preview(tx *intake.Tx, m message.Message) (paging.Page, func() []message.Note) {
	targets, refusal := tx.Add(recipients(f.addresses)...)
	if refusal != nil {
		f.Complaint = refusalProblem(refusal).text
	}
	if targets == nil {
		tx.AddStandIn(intake.UsualPager())
	}
	draft, refusal := tx.Compose(m)
	if refusal != nil {
		f.Complaint = refusalProblem(refusal).text
		return paging.Page{}, func() []message.Note { return nil }
	}
	tightest := 0
	for i, p := range draft.Previews {
		if showsTextBetter(p.Target, draft.Previews[tightest].Target) {
			tightest = i
		}
	}
	f.listPagers(draft.Pages, draft.Pages[tightest])
	f.display(draft.Pages[tightest], draft.Previews[tightest].Target.MaxChars)
	f.IsCallback = f.Parts != nil && draft.Previews[tightest].Target.TakesCallback && draft.Pages[tightest].FullText != ""
	return draft.Pages[tightest], draft.Previews[tightest].Notes
}

// showsTextBetter reports whether a's page tells the sender more than b's: it is the text, on a pager with less room.
func showsTextBetter(a, b directory.Target) bool {
	if a.TakesCallback != b.TakesCallback {
		return b.TakesCallback
	}
	return a.MaxChars < b.MaxChars
}

func (f *form) listPagers(pages []paging.Page, shown paging.Page) {
	for _, p := range pages {
		switch {
		case p.To == paging.Pager{}: // the stand-in
		case slices.Equal(p.Parts, shown.Parts) && p.Stop == shown.Stop:
			f.Pagers = append(f.Pagers, p.To.String())
		default:
			f.Others = append(f.Others, p.To.String())
		}
	}
	slices.Sort(f.Pagers)
	slices.Sort(f.Others)
}

func (f *form) display(p paging.Page, maxChars int) {
	f.Room = maxChars * max(1, len(p.Parts))
	switch {
	case strings.TrimSpace(f.Text) == "":
	case p.Stop != "":
		f.Complaint = "Not paged: " + p.StopReason
	default:
		f.Parts, f.Length = p.Parts, len(strings.Join(p.Parts, ""))
	}
}

func (v *visit) compose() error {
	f, err := v.readForm()
	if err != nil {
		return err
	}
	v.previewText(&f)
	return show(v, http.StatusOK, "send", "Send a page", f)
}

func (v *visit) previewText(f *form) {
	o := order{text: f.Text}
	_ = o.setAck(f.Ack) // sending reports a bad time
	page, _ := f.preview(v.Intake.Preview(v.client, paging.DoorHTTP, v.sender()), v.message(o))
	f.Cut = f.Parts != nil && page.FullText != "" && !f.IsCallback
}

func (v *visit) send() error {
	f, err := v.readForm()
	if err != nil {
		return err
	}
	o := order{to: f.addresses, text: f.Text, mode: paging.RealTime}
	if f.Keep {
		o.mode = paging.RealTimeOrQueued
	}
	err = o.setAck(f.Ack)
	if err != nil {
		return err
	}
	results, err := v.submit(o)
	refused, isRefused := errors.AsType[problem](err)
	switch {
	case isRefused:
		v.previewText(&f)
		f.Complaint = refused.text
		return show(v, refused.status, "send", "Send a page", f)
	case err != nil:
		return err
	}
	// Pages that come together have IDs that rise together. A reload of the result then sends nothing.
	span := url.Values{"first": {fmt.Sprint(results[0].ID)}, "last": {fmt.Sprint(results[len(results)-1].ID)}}
	http.Redirect(v.w, v.r, "/sent?"+span.Encode(), http.StatusSeeOther)
	return nil
}

// sent shows how the pages of one form stand now.
func (v *visit) sent() error {
	first, last := parseID(v.r.URL.Query().Get("first")), parseID(v.r.URL.Query().Get("last"))
	// The verdict must cover every page that one form can make.
	most := paging.PageID(v.Intake.Access.Limits.MostPagers())
	list, err := v.find(ledger.Filter{Before: last + 1, Limit: int(min(max(last-first+1, 1), most))})
	if err != nil {
		return err
	}
	var taken, rest []ledger.Page
	pending := 0
	for _, p := range list.Pages {
		switch {
		case p.ID < first || p.Door != paging.DoorHTTP:
		case p.Outcome == ledger.Outcome(paging.Sent):
			taken = append(taken, p)
		case p.Outcome == ledger.Pending:
			rest = append(rest, p)
			pending++
		default:
			rest = append(rest, p)
		}
	}
	if taken == nil && rest == nil {
		return ledger.ErrNoPage
	}
	return show(v, http.StatusOK, "sent", "The carrier's answer", struct {
		Pages         []ledger.Page
		Sent, Pending int
		Cut           bool
	}{slices.Concat(rest, taken), len(taken), pending, slices.ContainsFunc(taken, wasCut)}) // in a large group, the few that need a look come first
}

func wasCut(p ledger.Page) bool { return overlong.TellsOfCut(p.Reason) }

func (v *visit) previewMail() error {
	f, err := v.readForm()
	if err != nil {
		return err
	}
	mail, err := distill.Read(strings.NewReader(f.Text), "")
	if err != nil {
		return err
	}
	_, notes := f.preview(v.Intake.Preview(v.client, paging.DoorSMTP, ""), mail.InternalMessage())
	if strings.TrimSpace(f.Text) != "" {
		f.Notes = notes()
	}
	return show(v, http.StatusOK, "preview", "Preview a mail", f)
}
