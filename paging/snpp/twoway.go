package snpp

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

// maxAnswer is more than a pager's keyboard invites, and fits a line of mail.
const maxAnswer = 900

// A declined is a carrier's refusal of something two-way, which does not mean that it would refuse the page.
type declined struct{ reply }

func (d declined) Error() string { return d.String() }

// forGood makes a 550 of a refusal that asking again would not change.
func (d declined) forGood() reply {
	if d.code == codeUnknown || d.code == codeDuplicate || d.code == codeTooMany {
		d.code = codeRefused
	}
	return d.reply
}

// demand sends a command that a two-way page cannot do without.
func (c *call) demand(ctx context.Context, words ...string) error {
	got, err := c.command(ctx, words...)
	if err == nil && !got.ok() {
		return declined{got}
	}
	return err
}

// wish is demand for a command that only a sender who insists cannot do without.
func (c *call) wish(ctx context.Context, ask *paging.Ask, words ...string) error {
	if ask.Required {
		return c.demand(ctx, words...)
	}
	_, err := c.command(ctx, words...)
	return err
}

// beginTwoWay sends what must come before PAGE.
func (c *call) beginTwoWay(ctx context.Context, ask *paging.Ask) error {
	if c.replies.draft { // it would hang up
		return declined{reply{code: codeUnknown, text: "the carrier speaks the 1993 draft"}}
	}
	err := c.demand(ctx, "2WAY")
	c.used = err == nil // a carrier that has no 2WAY may have no RESE either
	if err == nil && ask.NoQueue {
		err = c.wish(ctx, ask, "NOQU")
	}
	if err == nil && ask.ExpireHours > 0 {
		err = c.wish(ctx, ask, "EXPT", strconv.Itoa(ask.ExpireHours))
	}
	return err
}

// ask sends what follows PAGE.
func (c *call) ask(ctx context.Context, ask *paging.Ask) (err error) {
	if ask.Read {
		err = c.wish(ctx, ask, "ACKR", "1")
	}
	if err == nil && ask.Reply != paging.NoReply {
		err = c.demand(ctx, "RTYP", string(ask.Reply))
	}
	for _, choice := range ask.Choices {
		if err == nil {
			err = c.demand(ctx, "MCRE", choice.Code, choice.Text)
		}
	}
	return err
}

// reports sorts the codes of SEND and MSTA. RFC 1861 has expiry as both 760 and 780.
var reports = map[int]paging.Report{
	960: {Progress: paging.Accepted},
	860: {Progress: paging.Delivered}, 861: {Progress: paging.Delivered}, 870: {Progress: paging.Read},
	880: {Progress: paging.Delivered, Final: true}, 881: {Progress: paging.Read, Final: true},
	888: {Progress: paging.Answered, Final: true}, 889: {Progress: paging.Answered, Final: true},
	760: {Progress: paging.Undelivered, Final: true}, 780: {Progress: paging.Undelivered, Final: true},
}

var (
	tagged = regexp.MustCompile(`^(\S+ (\S+)) ?(.*)`)
	// Some carriers put a tag in a 250, where only its digits tell it from words.
	numbered = regexp.MustCompile(`^(\d+ (\d+))\b ?(.*)`)
	status   = regexp.MustCompile(`^\d+ \d{10,14}(?:\S+| [+-](?:0\d|1[0-4]):?[0-5]\d\b)? ?(.*)`)
)

// launched reads the answer to a two-way SEND.
func (c *call) launched(got reply) paging.Result {
	report, shape := reports[got.code], tagged
	if report.Progress == "" || report.Progress == paging.Answered {
		report, shape = paging.Report{Progress: paging.Accepted}, numbered
	}
	result := paging.Result{Outcome: paging.Sent, Detail: got.String(), Report: report}
	if m := shape.FindStringSubmatch(got.raw); m != nil {
		result.Ticket, result.Detail = m[1], reply{code: got.code, text: c.mask(m[3])}.String()
		if len(m[2]) > 3 { // a shorter one would mask half of the trace
			c.recorder.Hide(m[2])
		}
	}
	if result.Ticket != "" || report.Final {
		result.Report.Detail = result.Detail
	}
	return result
}

// Poll implements [paging.TwoWayCall].
func (c *call) Poll(ctx context.Context, _, ticket string) (paging.Report, error) {
	got, err := c.command(ctx, "MSTA", ticket)
	if c.over = err != nil; c.over {
		return paging.Report{}, err
	}
	report, known := reports[got.code]
	words := got.raw
	if m := status.FindStringSubmatch(words); m != nil {
		words = m[1]
	}
	switch report.Detail = (reply{code: got.code, text: c.mask(words)}).String(); {
	case got.code == 888:
		report.Code, words, _ = strings.Cut(words, " ")
		words = strings.TrimSpace(strings.TrimSuffix(words, "MCR Reply Received")) // the RFC's words, not the person's
		report.Answer, report.Detail = text.Cut(strings.TrimSpace(report.Code+" "+words), maxAnswer), "888 Reply received"
	case got.code == 889:
		report.Answer, report.Detail = text.Cut(words, maxAnswer), "889 Reply received"
	case got.code == codeRefused || got.code == codeUnknown:
		report.Final, report.Detail = true, "the carrier can say no more of it: "+strings.ReplaceAll(got.String(), ticket, "***")
	case !known:
		return paging.Report{}, nil // such as 554; it may know next time
	}
	return report, nil
}

// Release implements [paging.TwoWayCall].
func (c *call) Release(ctx context.Context, ticket string) error {
	_, err := c.command(ctx, "KTAG", ticket) // a courtesy, which the carrier may decline
	c.over = err != nil
	return err
}

var presences = map[int]paging.Presence{
	820: paging.Online, 821: paging.Online, 850: paging.Online, 920: paging.Away, 950: paging.Away, 750: paging.Unreachable, codeRefused: paging.Unfit,
}

// Locate implements [paging.TwoWayCall]. It goes as far as PAGE, and never to SEND.
func (c *call) Locate(ctx context.Context, t paging.Transmission) (paging.Sighting, error) {
	got, err := c.locate(ctx, t)
	if refusal, ok := errors.AsType[declined](err); ok {
		return paging.Sighting{Presence: presences[refusal.forGood().code], Detail: refusal.String()}, nil
	}
	if c.over = err != nil; c.over {
		return paging.Sighting{}, err
	}
	s := paging.Sighting{Presence: presences[got.code], Detail: got.String()}
	if got.code == 820 {
		s.Place, _, _ = strings.Cut(got.text, " ")
	}
	return s, nil
}

func (c *call) locate(ctx context.Context, t paging.Transmission) (reply, error) {
	if err := c.reset(ctx); err != nil {
		return reply{}, err
	}
	c.used, c.secret = true, t.Options.Password
	if err := c.beginTwoWay(ctx, cmp.Or(t.Ask, &paging.Ask{})); err != nil {
		return reply{}, err
	}
	if t.Ask == nil {
		return c.command(ctx, "PING", t.PagerID)
	}
	return c.command(ctx, "PAGE", t.PagerID, t.Options.Password)
}
