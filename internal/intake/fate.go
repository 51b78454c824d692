package intake

import "github.com/pagergw/pagergw/paging"

// A Result is what a door can tell the sender about one page.
type Result struct {
	paging.Receipt
	Fate Fate
	// Address is the recipient as the sender gave it. The page's own may be redacted.
	Address string
	Page    *paging.Page
}

// A Fate is what has become of a page by the time that its sender is answered.
// Each door has a table that gives its reply for each.
type Fate int

// The fates.
const (
	// Queued is on disk, to be sent. Held is the same, with a time of release.
	Queued Fate = iota
	Held
	// Recorded is a queued page that will not be sent: a rule dropped it, it is a repeat, or it is over the rate limit.
	Recorded
	// Unsendable is text that the pager cannot show. FallbackQueued is the same, for a queued page that has a fallback.
	Unsendable
	FallbackQueued
	// Noted is for an address that is a command, such as a heartbeat's, and has no page.
	// NotUnderstood is a command that can never be carried out. The result's Reason says all of either.
	Noted
	NotUnderstood

	// The rest are for a sender who waited for the carrier.

	// Suppressed is like Recorded.
	Suppressed
	Sent
	// SentUnconfirmed went by a means that has no acknowledgement, such as touch tones.
	SentUnconfirmed
	// Refused is the carrier's final no.
	Refused
	// QueuedInstead could not go now, and stays queued as its sender asked. QueuedUnanswered is the same after a try that may have arrived.
	QueuedInstead
	QueuedUnanswered
	// StillQueued is a repeat of a queued page that has not gone yet.
	StillQueued
	// Unanswered left, and the carrier did not say whether it had arrived.
	Unanswered
	// NotSentNow did not go, and will not. Another try may work.
	NotSentNow

	// FateCount is the length of a table of fates.
	FateCount
)

// IsOfCommand reports whether a fate is that of a command, and not of a page.
func (f Fate) IsOfCommand() bool { return f == Noted || f == NotUnderstood }

func fateOf(page *paging.Page, r paging.Receipt) Fate {
	if page.Mode == paging.Queued {
		return queuedFate(page, r)
	}
	staysQueued := page.Mode == paging.RealTimeOrQueued && r.State.Pending()
	switch {
	case page.Stop == paging.StateFailed:
		return Unsendable
	case page.Stop != "":
		return Suppressed
	case r.Outcome == paging.Sent && r.State == paging.StateUnconfirmed:
		return SentUnconfirmed
	case r.Outcome == paging.Sent:
		return Sent
	case r.Outcome == paging.Refused:
		return Refused
	case staysQueued && r.Outcome == paging.Unknown:
		return QueuedUnanswered
	case staysQueued:
		return QueuedInstead
	case r.State.Pending():
		return StillQueued
	case r.Outcome == paging.Unknown:
		return Unanswered
	}
	return NotSentNow
}

func queuedFate(page *paging.Page, r paging.Receipt) Fate {
	switch {
	case page.Stop == paging.StateFailed && HasFallbacks(page):
		return FallbackQueued
	case page.Stop == paging.StateFailed:
		return Unsendable
	case r.State == paging.StateSuppressed:
		return Recorded
	case r.State == paging.StateHeld:
		return Held
	}
	return Queued
}

// IsUnsendable reports whether the fate of a page is bound to be [Unsendable].
func (d *Draft) IsUnsendable(page int) bool {
	return fateOf(&d.Pages[page], paging.Receipt{}) == Unsendable
}
