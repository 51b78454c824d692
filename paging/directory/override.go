package directory

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/tpcint"
)

// This file applies an operator's overrides: covers to names, and swaps to pagers.

func (d *Directory) overrides() ledger.Overrides {
	if d.Overrides == nil {
		return nil
	}
	return d.Overrides()
}

// WithoutOverrides returns the directory as its files have it. That is d itself if there are no overrides.
//
// Deprecated: WithoutOverrides is for pagergw's own use, as [Directory.Overrides] is.
func (d *Directory) WithoutOverrides() *Directory {
	if len(d.overrides()) == 0 {
		return d
	}
	plain := *d
	plain.Overrides = nil
	return &plain
}

// PagerOf returns a person's own pager, whatever overrides say. A person is a name that always stands for one pager, written out.
//
// Deprecated: PagerOf is for pagergw's own use.
func (d *Directory) PagerOf(name string) (pager paging.Pager, isPerson bool) {
	row := ownRow(d.Names[name])
	if row == nil || len(row.To) != 1 || d.NameOf(row.To[0]) != "" {
		return paging.Pager{}, false
	}
	_, t, err := d.parse(row.To[0])
	if err != nil {
		return paging.Pager{}, false
	}
	return t.Pager, true
}

// TargetOf returns what a pager can be sent. It fails if the pager's carrier is not known, or the pager may not be reached.
//
// Deprecated: TargetOf is for pagergw's own use.
func (d *Directory) TargetOf(pager paging.Pager) (Target, error) {
	t, err := d.untypedTargetOf(pager)
	d.applyType(&t)
	return t, err
}

func (d *Directory) untypedTargetOf(pager paging.Pager) (Target, error) {
	mailbox, isMailbox := d.mailbox(pager.String())
	if isMailbox {
		return mailbox, nil
	}
	carrier := d.named(string(pager.Carrier))
	if carrier != nil {
		return d.pinTarget(carrier, pager.ID), d.mayReach(pager)
	}
	number, tones, err := d.Dialled(pager.Carrier)
	switch {
	case err != nil:
		return Target{}, err
	case tones:
		return d.byNumber(tpcint.Address{Kind: tpcint.Numeric, Number: number})
	}
	return d.byNumber(tpcint.Address{Kind: tpcint.Alpha, Number: number, PIN: pager.ID})
}

// swapped returns the target that takes a pager's pages at a time: itself, or its spare.
func (d *Directory) swapped(own Target, overrides ledger.Overrides, at time.Time) Target {
	inUse := overrides.InUse(own.Pager, at)
	if inUse == own.Pager {
		return own
	}
	spare, err := d.TargetOf(inUse)
	if err != nil {
		return own // the queue fails its page, says why, and pages the fallback
	}
	spare.Replaces, spare.Emails = own.Pager, own.Emails
	// A spare is seldom in the pagers file, so it is taken to be like the pager that it replaces.
	if spare.Kind != tpcint.Numeric {
		spare.Kind, spare.Address.Kind = own.Kind, own.Address.Kind
	}
	// A text that the lost pager would have taken must not be refused because its spare shows only digits.
	takesText := own.Kind != tpcint.Numeric || own.TakesCallback
	if spare.Kind == tpcint.Numeric && takesText {
		spare.TakesCallback, spare.DefaultDigits = true, d.NumericDefault
	}
	return spare
}

// covering is the part of an expansion that follows covers. Its zero value follows none.
type covering struct {
	// covers holds who covers for each name.
	covers map[string]string
	// owners holds the covered person whose each pager is. It is made when first needed.
	owners map[paging.Pager]string
	// addressed holds the name's own pagers while its fallbacks are expanded. A fallback that leads back to one does not change whom its page is for.
	addressed map[*Target]bool
	// inPerson is set while the row of a person is being expanded.
	inPerson bool
}

// noteAddressed is called with the name's own pagers, before its fallbacks are expanded.
func (c *covering) noteAddressed(found []*Target) {
	if c.covers == nil {
		return
	}
	c.addressed = map[*Target]bool{}
	for _, t := range found {
		c.addressed[t] = true
	}
}

// pagersOfName returns the pagers of whoever covers for a name. If nobody does, or the cover reaches nobody, it returns the name's own.
func (e *expansion) pagersOfName(name string, known pagersByName) []*Target {
	if e.covers == nil {
		return e.onDuty(e.Names[name], known)
	}
	found := e.pagersOfCover(name, known)
	if len(found) == 0 {
		return e.ownPagers(name, known)
	}
	for _, t := range found {
		if !e.addressed[t] {
			t.CoveringFor = name
		}
	}
	// The cover takes over the fallbacks of the rows and their times to acknowledge, but not their mailboxes.
	for row := range rowsOnDuty(e.Names[name], e.at) {
		e.noteFallback(row, e.through(*row, found))
	}
	return found
}

// pagersOfCover follows a chain of covers to its end. People whose covers go round in a circle
// have exchanged their duties, and are all at work, so the chain ends at the first of those.
func (e *expansion) pagersOfCover(name string, known pagersByName) []*Target {
	cover, isCovered := e.covers[name]
	switch {
	case !isCovered:
		return nil
	case e.isInCircle(cover):
		return e.ownPagers(cover, known)
	}
	return e.pagersOf([]string{cover}, known)
}

func (e *expansion) isInCircle(name string) bool {
	next := name
	for range len(e.covers) {
		next = e.covers[next]
		if next == name {
			return true
		}
	}
	return false
}

// ownPagers returns the pagers of a name's rows, whoever covers for the name itself.
func (e *expansion) ownPagers(name string, known pagersByName) []*Target {
	wasInPerson := e.inPerson
	_, e.inPerson = e.PagerOf(name)
	found := e.onDuty(e.Names[name], known)
	e.inPerson = wasInPerson
	return found
}

// withCoveredNames returns a group's or a roster's entries, with a covered person's name wherever their pager is written out.
// Another person who has the same pager keeps it.
func (e *expansion) withCoveredNames(entries []string) []string {
	if e.covers == nil || e.inPerson {
		return entries
	}
	entries = slices.Clone(entries)
	for i, entry := range entries {
		if e.NameOf(entry) != "" {
			continue
		}
		_, t, err := e.parse(entry)
		if err == nil && e.coveredOwner(t.Pager) != "" {
			entries[i] = e.coveredOwner(t.Pager)
		}
	}
	return entries
}

// coveredOwner returns the person whose a pager is, if somebody covers for them. Of several, it is the first in the alphabet.
func (e *expansion) coveredOwner(pager paging.Pager) string {
	if e.owners != nil {
		return e.owners[pager]
	}
	e.owners = map[paging.Pager]string{}
	for name := range e.covers {
		own, isPerson := e.PagerOf(name)
		isFirst := e.owners[own] == "" || name < e.owners[own]
		if isPerson && isFirst {
			e.owners[own] = name
		}
	}
	return e.owners[pager]
}
