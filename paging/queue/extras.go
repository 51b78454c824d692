package queue

import (
	"context"
	"strings"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/refit"
	"github.com/pagergw/pagergw/paging"
)

// addExtras gives a transmission what its route can show besides the text. If that cannot be read, the page goes without.
func (c *caller) addExtras(ctx context.Context, id paging.PageID, t *paging.Transmission) {
	if !c.route.ToMailboxes && c.route.PublicURL == "" {
		return
	}
	code, token, err := c.store.AckMeans(ctx, id)
	t.AckCode = string(code)
	if token != "" && c.route.PublicURL != "" {
		t.AckLink = c.route.PublicURL + ack.LinkPath + token
		c.recorder.Hide(ack.SecretOfLink(t.AckLink))
	}
	// The full text of a page that a swap has withheld is the very text that this mailbox may not see.
	if err == nil && c.route.ToMailboxes && !strings.Contains(t.Text, refit.Withheld) {
		t.FullText, err = c.store.FullText(ctx, id)
	}
	if err != nil {
		c.log.Warn("cannot read a page's full text or link; sending it without", "id", id, "error", err)
	}
}
