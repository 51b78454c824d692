package intake

import (
	"cmp"
	"strings"

	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/refit"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
	"github.com/pagergw/pagergw/tpcint"
)

// shownCode stands, in a preview, for the code that the store will give.
const shownCode = "NNNN"

// isOnlyShown reports whether the pages will never be sent. The gateway's own pages are made as previews, but are sent.
func (tx *Tx) isOnlyShown() bool { return tx.isPreview && tx.door != paging.DoorGateway }

func (d *drafter) previewOf(t directory.Target) Preview {
	shown, action := d.asAddressed(t), d.actionFor(t)
	inside := d.ackFrame(t, action).Inside(shown)
	isDistilled := d.message.Form == message.ByAddress && shown.Kind != tpcint.Verbatim
	isAsWritten := action.Template == nil && !isDistilled
	return Preview{
		Target: shown, Rules: action.Names, HasTemplate: action.Template != nil, IsAsWritten: isAsWritten,
		IsEdited: isAsWritten && d.isOnlyShown() && d.edits(action), IsRedirected: d.requests[t.Recipient].replaced != nil,
		Notes: func() []message.Note { return d.composer.Notes(inside, action) },
	}
}

// edits reports whether some rules change the message's text as it is written.
func (d *drafter) edits(action rules.Action) bool {
	if action.Names == nil {
		return false
	}
	isEdited, isKnown := d.edited[action.Key]
	if isKnown {
		return isEdited
	}
	if d.edited == nil {
		d.edited = map[string]bool{}
	}
	d.edited[action.Key] = text.Fold(d.message.Body.AsWritten(action)) != text.Fold(d.message.Body.AsWritten(rules.Action{}))
	return d.edited[action.Key]
}

// showAsSent replaces, in a preview, the characters that each pager's first route avoids.
// A real page is stored without the replacements, since another route may carry it.
func (d *drafter) showAsSent() {
	if !d.isOnlyShown() || d.intake.FirstRouteLimits == nil {
		return
	}
	for i := range d.draft.Pages {
		page := &d.draft.Pages[i]
		limits := d.intake.FirstRouteLimits(page.To)
		if limits.Avoid == "" {
			continue
		}
		limits.MaxChars = cmp.Or(d.maxChars, limits.MaxChars)
		parts, cut := refit.Parts(page.Parts, 0, limits)
		if cut && page.FullText == "" {
			page.FullText = strings.Join(page.Parts, "\n")
		}
		page.Parts = parts
	}
}
