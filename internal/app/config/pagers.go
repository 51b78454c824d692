package config

import (
	"errors"
	"fmt"
	"net/mail"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/calendar"
	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/internal/when"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/tpcint"
)

var pagerColumns = []string{"name", "to", "when", "fallback", "email", "full_name", "department", "type", "ack"}

// A pagerRow is a parsed row of pagers.csv. Mistakes are reported through its source.
type pagerRow struct {
	source setting.Row
	directory.Row
	name string
	kind pagerType
	// firstOf is the calendar that this row is the first to name, if any.
	firstOf *calendar.Feed
}

// readPagers reads pagers.csv into the directory's names, and returns its rows.
func (c *Config) readPagers(file, content string, r *setting.Report) []pagerRow {
	d := &c.Directory
	d.Names, d.Emails = map[string][]directory.Row{}, map[paging.Pager][]string{}
	var rows []pagerRow
	schedules := map[string]*when.Schedule{} // a large file has few different ones
	calendars := c.newCalendarReader()
	sheet := setting.ReadOpenSheet(file, content, pagerColumns, r)
	c.listNamesOfDigits(sheet)
	for _, row := range sheet {
		p := pagerRow{source: row}
		named := setting.Cell(row, "name", &p.name, pagerName)
		calendars.readTo(&p)
		p.Schedule = schedules[row.Cells["when"]]
		if p.Schedule == nil {
			setting.Cell(row, "when", &p.Schedule, when.Parse)
			schedules[row.Cells["when"]] = p.Schedule
		}
		if doubt := p.Schedule.Doubt(); doubt != "" {
			row.Warn(doubt)
		}
		setting.Cell(row, "fallback", &p.Fallback, calendars.entries)
		var email mail.Address
		setting.Cell(row, "email", &email, mailbox)
		p.Email = email.Address
		setting.Cell(row, "ack", &p.Ack, ack.ParseWithin)
		p.readPerson()
		if row.Cells["name"] == "" {
			row.Mistake("name", `is empty; each row needs a name, like "dana"`)
		}
		if row.Cells["to"] == "" {
			row.Mistake("to", "is empty; give a pager as CARRIER-PIN, or other names from this file")
		}
		if named {
			rows = append(rows, p)
			d.Names[p.name] = append(d.Names[p.name], p.Row)
		}
	}
	c.checkLoops(rows)
	return rows
}

// listNamesOfDigits makes names such as 4-101 known before their rows are read, so that a list of them is not taken for a telephone number.
func (c *Config) listNamesOfDigits(sheet []setting.Row) {
	for _, row := range sheet {
		name := row.Cells["name"]
		if strings.Trim(name, "0123456789.-") == "" && person.IsName(name) {
			c.Directory.Names[name] = []directory.Row{}
		}
	}
}

// resolvePagers checks the rows of pagers.csv against the carriers, and records the numbers and mailboxes that they list.
func (c *Config) resolvePagers(rows []pagerRow, r *setting.Report) {
	c.listMailboxes(rows)
	c.recordTypes(rows)
	for _, p := range rows {
		c.checkEntries(p.source, "to", p.To)
		c.checkEntries(p.source, "fallback", p.Fallback)
		c.recordEmail(p)
	}
	if len(r.Mistakes) == 0 {
		now := time.Now()
		c.loadCalendars(rows, now)
		c.checkCoverage(rows, now)
		c.checkPeople(rows)
		c.checkNumericMembers(rows)
	}
}

// recordEmail ties a row's mailbox to its pager, so that the mailbox applies however the pager is addressed.
// It does so only for a row like "dana,pigeon-1": one pager, written out, with no shifts.
func (c *Config) recordEmail(p pagerRow) {
	d := &c.Directory
	isOnePager := len(p.To) == 1 && d.NameOf(p.To[0]) == ""
	if p.Email == "" || !isOnePager || p.Schedule != nil {
		return
	}
	targets, err := d.Expand(p.To[0], time.Time{})
	if err == nil && !slices.Contains(targets[0].Emails, p.Email) {
		d.Emails[targets[0].Pager] = append(targets[0].Emails, p.Email)
	}
}

// checkEntries reports each entry that reaches no pager. If an entry must be
// dialled directly, its number is added to those that may be dialled.
func (c *Config) checkEntries(row setting.Row, column string, entries []string) {
	d := &c.Directory
	for _, entry := range entries {
		_, isMailbox := mailboxIn(entry) // listMailboxes has checked those
		if isMailbox || d.NameOf(entry) != "" {
			continue
		}
		targets, err := d.Expand(entry, time.Time{})
		hasNoCarrier := errors.Is(err, directory.ErrNoDial) || err == nil && c.Routes[targets[0].Pager.Carrier] == nil
		address, parseErr := tpcint.Parse(entry, d.Zones)
		switch {
		case hasNoCarrier && parseErr == nil:
			c.allowDialling(row, address.Number)
		case errors.Is(err, directory.ErrForeign):
			row.Mistake(column, fmt.Sprintf("%s is no pager's address; for a person's mailbox, write mailto:%[1]s", entry))
		case err != nil:
			row.Mistake(column, fmt.Sprintf("%s: %v%s", entry, err, c.didYouMean(entry, row.Report)))
		}
	}
}

// allowDialling lets a number that pagers.csv lists be dialled, whatever access.dial says.
func (c *Config) allowDialling(row setting.Row, number tpcint.Number) {
	if !slices.Contains(c.Directory.Listed, number) {
		c.Directory.Listed = append(c.Directory.Listed, number)
	}
	if len(c.Modems) == 0 {
		row.Warn(fmt.Sprintf("%s must be dialled, but there is no [[modem]]; add one, or list the number in a carrier's prefixes", number))
	}
}

// checkLoops reports each group that contains itself, directly or through other groups.
func (c *Config) checkLoops(rows []pagerRow) {
	byName := map[string][]pagerRow{}
	for _, p := range rows {
		// Two people may stand in for each other on different dates. Where the dates meet, that shows as a gap.
		if !p.Schedule.HasDates() {
			byName[p.name] = append(byName[p.name], p)
		}
	}
	done := map[string]bool{}
	var visit func(path []string)
	visit = func(path []string) {
		name := path[len(path)-1]
		for _, p := range byName[name] {
			for _, entry := range p.To {
				member := c.Directory.NameOf(entry)
				start := slices.Index(path, member)
				if start >= 0 {
					p.source.Mistake("to", "a loop: "+strings.Join(path[start:], " -> ")+" -> "+member+"; take one of these out of its row")
				} else if member != "" && !done[member] {
					visit(append(path, member))
				}
			}
		}
		done[name] = true
	}
	for _, p := range rows {
		if !done[p.name] {
			visit([]string{p.name})
		}
	}
}
