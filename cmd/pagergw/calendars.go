package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
)

// printCalendars lists whom each calendar has on duty, which shows that its summaries are understood.
func printCalendars(table io.Writer, c *config.Config) {
	if len(c.Calendars) > 0 {
		fmt.Fprintln(table, "\nROSTER\tCALENDAR\tON DUTY NOW")
	}
	for _, feed := range c.Calendars {
		names := slices.Compact(slices.Sorted(slices.Values(feed.NamesAt(time.Now()))))
		fmt.Fprintf(table, "%s\t%s\t%s\n", feed.Roster, feed.Source, cmp.Or(strings.Join(names, " "), "-"))
	}
}

// fetchCalendars fetches each calendar that no running gateway keeps fresh, and says which it could not.
func fetchCalendars(ctx context.Context, c *config.Config) {
	const keptFresh = 10 * time.Minute
	c.FetchCalendars(ctx, keptFresh)
	for _, feed := range c.Calendars {
		if feed.Failure() != nil {
			fmt.Fprintf(os.Stderr, "warning: the calendar of %s (%s): %v\n", feed.Roster, feed.Source, feed.Failure())
		}
	}
}
