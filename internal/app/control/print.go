package control

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging/text"
)

type table struct{ *tabwriter.Writer }

func newTable(w io.Writer) table { return table{tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)} }

// row folds its cells, so that a sender's words cannot steer the terminal.
func (t table) row(cells ...string) {
	for i, cell := range cells {
		cells[i] = text.Fold(cell)
	}
	fmt.Fprintln(t, strings.TrimRight(strings.Join(cells, "\t"), "\t"))
}

// formatTime gives a time with its zone. The commands make the site's zone the local one.
func formatTime(t time.Time) string { return t.Local().Format(time.DateTime + " MST") }

// PrintStatus prints whether the site is ready, each gateway's routes and modems, and what is waiting.
func PrintStatus(w io.Writer, s ledger.Status) error {
	t := newTable(w)
	if len(s.Problems) == 0 {
		t.row("Ready")
	}
	for _, problem := range s.Problems {
		t.row("NOT READY: " + problem)
	}
	t.unloaded(s)
	if s.Acks.Unacknowledged > 0 {
		t.row(fmt.Sprintf("NOT ACKNOWLEDGED: %d; find somebody, and then run: pagergw ack CODE", s.Acks.Unacknowledged))
	}
	t.escalations(s.Acks)
	for _, g := range s.Gateways {
		t.row()
		t.gateway(g)
	}
	t.calendars(s.Calendars)
	t.row()
	t.backlogs(s.Queue)
	if s.Outbox > 0 {
		t.row(fmt.Sprint("Mails waiting for the relay: ", s.Outbox))
	}
	t.inputs(s.Inputs)
	t.heartbeats(s.Heartbeats)
	t.standing(s.Standing)
	t.row("Times are in " + ledger.ZoneName(time.Now()) + ".")
	return t.Flush()
}

func (t table) gateway(g ledger.Gateway) {
	if !g.Gone.IsZero() {
		t.row(fmt.Sprintf("Gateway %s, GONE since %s", g.Name, formatTime(g.Gone)))
		return
	}
	t.row(fmt.Sprintf("Gateway %s, up %s", g.Name, ledger.Span(time.Since(g.Started))))
	if g.ReloadError != "" {
		t.row("Its last reload failed: " + g.ReloadError)
	}
	t.row("ROUTE OR MODEM", "STATE", "LAST ERROR")
	for _, r := range g.Routes {
		t.condition(r.Name, r.Condition)
	}
	for _, m := range g.Modems {
		t.condition(fmt.Sprintf("modem %s (%s)", m.Name, m.Device), m.Condition)
	}
	for _, r := range g.Routes {
		if r.LearntMaxChars > 0 {
			t.row(fmt.Sprintf("%s takes only %d characters: set max_chars in carriers.csv", r.Name, r.LearntMaxChars))
		}
	}
}

// condition adds the row of a route or a modem.
func (t table) condition(name string, c ledger.Condition) {
	state, lastError := string(c.State), cmp.Or(c.LastError, "-")
	if c.InCall {
		state += ", in a call"
	}
	if !c.LastErrorAt.IsZero() {
		lastError = ledger.Span(time.Since(c.LastErrorAt)) + " ago: " + lastError
	}
	t.row(name, state, lastError)
}

// backlogs adds a row for each carrier that has pending pages.
func (t table) backlogs(backlogs []ledger.Backlog) {
	switch {
	case backlogs == nil: // the store could not be read, which is among the problems
	case len(backlogs) == 0:
		t.row("No pages are waiting.")
	default:
		t.row("CARRIER", "WAITING", "HELD", "OLDEST")
	}
	for _, b := range backlogs {
		oldest := "-"
		if b.Waiting > 0 {
			oldest = ledger.Span(time.Since(b.Oldest))
		}
		t.row(string(b.Carrier), fmt.Sprint(b.Waiting), fmt.Sprint(b.Held), oldest)
	}
}

// cell fits s to a column, with a dash for nothing.
func cell(s string, width int) string { return text.Cut(text.Fold(cmp.Or(s, "-")), width) }

// PrintPage prints all that is on record of a page.
func PrintPage(w io.Writer, p ledger.Page) error {
	t := newTable(w)
	field := func(name, value string) {
		if value != "" {
			t.row(name, value)
		}
	}
	field("Page", fmt.Sprint(p.ID))
	field("State", string(p.State))
	field("Outcome", p.Verdict.Sentence())
	field("Reason", p.Reason)
	t.escalation(p.Ack)
	if r := p.Reply; r != nil {
		field("Reply", r.String())
		field("Choices", strings.Join(r.Choices, " | "))
		field("Carrier", r.Detail)
	}
	field("To", p.To)
	field("Person", describePerson(p))
	field("Covering for", p.CoveredName())
	field("Spare for", p.Replaces)
	field("Recipient", p.Recipient)
	field("From", p.From)
	field("Retried by", p.RetriedBy)
	field("User", p.User)
	field("Door", string(p.Door))
	field("Received", formatTime(p.Received))
	if p.Released.After(p.Received) {
		field(p.ReleaseLabel(), formatTime(p.Released))
	}
	if p.State.Pending() {
		field("Expires", formatTime(p.Expires))
	} else {
		field("Ended", formatTime(p.Finished))
	}
	if p.Behind != 0 {
		field("Waits for", fmt.Sprint("page ", p.Behind))
	}
	for _, id := range p.Fallbacks {
		field("Fallback", fmt.Sprint("page ", id))
	}
	if p.RetriedAs != 0 {
		field("Retried as", fmt.Sprint(p.RetriedAs))
	}
	for part := range strings.Lines(p.Text) {
		field("Text", part)
	}
	if p.FullText != "" {
		t.row()
		t.row("Full text:")
	}
	for line := range strings.Lines(p.FullText) {
		fmt.Fprintln(t, " ", text.Fold(line))
	}
	for i, a := range p.Attempts {
		t.row()
		t.row(fmt.Sprintf("Attempt %d at %s, part %d, %s: %s", i+1, formatTime(a.Started), a.Part, a.Outcome, cmp.Or(a.Answer, a.Route)))
		for line := range strings.Lines(a.Trace) {
			fmt.Fprintln(t, " ", strings.TrimSuffix(line, "\n")) // needs no folding: a trace spells out its control bytes
		}
	}
	return t.Flush()
}
