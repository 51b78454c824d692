package store

import (
	"cmp"
	"database/sql"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// lateAfter is the delay beyond which a page starts with a time stamp, so that an old alert cannot pass for a new one.
const lateAfter = 5 * time.Minute

// A pageText is a page's text as it is stored, with a line for each part.
type pageText struct {
	onTime string
	// late is the text with room for a time stamp. It is "" if onTime has that room, and NULL if the page never gets a stamp.
	late sql.NullString
}

func textOf(p paging.Page) pageText {
	text := pageText{onTime: strings.Join(p.Parts, "\n")}
	text.late.Valid = p.LateParts != nil
	if !slices.Equal(p.LateParts, p.Parts) {
		text.late.String = strings.Join(p.LateParts, "\n")
	}
	return text
}

func (p pageText) parts() []string { return strings.Split(p.onTime, "\n") }

// lateParts returns nil if the page never gets a stamp.
func (p pageText) lateParts() []string {
	if !p.late.Valid {
		return nil
	}
	return strings.Split(p.withRoomForStamp(), "\n")
}

func (p pageText) withRoomForStamp() string { return cmp.Or(p.late.String, p.onTime) }

// encodeOptions returns the stored form of a page's options, which is "" for none.
func encodeOptions(options paging.Options) string {
	if options == (paging.Options{}) {
		return ""
	}
	return encodeJSON(options)
}

// loadContent returns what is transmitted for a page.
func (t *tx) loadContent(id paging.PageID) (text pageText, options paging.Options) {
	var storedOptions string
	t.query(`SELECT text, late_text, options FROM pages WHERE id = ?`, id).scan(&text.onTime, &text.late, &storedOptions)
	if storedOptions != "" {
		t.decodeJSON(storedOptions, &options)
	}
	return text, options
}

// needsStamp reports whether a page would be late or out of order if it went now, and can take a stamp.
func (t *tx) needsStamp(r Record, text pageText) bool {
	fresh := r.released
	if r.isEscalated { // it is released when its turn comes, but its news is as old as its message
		fresh = r.received
	}
	return text.late.Valid && (r.passed || t.now > fresh.add(lateAfter))
}

// stamp returns a page's text with the time at which it was received in front, and the full text that goes with that.
// The stamped text has no late form, so it is never stamped again.
func (t *tx) stamp(r Record, text pageText) (pageText, fullTextID) {
	received := r.received.time().In(t.policy.Location)
	stamped := pageText{onTime: received.Format("[15:04] ") + text.withRoomForStamp()}
	return stamped, t.fullTextOnceStamped(r, text.onTime, text.late.String)
}

// saveFinalText replaces a page's text with one that gets no further stamp. It also saves r.fullText.
func (t *tx) saveFinalText(r Record, text string) {
	t.exec(`UPDATE pages SET text = ?, late_text = NULL, full_text = ? WHERE id = ?`, text, nullIfZero(r.fullText), r.ID)
}
