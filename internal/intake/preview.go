package intake

import (
	"cmp"
	"strings"

	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/refit"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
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
	return Preview{
		Target: shown, Rules: action.Names, HasTemplate: action.Template != nil, IsAsWritten: action.Template == nil && !isDistilled,
		Notes: func() []message.Note { return d.composer.Notes(inside, action) },
	}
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
