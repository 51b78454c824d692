package search

import (
	"cmp"
	"io"
	"time"

	"github.com/pagergw/pagergw/internal/audit"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// A Lister returns up to limit pages of one search, all older than before unless that is 0.
type Lister func(before paging.PageID, limit int) (ledger.List, error)

// EachPage visits every page that a query picks, newest first, or as many as its limit if it has one.
func EachPage(q Query, list Lister, visit func(*ledger.Page) error) error {
	read := func(before paging.PageID, limit int) ([]ledger.Page, paging.PageID, error) {
		batch, err := list(before, limit)
		return batch.Pages, batch.Next, err
	}
	return audit.EachRow(q.Before, q.Limit, read, visit)
}

// WriteCSV writes a row for each page that [EachPage] visits.
func WriteCSV(w io.Writer, zone *time.Location, q Query, list Lister) error {
	var names []string
	for _, c := range columns(nil) {
		names = append(names, c.name)
	}
	sheet := audit.NewSheet(w, zone, names...)
	all := columns(sheet)
	cells := make([]string, len(all))
	return sheet.Close(EachPage(q, list, func(p *ledger.Page) error {
		for i, c := range all {
			cells[i] = c.cell(p)
		}
		return sheet.Row(cells...)
	}))
}

type column struct {
	name string
	cell func(*ledger.Page) string
}

// columns are public: scripts read them by name and by place, so add new ones at the end.
func columns(sheet *audit.Sheet) []column {
	ack := func(p *ledger.Page) *ledger.Escalation { return cmp.Or(p.Ack, &ledger.Escalation{}) }
	return []column{
		{"id", func(p *ledger.Page) string { return audit.IDCell(p.ID) }},
		{"received", func(p *ledger.Page) string { return sheet.Time(p.Received) }},
		{"timezone", func(p *ledger.Page) string { return sheet.Zone(p.Received) }},
		{"person", func(p *ledger.Page) string { return cmp.Or(p.Person, p.Holder) }},
		{"full_name", func(p *ledger.Page) string { return p.FullName }},
		{"pager", func(p *ledger.Page) string { return p.To }},
		{"recipient", func(p *ledger.Page) string { return p.Recipient }},
		{"sender", func(p *ledger.Page) string { return p.From }},
		// The API's own outcome is only the carrier's part, and says "refused" of a page that was silenced.
		{"outcome", func(p *ledger.Page) string { return string(p.Verdict) }},
		{"state", func(p *ledger.Page) string { return string(p.State) }},
		{"reason", func(p *ledger.Page) string { return p.Reason }},
		{"ended", func(p *ledger.Page) string { return sheet.Time(p.Finished) }},
		{"ack", func(p *ledger.Page) string { return string(ack(p).State) }},
		{"ack_by", func(p *ledger.Page) string { return ack(p).By }},
		{"ack_time", func(p *ledger.Page) string { return sheet.Time(ack(p).Closed) }},
		{"reply", replyCell},
		{"text", func(p *ledger.Page) string { return p.Text }},
		{"message", func(p *ledger.Page) string { return audit.IDCell(p.Message) }},
		{"cause", func(p *ledger.Page) string { return string(p.Cause) }},
		{"retried_as", func(p *ledger.Page) string { return audit.IDCell(p.RetriedAs) }},
		{"covering_for", func(p *ledger.Page) string { return p.CoveringFor }},
		{"spare_for", func(p *ledger.Page) string { return p.Replaces }},
		{"door", func(p *ledger.Page) string { return string(p.Door) }},
		{"user", func(p *ledger.Page) string { return p.User }},
		{"person_from", personFromCell},
	}
}

func replyCell(p *ledger.Page) string {
	if p.Reply == nil {
		return ""
	}
	return p.Reply.String()
}

// personFromCell tells an auditor whether the person is on record, or is only the one who has the pager today.
func personFromCell(p *ledger.Page) string {
	switch {
	case p.Person != "":
		return "record"
	case p.Holder != "":
		return "pager"
	}
	return ""
}
