package ledger

// A Cause is why a page was made. The values are part of the stored format.
type Cause string

// The causes.
const (
	CauseDoor         Cause = "door"         // a sender submitted it
	CauseFallback     Cause = "fallback"     // its parent failed, or stayed unsent too long
	CauseEscalation   Cause = "escalation"   // nobody acknowledged its parent
	CauseRetry        Cause = "retry"        // an operator retried its parent
	CauseSummary      Cause = "summary"      // the rate limit held pages back
	CauseAnnouncement Cause = "announcement" // a carrier went down or came back
)
