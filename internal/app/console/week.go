package console

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/internal/setting"
)

// This file has the screen for one name: whom it reaches now, and through the coming week.

// smallShift is the most people that every shift lists. A larger one lists only those who come and go.
const smallShift = 6

// A weekScreen is one name's coming shifts.
type weekScreen struct {
	post
	Shifts []shiftRow
	// Period is "week" or "four weeks".
	Period string
	Gaps   int
	// ClockChange is zero unless the clocks change in the period.
	ClockChange       time.Time
	HasUnreadCalendar bool
	CatchAll          string
}

// A shiftRow is a shift or a gap, with what can be done about it.
type shiftRow struct {
	roster.Shift
	People []shiftHolder
	// Staying counts those of a large shift who were on the one before too, and Leaving names those who no longer are.
	Staying int
	Leaving string
	// Fill is the link to have somebody take a gap, or "".
	Fill string
}

// A shiftHolder has the links to page the holder and to cover for them. Each is "" if the visitor may not.
type shiftHolder struct {
	roster.Holder
	Page, Cover string
}

func (v *visit) week() error {
	names, now := v.Intake.Roster, v.now()
	name := names.NameOf(v.r.PathValue("name"))
	if name == "" || !v.shownNames(true)(name) {
		return problem{http.StatusNotFound, fmt.Sprintf("there is no name %q for you to see; search for it under On duty", v.r.PathValue("name"))}
	}
	mayPage := v.pageableNames()
	it := weekScreen{
		post: post{names.Listing(name), names.Duty(name, now), mayPage(name)}, Period: "week",
		HasUnreadCalendar: names.HasUnreadCalendar(name, now), CatchAll: names.CatchAll,
	}
	until := now.AddDate(0, 0, 7)
	if v.r.URL.Query().Get("weeks") == "4" {
		it.Period, until = "four weeks", now.AddDate(0, 0, 28)
	}
	it.ClockChange = clockChange(now, until)
	var before []roster.Holder
	for _, shift := range names.Shifts(name, now, until) {
		it.Shifts = append(it.Shifts, v.shiftRow(name, shift, before, mayPage))
		before = shift.Holders
		if shift.IsGap() {
			it.Gaps++
		}
	}
	return show(v, http.StatusOK, "week", it.Title(), it)
}

// clockChange returns when the clocks first change between two times, or zero if they do not.
func clockChange(from, until time.Time) time.Time {
	_, end := from.ZoneBounds()
	_, before := from.Zone()
	_, after := end.Zone()
	if end.IsZero() || end.After(until) || before == after {
		return time.Time{}
	}
	return end
}

// shiftRow describes one of a name's shifts. before holds the people of the shift before it.
func (v *visit) shiftRow(name string, shift roster.Shift, before []roster.Holder, mayPage func(string) bool) shiftRow {
	row := shiftRow{Shift: shift}
	listed := shift.Holders
	if len(listed) > smallShift {
		listed = without(shift.Holders, before)
		row.Staying, row.Leaving = len(shift.Holders)-len(listed), nameHolders(without(before, shift.Holders))
	}
	for _, h := range listed {
		person := shiftHolder{Holder: h}
		if mayPage(h.Address()) {
			person.Page = "/send?" + url.Values{"to": {h.Address()}}.Encode()
		}
		// A pager that has no name can be covered for only by covering the whole shift.
		canCover := h.Name != "" || len(shift.Holders) == 1
		if v.operator && canCover && !shift.IsGap() {
			person.Cover = coverLink(cmp.Or(h.Name, name), shift, v.now())
		}
		row.People = append(row.People, person)
	}
	if v.operator && shift.IsGap() {
		row.Fill = coverLink(name, shift, v.now())
	}
	return row
}

func without(holders, others []roster.Holder) []roster.Holder {
	isOther := map[roster.Holder]bool{}
	for _, h := range others {
		isOther[h] = true
	}
	return slices.DeleteFunc(slices.Clone(holders), func(h roster.Holder) bool { return isOther[h] })
}

// coverLink returns the address of the form for a cover, filled in for one shift.
func coverLink(name string, shift roster.Shift, now time.Time) string {
	filled := url.Values{"name": {name}}
	if shift.Start.After(now) {
		filled.Set("from", formTime(shift.Start, now))
	}
	if !shift.End.IsZero() {
		filled.Set("until", formTime(shift.End, now))
	}
	return "/overrides?" + filled.Encode()
}

// formTime writes a time as a form reads it. An hour that comes twice, when the clocks go back, needs its offset.
func formTime(t, now time.Time) string {
	t = t.In(now.Location())
	plain := t.Format("2006-01-02 15:04")
	read, err := setting.Moment(plain, now, now)
	if err != nil || !read.Equal(t) {
		return t.Format(time.RFC3339)
	}
	return plain
}
