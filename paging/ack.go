package paging

import (
	"time"

	"github.com/pagergw/pagergw/internal/step"
)

// An Ack is a page's request to be acknowledged by a person. The queue gives the page's message a code, which it adds
// to the end of the text. If nobody acknowledges the message in time, the queue pages the fallbacks.
//
// Deprecated: Ack is for pagergw's own use. Ask with the header X-Pager-Ack, or through a gateway's API.
type Ack struct {
	// Within is how long to wait once the page has gone.
	Within time.Duration
	// ShowsCode is set if the page's last part has room for the code, and its pager can show it.
	ShowsCode bool
	// AsksPager is set if the pager is two-way, and is to be asked for yes or no unless the page has a question of its own.
	AsksPager bool
	// BySender is set if the sender asked, and not only a row or a rule.
	BySender bool
	// Again, if set, is the step with which each further round starts. It names the recipient.
	Again *step.Step
	// IfNone, if set, is the follow-up that is owed if nobody acknowledges the message. A message has one.
	IfNone *FollowUp
}
