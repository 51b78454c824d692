package console

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/mailgw/distill"
	"github.com/pagergw/pagergw/paging"
)

// This file has the routes under /api/v1, and those for monitoring.

func apiRoutes() routes {
	return routes{
		"POST /api/v1/pages":             (*visit).apiSubmit,
		"GET /api/v1/pages":              (*visit).apiHistory,
		"GET /api/v1/pages/{id}":         (*visit).apiPage,
		"POST /api/v1/pages/{id}/retry":  (*visit).apiRetry,
		"POST /api/v1/pages/{id}/cancel": (*visit).apiCancel,
		"POST /api/v1/heartbeats/{name}": (*visit).apiBeat,
		"GET /api/v1/status":             (*visit).apiStatus,
	}
}

func writeJSON[T any](v *visit, status int, body T) error {
	v.w.Header().Set("Content-Type", "application/json")
	v.w.WriteHeader(status)
	encoder := json.NewEncoder(v.w)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(body) // it fails only if the client has gone
	return nil
}

// readRequest decodes a request's body. example is a good one, for the error.
func readRequest[T submission | ledger.OverrideRequest | ledger.SilenceRequest](v *visit, example string) (request T, err error) {
	decoder := json.NewDecoder(v.r.Body)
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&request)
	advice := "send one JSON object, like " + example
	switch {
	case overLimit(err):
		return request, err
	case err != nil:
		return request, badRequest(strings.TrimPrefix(err.Error(), "json: ") + "; " + advice)
	case decoder.More():
		return request, badRequest(advice)
	}
	return request, nil
}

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

type result struct {
	ID        paging.PageID  `json:"id"`
	To        string         `json:"to"`
	Recipient string         `json:"recipient"`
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
	priority, known := priorities[s.Priority]
	if !known {
		return o, badRequest(`priority must be "normal" or "high"`)
	}
	o.priority = priority
	err = o.setAck(s.Ack)
	return o, err
}

var priorities = map[string]paging.Priority{"": paging.Normal, "normal": paging.Normal, "high": paging.High}

func (v *visit) apiSubmit() error {
	o, err := v.readOrder()
	if err != nil {
		return err
	}
	results, err := v.submit(o)
	if err != nil {
		return err
	}
	codes := v.ackCodes(results)
	status, pages := 0, make([]result, len(results))
	for i, r := range results {
		status = max(status, fates[r.Fate])
		pages[i] = result{r.ID, r.Page.To.String(), r.Address, r.State, ledger.OutcomeOf(r.State, r.Outcome), r.Reason, codes[i]}
	}
	return writeJSON(v, status, struct {
		Pages []result `json:"pages"`
	}{pages})
}

func (v *visit) apiHistory() error {
	list, err := v.search()
	if err != nil {
		return err
	}
	return writeJSON(v, http.StatusOK, list)
}

func (v *visit) apiPage() error   { return v.answerWithPage(v.namedID(), nil) }
func (v *visit) apiRetry() error  { return v.answerWithPage(v.retryNamed()) }
func (v *visit) apiCancel() error { return v.answerWithPage(v.cancelNamed()) }

func (v *visit) answerWithPage(id paging.PageID, err error) error {
	if err != nil {
		return err
	}
	page, err := v.lookUp(id)
	if err != nil {
		return err
	}
	return writeJSON(v, http.StatusOK, page)
}

func (v *visit) apiStatus() error {
	status, _ := v.statusWithHealth() // a failure is among its problems
	return writeJSON(v, http.StatusOK, status)
}

func (v *visit) health() error {
	if err := v.Gateway.Health(v.r.Context()); err != nil {
		return problem{http.StatusServiceUnavailable, err.Error()}
	}
	fmt.Fprintln(v.w, "ok")
	return nil
}

func (v *visit) ready() error {
	status, _ := v.statusWithHealth() // a failure is among its problems
	if len(status.Problems) > 0 {
		return problem{http.StatusServiceUnavailable, strings.Join(status.Problems, "\n")}
	}
	fmt.Fprintln(v.w, "ok")
	return nil
}

func (v *visit) metrics() error {
	v.Metrics.ServeHTTP(v.w, v.r)
	return nil
}
