// Package refit fits a finished page to the route that is about to carry it. It is pure.
//
// A page is composed for its carrier's limit when it is accepted. By the time it is sent,
// the limit may be lower, or the route may have characters to avoid whose replacements are longer.
package refit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/words"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// Limits are what a route can carry.
type Limits struct {
	// MaxChars is the longest part, or 0 for no limit.
	MaxChars int
	// Avoid holds the characters to replace. See [ParseAvoid].
	Avoid string
}

// LimitsOf returns what a route can carry to one pager.
func LimitsOf(route paging.Route, pagerID string) Limits {
	limits := Limits{MaxChars: route.MaxChars, Avoid: route.Avoid}
	room := route.MaxWithID - len(pagerID)
	if room > 0 && (limits.MaxChars == 0 || room < limits.MaxChars) {
		limits.MaxChars = room
	}
	return limits
}

// Allow reports whether a part can go as it is.
func (l Limits) Allow(part string) bool {
	return l.hasRoomFor(part) && !strings.ContainsAny(part, l.Avoid)
}

func (l Limits) hasRoomFor(part string) bool { return l.MaxChars == 0 || len(part) <= l.MaxChars }

// maxNumber is more digits than any numeric pager shows.
const maxNumber = 40

// IsNumber reports whether a part is a number and nothing else. A cut would make it some other number.
func IsNumber(part string) bool { return len(part) <= maxNumber && text.IsNumeric(part) }

// Parts returns a page's parts within limits, and whether any text was lost. The first sent parts have gone, and are left alone.
//
// The number of parts stays the same. Text moves on to later parts, and what is left over is cut from the last, with a mark.
// A callback number is kept, and so is what the gateway has put at either end of the page.
func Parts(parts []string, sent int, limits Limits) (fitted []string, cut bool) {
	frames := make([]frame, 0, len(parts)-sent)
	fits := true
	for i := sent; i < len(parts); i++ {
		f := frameOf(parts, i).avoiding(limits.Avoid)
		fits = fits && limits.hasRoomFor(f.String())
		frames = append(frames, f)
	}
	if !fits {
		flow(frames, limits.MaxChars)
	}
	fitted = slices.Clone(parts[:sent])
	for _, f := range frames {
		cut = cut || !limits.hasRoomFor(f.String())
		fitted = append(fitted, f.within(limits))
	}
	return fitted, cut
}

// A frame is one part: the message's own words, between a head and a tail that are not to be cut.
type frame struct{ head, body, tail string }

func (f frame) String() string { return f.head + f.body + f.tail }

const (
	// ackExpression matches the code with which to acknowledge a page, or what stands for it in a preview.
	ackExpression = ` Ack (\d{4,6}|NNNN)`
	// countExpression matches the note on a page that stands for several, like "(last of 12)", "(Fri, 12x)" or "(Fri)".
	countExpression = ` \((Mon|Tue|Wed|Thu|Fri|Sat|Sun|([A-Z][a-z]{2}, )?(last of \d+|\d+x))\)`
	// leastCountedText is the least of the message that must remain for a count to be worth its room.
	leastCountedText = 20
)

var (
	// head matches the stamp of a late page, like "[02:14] " or "[Jan02] ".
	head = lazy.Regexp(`^\[(\d\d:|[A-Z][a-z]{2})\d\d\] `)
	// tail matches a code, a count or both, at the end of a page.
	tail    = lazy.Regexp(`(` + ackExpression + `|` + countExpression + `){1,2}$`)
	ackCode = lazy.Regexp(ackExpression)
	// keptNumber matches a callback number that an earlier cut has moved to the end. Without the words before it, nothing else shows what it is.
	keptNumber = lazy.Regexp(`\.\.\.( [+(x]?\d[-+()\d .x]{2,}\d(\.\.\.)?)$`)
)

func partLabel(n, of int) string { return fmt.Sprintf("(%d/%d) ", n, of) }

func frameOf(parts []string, i int) frame {
	f := frame{body: parts[i]}
	if i == 0 {
		f.head = head().FindString(f.body)
	}
	label := partLabel(i+1, len(parts))
	before, _, isLabelled := strings.Cut(f.body, label)
	if isLabelled && len(parts) > 1 {
		f.head = before + label
	}
	f.body = f.body[len(f.head):]
	if i == len(parts)-1 {
		f.tail = tail().FindString(f.body)
	}
	f.body = strings.TrimSuffix(f.body, f.tail)
	return f
}

func (f frame) avoiding(avoid string) frame {
	f.head, f.body = Replace(f.head, avoid), Replace(f.body, avoid) // nothing in a tail can be avoided
	return f
}

func (f frame) room(limit int) int { return limit - len(f.head) - len(f.tail) }

// flow moves what is too much for each frame to the start of the next, so that the text has no gaps.
func flow(frames []frame, limit int) {
	for i := range len(frames) - 1 {
		f, next := &frames[i], &frames[i+1]
		var rest string
		f.body, rest = text.Break(f.body, max(f.room(limit), 1))
		next.body = strings.TrimSpace(rest + " " + next.body)
	}
}

// within returns the frame as a part. If room is short it gives up the count, and then the head, to keep a callback number.
func (f frame) within(limits Limits) string {
	if limits.hasRoomFor(f.String()) {
		return f.String()
	}
	code := ackCode().FindString(f.tail)
	var usable []string
	for _, ends := range []frame{f, {head: f.head, tail: code}, {tail: code}} {
		room := ends.room(limits.MaxChars)
		hasCount := ends.tail != code
		if room < len(text.Mark) || hasCount && room < leastCountedText {
			continue
		}
		ends.body = cutAgain(f.body, room)
		if ends.body == f.body { // only an end was lost, and that is a cut too
			ends.body = cutAgain(f.body+text.Mark, room)
		}
		part := ends.String()
		if strings.Contains(part, callbackIn(f.body)) {
			return part
		}
		usable = append(usable, part)
	}
	if len(usable) > 0 {
		return usable[0]
	}
	return cutAgain(f.body+text.Mark, limits.MaxChars)
}

// callbackIn returns the callback number in s, or "".
func callbackIn(s string) string {
	kept := keptNumber().FindStringSubmatch(s)
	if kept != nil {
		return strings.TrimSuffix(kept[1], text.Mark)
	}
	start, end := words.Callback(s)
	return s[start:end]
}

// cutAgain is [text.Cut] for text that may have been cut before.
func cutAgain(s string, limit int) string {
	match := keptNumber().FindStringSubmatch(s)
	if match == nil || len(match[0]) > limit {
		return text.Cut(s, limit)
	}
	number := match[1]
	return text.Cut(strings.TrimSuffix(s, number), limit-len(number)) + number
}
