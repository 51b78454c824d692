package directory

import (
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// An expansion turns a name into pagers at one time. Each pager is one Target,
// with the fallbacks of every row that led to it, so the work stays small
// however people cover for each other.
type expansion struct {
	*Directory
	at      time.Time
	targets map[paging.Pager]*Target
	// backedUp holds the pagers of each row that has a fallback. rows holds those rows, in the order met.
	backedUp map[*Row][]*Target
	rows     []*Row
	// inFallbacks is set once the name's own pagers are found.
	inFallbacks bool

	overrides ledger.Overrides
	covering
}

// pagersByName holds the pagers of each name that one search has met.
// A name that is still being expanded has none, so a fallback that leads back to it ends there.
type pagersByName map[string][]*Target

func (d *Directory) expandName(name string, at time.Time) []Target {
	e := &expansion{Directory: d, at: at, targets: map[paging.Pager]*Target{}, backedUp: map[*Row][]*Target{}, overrides: d.overrides()}
	e.covers = e.overrides.Covers(at)
	found := e.pagersOf([]string{name}, pagersByName{})
	if e.rows != nil {
		e.noteAddressed(found)
		e.linkFallbacks()
	}
	targets := make([]Target, len(found))
	for i, t := range found {
		targets[i] = *t
	}
	return targets
}

func (e *expansion) linkFallbacks() {
	e.inFallbacks = true
	lists := newJoiner(func(list []*Target) *Target { return &Target{Fallbacks: list} })
	// Many rows may have the same entry, or the same whole cell, for their fallback.
	byEntry, byCell := map[string][]*Target{}, map[string][]*Target{}
	pagersOfEntry := func(entry string) []*Target {
		if _, met := byEntry[entry]; !met {
			byEntry[entry] = e.pagersOf([]string{entry}, pagersByName{})
		}
		return byEntry[entry]
	}
	pagersOfCell := func(entries []string) []*Target {
		if len(entries) == 1 {
			return pagersOfEntry(entries[0])
		}
		var pagers orderedSet[*Target]
		for _, entry := range entries {
			pagers.add(lists.shortened(pagersOfEntry(entry)))
		}
		return pagers.items
	}
	fallbacks := map[*Row][]*Target{}
	for i := 0; i < len(e.rows); i++ { // following a fallback may meet further rows
		row := e.rows[i]
		cell := strings.Join(row.Fallback, " ")
		if _, met := byCell[cell]; !met {
			byCell[cell] = pagersOfCell(row.Fallback)
		}
		fallbacks[row] = byCell[cell]
	}
	for _, row := range e.rows {
		for _, t := range e.backedUp[row] {
			t.Fallbacks = withoutOwner(lists.join(t.Fallbacks, fallbacks[row]), t)
			t.FallbackRows = append(t.FallbackRows, row)
		}
	}
}

// pagersOf returns the pagers of some entries.
func (e *expansion) pagersOf(entries []string, known pagersByName) []*Target {
	var targets orderedSet[*Target]
	for _, entry := range entries {
		name := e.NameOf(entry)
		if name == "" {
			targets.add(e.pager(entry))
			continue
		}
		if _, met := known[name]; !met {
			known[name] = nil
			known[name] = e.pagersOfName(name, known)
			e.noteOwner(name, known[name])
		}
		targets.add(known[name])
	}
	return targets.items
}

// noteOwner marks a name's pager as that person's, if the name's only row writes it out.
func (e *expansion) noteOwner(name string, found []*Target) {
	if len(found) != 1 || found[0].Owner != "" || found[0].CoveringFor == name || e.addressed[found[0]] {
		return
	}
	rows := e.Names[name]
	if len(rows) == 1 && ownRow(rows) != nil && len(rows[0].To) == 1 && e.NameOf(rows[0].To[0]) == "" {
		found[0].Owner = name
	}
}

func (e *expansion) pager(entry string) []*Target {
	t, err := e.parseEntry(entry)
	if err != nil {
		return nil
	}
	t = e.swapped(t, e.overrides, e.at)
	if e.targets[t.Pager] == nil {
		e.targets[t.Pager] = &t
	}
	return []*Target{e.targets[t.Pager]}
}

// onDuty returns the pagers of a name's rows that hold now. If there are none, it returns those of the rows' fallbacks.
func (e *expansion) onDuty(rows []Row, known pagersByName) []*Target {
	var targets orderedSet[*Target]
	for row := range rowsOnDuty(rows, e.at) {
		targets.add(e.through(*row, e.pagersOfRow(row, known)))
	}
	if len(targets.items) > 0 {
		return targets.items
	}
	for _, row := range rows {
		targets.add(e.through(row, e.pagersOf(row.Fallback, known)))
	}
	return targets.items
}

// pagersOfRow returns the pagers of a row that holds, or its fallback's if it has none. It notes the row's mailbox and fallback.
func (e *expansion) pagersOfRow(row *Row, known pagersByName) []*Target {
	found := e.pagersOf(e.withCoveredNames(row.entriesAt(e.at)), known)
	if len(found) == 0 {
		return e.pagersOf(row.Fallback, known)
	}
	if row.Email != "" {
		for _, t := range found {
			t.Emails = union(t.Emails, []string{row.Email})
		}
	}
	e.noteFallback(row, found)
	return found
}

// noteFallback records that a row's fallback, if it has one, is for these pagers.
func (e *expansion) noteFallback(row *Row, found []*Target) {
	if len(row.Fallback) == 0 {
		return
	}
	if e.backedUp[row] == nil {
		e.rows = append(e.rows, row)
	}
	e.backedUp[row] = union(e.backedUp[row], found)
}

// through gives pagers the time to acknowledge of a row that leads to them, and returns them.
// A row that is met only among the fallbacks has no say, although it may lead back to one of the name's own pagers.
func (e *expansion) through(row Row, found []*Target) []*Target {
	if row.Ack != 0 && !e.inFallbacks {
		for _, t := range found {
			t.AckWithin = ack.Sooner(t.AckWithin, row.Ack)
		}
	}
	return found
}
