package console

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/paging"
)

// This file has POST /api/v1/pages. Its Idempotency-Key follows draft-ietf-httpapi-idempotency-key-header.

// stringList is a list, or one string by itself.
type stringList []string

func (l *stringList) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		data = fmt.Appendf(nil, "[%s]", data)
	}
	if json.Unmarshal(data, (*[]string)(l)) != nil {
		return errors.New(`"to" and "reply" must each be a string or a list of strings`)
	}
	return nil
}

type submission struct {
	To       stringList `json:"to"`
	Text     string     `json:"text"`
	Wait     bool       `json:"wait"`
	Priority string     `json:"priority"`
	Reply    stringList `json:"reply"`
	Ack      string     `json:"ack"`
}

// A submittedPage is one page in the answer to a submission.
type submittedPage struct {
	ID        paging.PageID  `json:"id"`
	To        string         `json:"to"`
	Recipient string         `json:"recipient"`
	Person    string         `json:"person,omitempty"`
	FullName  string         `json:"full_name,omitempty"`
	State     paging.State   `json:"state"`
	Outcome   ledger.Outcome `json:"outcome"`
	Reason    string         `json:"reason"`
	// AckCode is set if the page asks for acknowledgement.
	AckCode string `json:"ack_code,omitempty"`
}

func (v *visit) readOrder() (order, error) {
	s, err := readRequest[submission](v, `{"to": ["dana"], "text": "Come to bay 7", "wait": true}`)
	if err != nil {
		return order{}, err
	}
	o := order{to: s.To, text: s.Text}
	if s.Wait {
		o.mode = paging.RealTime
	}
	if s.Reply != nil {
		o.ask, err = distill.ParseReply(s.Reply...)
		if err != nil {
			return o, badRequest("reply: " + err.Error())
		}
	}
	err = cmp.Or(o.setPriority(s.Priority), o.setAck(s.Ack))
	if err != nil {
		return o, err
	}
	key, err := idempotencyKey(v.r.Header)
	if key != "" {
		o.key = v.keyFor(apiKey, key, o)
	}
	return o, err
}

// maxKeyLength is several times that of a UUID.
const maxKeyLength = 255

// idempotencyKey returns a request's key, or "" if it has none. The draft has it in quotes, and most clients leave those out.
func idempotencyKey(header http.Header) (string, error) {
	given := header.Values("Idempotency-Key")
	if given == nil {
		return "", nil
	}
	key := given[0]
	if strings.HasPrefix(key, `"`) {
		key, _ = strconv.Unquote(key) // it gives "" for bad quoting
	}
	isUnprintable := func(r rune) bool { return r < ' ' || r > '~' }
	if len(given) > 1 || key == "" || len(key) > maxKeyLength || strings.ContainsFunc(key, isUnprintable) {
		return "", badRequest(fmt.Sprintf("give one Idempotency-Key of 1 to %d printable ASCII characters, such as a UUID", maxKeyLength))
	}
	return key, nil
}

func (v *visit) apiSubmit() error {
	o, err := v.readOrder()
	if err != nil {
		return err
	}
	results, err := v.submit(o)
	if err != nil {
		first, isRepeat := v.firstOf(o)
		if isRepeat {
			return v.answerRepeat(o, first)
		}
		return err
	}
	codes := v.ackCodes(results)
	pages := make([]submittedPage, len(results))
	for i, r := range results {
		pages[i] = submittedPage{
			ID: r.ID, To: r.Page.To.String(), Recipient: r.Address, Person: r.Page.Person, FullName: v.Intake.Roster.Listing(r.Page.Person).FullName,
			State: r.State, Outcome: ledger.OutcomeOf(r.State, r.Outcome), Reason: r.Reason, AckCode: codes[i],
		}
	}
	return v.answerOrder(results, pages)
}

// answerOrder needs only the fates of the results.
func (v *visit) answerOrder(results []intake.Result, pages []submittedPage) error {
	status := 0
	for _, r := range results {
		status = max(status, fates[r.Fate])
	}
	return writeJSON(v, status, struct {
		Summary string          `json:"summary,omitempty"`
		Pages   []submittedPage `json:"pages"`
	}{intake.PartialCount(results), pages})
}

// answerRepeat answers from the record, since the gateway that took the first request may have died before it had an answer.
func (v *visit) answerRepeat(o order, first ledger.Submission) error {
	if first.Digest != o.key.Digest {
		return problem{http.StatusUnprocessableEntity, "this Idempotency-Key was used for a different request, so nothing was sent; give each message a new key"}
	}
	record, err := v.pagesOf(first.First, first.Last)
	switch {
	case err != nil:
		return err
	case record == nil:
		return problem{http.StatusGone, "the first request with this Idempotency-Key was taken, and its pages are no longer on record; nothing was sent again"}
	case o.mode == paging.RealTime && slices.ContainsFunc(record, isPending):
		v.w.Header().Set("Retry-After", "2")
		return problem{http.StatusConflict, "the first request with this Idempotency-Key is still waiting for the carrier; repeat this request to get its result"}
	}
	results, pages := make([]intake.Result, len(record)), make([]submittedPage, len(record))
	for i, p := range record {
		results[i].Fate = fateOnRecord(p)
		pages[i] = submittedPage{
			ID: p.ID, To: p.To, Recipient: p.Recipient, Person: p.Person, FullName: p.FullName,
			State: p.State, Outcome: p.Outcome, Reason: p.Reason,
		}
		if p.Ack != nil && p.State != paging.StateSuppressed {
			pages[i].AckCode = p.Ack.Code
		}
	}
	v.w.Header().Set("Idempotent-Replayed", "true")
	return v.answerOrder(results, pages)
}

func isPending(p ledger.Page) bool { return p.State.Pending() }

// fateOnRecord returns a fate with the same status as the one that a page's sender was given.
func fateOnRecord(p ledger.Page) intake.Fate {
	switch {
	case wasUnsendable(p):
		return intake.Unsendable
	case !p.RealTime && p.State == paging.StateSuppressed:
		return intake.Recorded
	case !p.RealTime:
		return intake.Queued
	case p.Outcome == ledger.Outcome(paging.Sent):
		return intake.Sent
	}
	return intake.NotSentNow
}
