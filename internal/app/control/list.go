package control

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/internal/search"
	"github.com/pagergw/pagergw/paging"
)

func (s stoppedGateway) List(ctx context.Context, q search.Query) (ledger.List, error) {
	plan, err := q.Plan(s.roster(), time.Now())
	if err != nil {
		return ledger.List{}, err
	}
	list, err := s.History(ctx, plan.Filter)
	list.Notes = plan.AllNotes()
	search.NamePeople(s.roster(), list.Pages)
	return list, err
}

// Page is the book's, with the page's people named.
func (s stoppedGateway) Page(ctx context.Context, id paging.PageID) (ledger.Page, error) {
	p, err := s.Book.Page(ctx, id)
	one := []ledger.Page{p}
	search.NamePeople(s.roster(), one)
	return one[0], err
}

// PrintList prints a line for each page.
func PrintList(w io.Writer, list ledger.List) error {
	const nameWidth, textWidth, reasonWidth = 50, 40, 100
	t := newTable(w)
	if len(list.Pages) == 0 {
		t.row("No pages.")
	} else {
		t.row("ID", "RECEIVED", "PERSON", "TO", "STATE", "TEXT", "REASON")
	}
	for _, p := range list.Pages {
		t.row(fmt.Sprint(p.ID), formatTime(p.Received), cell(personOf(p), nameWidth), p.To, string(p.State),
			cell(p.Text, textWidth), cell(remark(p), reasonWidth))
	}
	t.more(int64(list.Next))
	for _, note := range list.Notes {
		t.row(note)
	}
	return t.Flush()
}

// more says how to get the rest of a list, unless next is 0.
func (t table) more(next int64) {
	if next != 0 {
		t.row(fmt.Sprint("There are more: add --before ", next))
	}
}

// personOf returns whom a list says that a page was for, or "".
func personOf(p ledger.Page) string {
	var words []string
	if p.IsNamed() {
		words = append(words, p.Who())
	}
	if p.Holder != "" {
		words = append(words, "(by pager)")
	}
	if p.CoveringFor != "" {
		words = append(words, "for", p.CoveredName())
	}
	return strings.Join(words, " ")
}

// remark returns what a list says of a page besides its state: its other tries, any doubt that the state hides, and its detail.
func remark(p ledger.Page) string {
	var said []string
	if p.EarlierTries > 0 {
		said = append(said, fmt.Sprint("try ", p.Try()))
	}
	if p.RetriedAs != 0 {
		said = append(said, fmt.Sprint("retried as ", p.RetriedAs))
	}
	if p.Verdict.IsUnsure() {
		said = append(said, p.Verdict.Label())
	}
	if detail(p) != "" {
		said = append(said, detail(p))
	}
	return strings.Join(said, "; ")
}

// detail returns why a page was not sent whole, or else any acknowledgement or reply.
func detail(p ledger.Page) string {
	switch {
	case p.State != paging.StateSent || overlong.TellsOfCut(p.Reason):
		return p.Reason
	case p.Ack != nil:
		return p.Ack.String()
	case p.Reply != nil:
		return p.Reply.String()
	}
	return ""
}

// describePerson returns whom a page was for, such as "Dana Lee (dana)", or "" if that is not known.
func describePerson(p ledger.Page) string {
	switch {
	case p.Holder != "":
		return p.Who() + ", who has this pager today"
	case p.FullName != "":
		return p.FullName + " (" + p.Person + ")"
	}
	return p.Person
}
