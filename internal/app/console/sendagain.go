package console

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file fills the send form with a message that has been sent before.

// againLink returns the address of a form with the text of the message that starts with a page. The text itself stays out of the browser's history.
func againLink(first paging.PageID, to []string) string {
	query := url.Values{"again": {fmt.Sprint(first)}}
	if to != nil {
		query.Set("to", strings.Join(to, ", "))
	}
	return "/send?" + query.Encode()
}

// restore puts back what a form held when it was sent, for Back and Reload. A browser restores only some fields, or none.
func (v *visit) restore(form url.Values) {
	token := form.Get("form")
	entries := v.sentForms.find(v.client.User(), func(sent sentForm) bool { return sent.token == token })
	if token == "" || entries == nil {
		return
	}
	clear(form)
	maps.Copy(form, entries)
	form.Set("form", token)
}

// refill adds to a form the fields that it lacks, from the message that its "again" names. It returns what the visitor should know of those.
func (v *visit) refill(form url.Values) (notice string) {
	first := parseID(form.Get("again"))
	if first == 0 {
		return ""
	}
	entries := v.sentForms.find(v.client.User(), func(sent sentForm) bool { return sent.first == first })
	if entries == nil {
		entries, notice = v.entriesOnRecord(first)
	}
	for name, values := range entries {
		if !form.Has(name) {
			form[name] = values
		}
	}
	return notice
}

// entriesOnRecord returns all of a message's recipients, and the fullest text that any of their pages has.
func (v *visit) entriesOnRecord(id paging.PageID) (entries url.Values, notice string) {
	const erased = "The text is no longer at hand. Write it again."
	first, err := v.lookUp(id)
	if err != nil {
		return nil, erased
	}
	record, _ := v.Book.Message(v.r.Context(), id) // if it cannot be read, the first page stands for it
	recipients, fullest := []string{first.Recipient}, first
	for _, p := range record.Pages {
		if p.Message != first.Message || p.Cause != ledger.CauseDoor {
			continue
		}
		if !slices.Contains(recipients, p.Recipient) {
			recipients = append(recipients, p.Recipient)
		}
		if len(wholeText(p)) > len(wholeText(fullest)) {
			fullest = p
		}
	}
	entries = url.Values{"to": {strings.Join(recipients, ", ")}}
	fullest, err = v.lookUp(fullest.ID) // only a single page comes with its full text
	if err != nil || fullest.Text == "" {
		return entries, erased
	}
	entries.Set("text", wholeText(fullest))
	return entries, "This is the text on record, as the rules left it. Check it, the recipients, the priority and the acknowledgement."
}

var partNumber = lazy.Regexp(`(?m)^\(\d+/\d+\) `)

// wholeText returns a page's text without what the gateway added to it.
func wholeText(p ledger.Page) string {
	if p.FullText != "" {
		return p.FullText
	}
	whole := p.Text
	if strings.Contains(whole, "\n") {
		whole = strings.ReplaceAll(partNumber().ReplaceAllString(whole, ""), "\n", " ")
	}
	if p.Ack != nil {
		whole = strings.TrimSuffix(whole, ack.Code(p.Ack.Code).Ending())
	}
	return strings.TrimPrefix(whole, "For "+p.Recipient+": ")
}
