// Package calendar says whom an iCalendar file or URL has on duty. It keeps the calendar
// fresh, and keeps its last good copy in force when the source fails.
package calendar

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// lookAhead is how far ahead shifts are kept worked out.
const lookAhead = 62 * day

// A Site is what calendars need to know of the gateway.
type Site struct {
	// Location is the zone of all-day events, and of times that name none.
	Location *time.Location
	// CopyDir holds the last good copy of each calendar.
	CopyDir string
	People  func() *People
}

// A Feed is one calendar. Asking it who is on duty takes no lock, and waits for no file or server.
type Feed struct {
	Source Source
	// Roster is the first name in pagers.csv that uses it.
	Roster string

	site  Site
	state atomic.Pointer[state]
	// refreshing lets one refresh run at a time.
	refreshing sync.Mutex
}

// A state is a feed at one moment. It is replaced, never changed.
type state struct {
	// events and timeline are of the last good copy. timeline is nil if there has been none.
	events   []*event
	timeline *timeline
	sum      [sha256.Size]byte
	// read is when the source last gave that copy.
	read time.Time
	// failure is why the last try failed, if it did. badSum is of the last text that had a mistake.
	failure error
	badSum  [sha256.Size]byte
}

// NewFeed returns a feed that has nobody on duty until it is loaded or refreshed.
func NewFeed(source Source, roster string, site Site) *Feed {
	f := &Feed{Source: source, Roster: roster, site: site}
	f.state.Store(&state{})
	return f
}

// Load reads what is at hand: a file, or else the last good copy. It fetches and writes nothing.
func (f *Feed) Load(now time.Time) {
	if f.Source.IsFile() {
		f.Refresh(context.Background(), now)
	}
	if f.IsRead() {
		return
	}
	content, read, err := f.readCopy()
	if err != nil {
		return
	}
	loaded, err := f.stateOf(content, now)
	if err == nil {
		loaded.read, loaded.failure = read, f.state.Load().failure
		f.state.Store(loaded)
	}
}

// Refresh reads the source, and puts it in force if it is good. It returns the text if so, and otherwise nil.
func (f *Feed) Refresh(ctx context.Context, now time.Time) []byte {
	f.refreshing.Lock()
	defer f.refreshing.Unlock()
	next := *f.state.Load()
	content, err := f.Source.read(ctx)
	if errors.Is(ctx.Err(), context.Canceled) {
		return nil
	}
	sum := sha256.Sum256(content)
	switch {
	case err != nil:
		next.failure, next.badSum = err, [sha256.Size]byte{}
	case sum == next.sum:
		next.read, next.failure, next.badSum = now, nil, [sha256.Size]byte{}
	case sum != next.badSum:
		fresh, err := f.stateOf(content, now)
		if err == nil {
			next = *fresh
		} else {
			next.failure, next.badSum = err, sum
		}
	}
	f.moveTimeline(&next, now)
	f.state.Store(&next)
	if next.failure != nil {
		return nil
	}
	return content
}

func windowFrom(now time.Time) window { return window{now.Add(-day), now.Add(lookAhead)} }

// stateOf returns the state of a feed whose source has just given a text.
func (f *Feed) stateOf(content []byte, now time.Time) (s *state, err error) {
	defer asError(&err)
	text, _, err := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), withoutUTF8Mark(content))
	if err != nil {
		return nil, err
	}
	s = &state{sum: sha256.Sum256(content), read: now}
	s.events, err = parse(string(text), f.site.Location, now)
	if err != nil {
		return nil, err
	}
	s.timeline, err = f.timelineOf(s.events, windowFrom(now))
	return s, err
}

// withoutUTF8Mark keeps the decoder off UTF-8, since a folded line may break within a character.
func withoutUTF8Mark(content []byte) []byte { return bytes.TrimPrefix(content, []byte("\ufeff")) }

func (f *Feed) timelineOf(events []*event, w window) (t *timeline, err error) {
	defer asError(&err)
	return newTimeline(events, f.site.People(), w)
}

// asError turns a panic into an error. Whatever a server sends, and whatever the library of rules makes of it, paging goes on.
func asError(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it cannot be worked out: %v", cause)
	}
}

// moveTimeline works out the coming weeks afresh each day, even while the source fails.
func (f *Feed) moveTimeline(s *state, now time.Time) {
	if s.timeline == nil || now.Sub(s.timeline.start.Add(day)).Abs() < day {
		return
	}
	moved, err := f.timelineOf(s.events, windowFrom(now))
	if err != nil {
		s.failure = err
		return
	}
	s.timeline = moved
}

// IsRead reports whether the feed has a good copy.
func (f *Feed) IsRead() bool { return f.state.Load().timeline != nil }

// timelineAt returns a timeline that holds a time. A time outside the coming weeks, as for a page held that long, gets its own.
func (f *Feed) timelineAt(at time.Time) *timeline {
	s := f.state.Load()
	if s.timeline != nil && s.timeline.holds(at) {
		return s.timeline
	}
	t, err := f.timelineOf(s.events, windowFrom(at))
	if err != nil {
		return &timeline{window: windowFrom(at)}
	}
	return t
}

// NamesAt returns the names that are on duty at a time. The caller must not change the list.
func (f *Feed) NamesAt(at time.Time) []string { return f.timelineAt(at).namesAt(at) }

// NextEdge returns a later time before which the names on duty do not change.
func (f *Feed) NextEdge(after time.Time) time.Time {
	return f.timelineAt(after).nextEdge(after).In(after.Location())
}

// LastRead returns when the source last gave the copy that is in force, or the zero time.
func (f *Feed) LastRead() time.Time { return f.state.Load().read }
