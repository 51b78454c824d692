package message

import "time"

// dayStampAfter is the age beyond which a time of day could be taken for today's.
const dayStampAfter = 20 * time.Hour

// StampOf returns the Stamp of a message that has been held up since a time, in that time's zone.
// It is like "[15:04] ", or "[Jan02] " for an old message, and either is [paging.StampLen] long.
func StampOf(since, now time.Time) string {
	if now.Sub(since) > dayStampAfter {
		return since.Format("[Jan02] ")
	}
	return since.Format("[15:04] ")
}
