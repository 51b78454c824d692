package control

import (
	"fmt"
	"io"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/paging"
)

// PrintList prints a line for each page.
func PrintList(w io.Writer, list ledger.List) error {
	const textWidth, reasonWidth = 40, 100
	t := newTable(w)
	if len(list.Pages) == 0 {
		t.row("No pages.")
	} else {
		t.row("ID", "RECEIVED", "TO", "STATE", "TEXT", "REASON")
	}
	for _, p := range list.Pages {
		t.row(fmt.Sprint(p.ID), formatTime(p.Received), p.To, string(p.State), cell(p.Text, textWidth), cell(remark(p), reasonWidth))
	}
	if list.Next != 0 {
		t.row(fmt.Sprint("There are more: add --before ", list.Next))
	}
	return t.Flush()
}

// remark returns what a list says of a page besides its state: why it was not sent whole, or else any acknowledgement or reply.
func remark(p ledger.Page) string {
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
