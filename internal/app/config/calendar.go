package config

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/pagergw/pagergw/internal/calendar"
	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/internal/setting"
)

const calendarPrefix = "calendar:"

// CalendarDir is where the last good copy of each calendar is kept.
func (s *Site) CalendarDir() string { return filepath.Join(s.DataDir, "calendars") }

// LoadToCheck is like [Load], but also fetches each calendar that is a URL.
// A mistake in a calendar's file is then an error, even if there is a good copy to go on with.
func LoadToCheck(path string) (*Config, error) { return load(path, driver.Builtin(), true) }

// FetchCalendars brings up to date each calendar that is a URL, and was not read within maxAge.
// It is for commands: it saves nothing, and does not wait long.
func (c *Config) FetchCalendars(ctx context.Context, maxAge time.Duration) {
	const patience = 10 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var fetches sync.WaitGroup
	for _, feed := range c.Calendars {
		now := time.Now()
		if !feed.Source.IsFile() && now.Sub(feed.LastRead()) >= maxAge {
			fetches.Go(func() { feed.Refresh(ctx, now) })
		}
	}
	fetches.Wait()
}

// A calendarReader makes one feed for each calendar that rows of pagers.csv name.
type calendarReader struct {
	config *Config
	site   calendar.Site
	feeds  map[calendar.Source]*calendar.Feed
}

func (c *Config) newCalendarReader() *calendarReader {
	people := sync.OnceValue(func() *calendar.People { return calendar.NewPeople(&c.Directory) })
	site := calendar.Site{Location: c.Directory.Location, CopyDir: c.CalendarDir(), People: people}
	return &calendarReader{config: c, site: site, feeds: map[calendar.Source]*calendar.Feed{}}
}

// readTo reads a row's "to", which is a calendar or a list of entries.
func (r *calendarReader) readTo(p *pagerRow) {
	cell := p.source.Cells["to"]
	if len(cell) < len(calendarPrefix) || !strings.EqualFold(cell[:len(calendarPrefix)], calendarPrefix) {
		setting.Cell(p.source, "to", &p.To, r.entries)
		return
	}
	source, err := calendar.ParseSource(cell[len(calendarPrefix):], filepath.Dir(p.source.At.File))
	if err != nil {
		p.source.Mistake("to", err.Error())
		return
	}
	if r.feeds[source] == nil {
		p.firstOf = calendar.NewFeed(source, p.name, r.site)
		r.feeds[source] = p.firstOf
		r.config.Calendars = append(r.config.Calendars, p.firstOf)
	}
	p.Calendar = r.feeds[source]
}

// entries parses a list of entries. It refuses a misplaced calendar without quoting it, since a URL may be a secret.
func (r *calendarReader) entries(cell string) ([]string, error) {
	if strings.Contains(cell, "://") || strings.Contains(strings.ToLower(cell), calendarPrefix) {
		return nil, errors.New(`a calendar is written calendar:FILE or calendar:URL, alone in a "to" cell; give it a name of its own to use it elsewhere`)
	}
	return r.config.entries(cell)
}

// loadCalendars reads the calendars' files and saved copies, once all the names are known.
func (c *Config) loadCalendars(rows []pagerRow, now time.Time) {
	for _, feed := range c.Calendars {
		feed.Load(now)
	}
	if c.isCheck {
		c.FetchCalendars(context.Background(), 0)
	}
	for i := range rows {
		feed, row := rows[i].firstOf, rows[i].source
		if feed == nil {
			continue
		}
		if feed.Source.IsFile() && feed.Failure() != nil && (c.isCheck || !feed.IsRead()) {
			row.Mistake("to", fmt.Sprintf("%s: %v", feed.Source, feed.Failure()))
			continue
		}
		for _, warning := range feed.Warnings(now) {
			row.Warn(fmt.Sprintf("the calendar of %s (%s) %s", feed.Roster, feed.Source, warning))
		}
		if feed.Source.IsExposed() {
			row.Warn(fmt.Sprintf("the calendar of %s comes without TLS, so anybody on the way can read or change it; use https://", feed.Roster))
		}
	}
}
