package store

import (
	"fmt"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/paging/text"
)

// stampIsAmbiguousAfter is the age at which a time of day no longer says which day is meant, with some to spare for the wait in the queue.
const stampIsAmbiguousAfter = 20 * time.Hour

// addCount gives a fold's page its time stamp, and says at its end how many pages it stands for.
func (t *tx) addCount(r Record, f fold) {
	content, _ := t.loadContent(r.ID)
	if t.err != nil {
		return
	}
	whole := content.onTime
	if content.late.Valid {
		content, r.fullText = t.stamp(r, content)
	}
	var day string
	if t.now > r.received.add(stampIsAmbiguousAfter) {
		day = r.received.time().In(t.policy.Location).Format("Mon")
	}
	parts := content.parts()
	last := len(parts) - 1
	counted, isCut := withCount(parts[last], f.pages, day, f.maxChars)
	parts[last] = counted
	if isCut && r.fullText == 0 {
		r.fullText = t.addFullText(whole)
	}
	t.saveFinalText(r, strings.Join(parts, "\n"))
}

// minCountedText is the least of a page that is worth keeping for the sake of a count.
const minCountedText = 40

// withCount ends a part with a note like "(last of 12)", or "(12x)" if room is short. day may be "".
// The part stays as it is if it is numeric, or if the note would cost it a callback number or most of its text.
func withCount(part string, pages int, day string, maxChars int) (counted string, isCut bool) {
	long, short := day, day
	if pages > 1 {
		long = strings.TrimPrefix(fmt.Sprintf("%s, last of %d", day, pages), ", ")
		short = strings.TrimPrefix(fmt.Sprintf("%s, %dx", day, pages), ", ")
	}
	if long == "" || text.IsNumeric(part) {
		return part, false
	}
	long, short = " ("+long+")", " ("+short+")"
	room := maxChars - len(short)
	switch {
	case len(part)+len(long) <= maxChars:
		return part + long, false
	case len(part) <= room:
		return part + short, false
	case room < minCountedText:
		return part, false
	}
	cut := text.Cut(part, room)
	if !words.KeepsCallbacks(part, cut) {
		return part, false
	}
	return cut + short, true
}
