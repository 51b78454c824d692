package intake

import "fmt"

// PartialCount returns words like "2 of 3 pages sent" if some of a message's pages were taken and others failed, and otherwise "".
// A door starts its reply with them, since the reply's one code cannot tell a sender that some people have been paged.
func PartialCount(results []Result) string {
	var sent, queued, failed, pages int
	for _, r := range results {
		switch r.Fate {
		case Sent, SentUnconfirmed:
			sent++
		case Queued, Held, QueuedInstead, QueuedUnanswered:
			queued++
		case Unsendable, FallbackQueued, Suppressed, Refused, StillQueued, Unanswered, NotSentNow:
			failed++
		case Recorded: // the site chose not to send it, and the sender is not told of a failure
		case Noted, NotUnderstood, FateCount:
			continue
		}
		pages++
	}
	switch {
	case failed == 0 || sent+queued == 0:
		return ""
	case queued == 0:
		return fmt.Sprintf("%d of %d pages sent", sent, pages)
	case sent == 0:
		return fmt.Sprintf("%d of %d pages queued", queued, pages)
	}
	return fmt.Sprintf("%d of %d pages sent, and %d queued", sent, pages, queued)
}
