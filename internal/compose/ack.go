package compose

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
	"github.com/pagergw/pagergw/tpcint"
)

// An AckFrame is what a page that asks for acknowledgement has around its text. The zero AckFrame is nothing.
type AckFrame struct {
	within time.Duration
	// lead starts the first part, and says who did not answer.
	lead      string
	showsCode bool
}

// NewAckFrame returns the frame that a pager has room for. because is "" unless the page is an escalation.
// A numeric pager gets no frame, since any digits that it shows will be dialled.
func NewAckFrame(target directory.Target, within time.Duration, because string) AckFrame {
	// leastText is room for a callback number and the mark of a cut. The code may not crowd those out.
	const leastText = 16
	f := AckFrame{within: within}
	if within == 0 || target.Kind == tpcint.Numeric {
		return f
	}
	f.showsCode = target.MaxChars >= ack.Room+leastText
	lead := text.Fold(because) + ": "
	if because != "" && len(lead) <= (target.MaxChars-ack.Room)/2 {
		f.lead = lead
	}
	return f
}

// Inside returns the target with only the room that the frame leaves.
func (f AckFrame) Inside(target directory.Target) directory.Target {
	target.MaxChars -= len(f.lead)
	if f.showsCode {
		target.MaxChars -= ack.Room
	}
	return target
}

// Apply frames a page that was made for [AckFrame.Inside]. The store adds the code, which only it can keep unique.
func (f AckFrame) Apply(p *paging.Page, target directory.Target, action rules.Action) {
	if f.within == 0 {
		return
	}
	ruleAsksNothing := action.Reply != nil && action.Reply.Reply == paging.NoReply
	p.Ack = &paging.Ack{Within: f.within, ShowsCode: f.showsCode, AsksPager: target.TwoWay && !ruleAsksNothing}
	p.Parts, p.LateParts = f.led(p.Parts), f.led(p.LateParts)
}

func (f AckFrame) led(parts []string) []string {
	if len(parts) == 0 {
		return parts
	}
	return slices.Concat([]string{f.lead + parts[0]}, parts[1:])
}
