package store

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// A heldAlert is a row of held_back: the pages of one alert that the rate limit has held back in a window.
type heldAlert struct {
	// title is the latest page's, so that it gives the alert's true state.
	title string
	pages int
}

const (
	// mostNamed is the most alerts that a summary names.
	mostNamed = 8
	// A title is cut to longestTitle if others follow it, and is left out if fewer than shortestTitle characters would show.
	longestTitle, shortestTitle = 70, 30
)

// describeHeldBack notes p among the pages of its window's summary, and returns the summary's new text.
func (t *tx) describeHeldBack(p paging.Page, w rateWindow) string {
	if p.Alert == nil {
		return countHeldBack(w.heldBack)
	}
	t.exec(`INSERT INTO held_back VALUES (?, ?, ?, 1, ?) ON CONFLICT (summary, alert) DO UPDATE SET title = ?3, pages = held_back.pages + 1`,
		w.summary, p.Alert.Key, text.Fold(cmp.Or(p.Alert.Title, p.Parts[0])), w.heldBack)
	var rarest []heldAlert
	var row heldAlert
	t.query(`SELECT title, pages FROM held_back WHERE summary = ? ORDER BY pages, place LIMIT ?`, w.summary, mostNamed).
		scanEach(func() { rarest = append(rarest, row) }, &row.title, &row.pages)
	return summaryText(w.heldBack, rarest, p.Alert.MaxChars-paging.StampLen)
}

func countHeldBack(pages int) string {
	if pages == 1 {
		return "1 page held back by the rate limit"
	}
	return fmt.Sprintf("%d pages held back by the rate limit", pages)
}

// summaryText names as many of the rarest alerts as fit, and counts the pages that are left.
func summaryText(total int, rarest []heldAlert, limit int) string {
	head := countHeldBack(total)
	if limit < len(head)+longestTitle {
		head = fmt.Sprintf("%d held back", total)
	}
	var named []string
	used, left := len(head), total
	for _, a := range rarest {
		var times string
		if a.pages > 1 {
			times = fmt.Sprintf(" (%dx)", a.pages)
		}
		room := limit - used - len("; ") - len(times) - len(countOthers(left-a.pages))
		if left > a.pages {
			room = min(room, longestTitle)
		}
		if room < min(len(a.title), shortestTitle) {
			break
		}
		name := text.Cut(a.title, room) + times
		named = append(named, name)
		used += len("; ") + len(name)
		left -= a.pages
	}
	if named == nil {
		return head
	}
	return head + ": " + strings.Join(named, "; ") + countOthers(left)
}

func countOthers(pages int) string {
	if pages == 0 {
		return ""
	}
	return fmt.Sprintf("; and %d more", pages)
}
