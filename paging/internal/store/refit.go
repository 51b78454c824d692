package store

import (
	"strings"

	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging"
)

// A claimedText is the text of a claim's page.
type claimedText struct {
	parts []string
	// sent counts the parts before the claim's own.
	sent int
	// refitted is set if the caller has changed the parts, and shortened if that lost some of the text.
	refitted, shortened bool
}

// Refit changes the text of a claim's page. fit must return as many parts as it is given, and say whether it cut any text.
// The page keeps the new text only if the carrier takes it, so a page that fails is whole for another route, or for a retry.
func (c *Claim) Refit(fit func(parts []string, sent int) (fitted []string, cut bool)) {
	c.page.parts, c.page.shortened = fit(c.page.parts, c.page.sent)
	c.page.refitted = true
	c.Text = c.page.parts[c.page.sent]
}

// Shortened reports whether [Claim.Refit] lost some of the text.
func (c *Claim) Shortened() bool { return c.page.shortened }

// saveRefitted records the text that the carrier took. If that lost something, the old text becomes the page's full text, unless it has one.
func (t *tx) saveRefitted(r *Record, page claimedText) {
	if page.shortened && r.fullText == 0 {
		old, _ := t.loadContent(r.ID)
		r.fullText = t.addFullText(old.onTime)
	}
	t.saveFinalText(*r, strings.Join(page.parts, "\n"))
}

// withEarlierCut returns the result of a page's last part, with the news of any cut that came with an earlier one: the carrier's, or the queue's.
func (t *tx) withEarlierCut(r Record, result paging.Result) paging.Result {
	if r.parts == 1 {
		return result
	}
	cut := t.earlierAnswer(r, overlong.CutPhrase)
	if cut != "" {
		result.Detail = joinReasons("an earlier part: "+cut, result.Detail)
	}
	saysShortened := strings.Contains(result.Detail, overlong.ShortenedPhrase)
	if !saysShortened && t.earlierAnswer(r, overlong.ShortenedPhrase) != "" {
		result.Detail += " " + overlong.ShortenedPhrase
	}
	return result
}

// earlierAnswer returns the first answer with a phrase in it, among a page's attempts before this one, or "".
func (t *tx) earlierAnswer(r Record, phrase string) (detail string) {
	t.query(`SELECT detail FROM attempts WHERE page = ? AND token < ? AND detail LIKE ? ORDER BY token LIMIT 1`, r.ID, r.token, "%"+phrase+"%").scan(&detail)
	return detail
}
