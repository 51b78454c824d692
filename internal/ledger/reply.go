package ledger

import (
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A Reply is what a two-way page asked for, and what has come of it.
type Reply struct {
	// Asked is the kind of answer, in lower case. It is empty if only news of the page was wanted.
	Asked    string          `json:"asked"`
	Choices  []string        `json:"choices,omitempty"`
	Progress paging.Progress `json:"progress"`
	Answer   string          `json:"answer"`
	Detail   string          `json:"detail"`
	Changed  time.Time       `json:"changed"`
	// Open is set while the gateway still waits for news of the page.
	Open bool `json:"open"`
	// MayHaveArrived is set if a transmission of the page got no answer.
	MayHaveArrived bool `json:"may_have_arrived,omitempty"`
}

// SetAsk fills in Asked and Choices.
func (r *Reply) SetAsk(ask paging.Ask) {
	r.Asked = strings.ToLower(string(ask.Reply))
	for _, c := range ask.Choices {
		r.Choices = append(r.Choices, c.Text)
	}
}

// progressWords describes the steps of a page that has had no answer.
var progressWords = map[paging.Progress]string{
	"":               "Not sent yet",
	paging.Offline:   "The pager is off line",
	paging.Accepted:  "With the carrier",
	paging.Delivered: "Delivered",
	paging.Read:      "Read",
}

// String says in a few words what has come of the page.
func (r *Reply) String() string {
	notSent := r.Progress == "" || r.Progress == paging.Offline
	switch {
	case r.Progress == paging.Answered && r.Answer == "": // the answer has been erased
		return "Answered"
	case r.Progress == paging.Answered:
		return "Answered: " + r.Answer
	case r.Progress == paging.Undelivered:
		return "The carrier could not deliver it"
	case r.Progress == paging.OneWay:
		return "Sent one-way: no answer can come"
	case notSent && !r.Open && r.MayHaveArrived:
		return "No answer can come, though it may have arrived"
	case notSent && !r.Open:
		return "No answer: it was not sent"
	}
	step := progressWords[r.Progress]
	switch {
	case r.Asked == "":
		return step
	case r.Open:
		return step + "; waiting for an answer"
	}
	return step + "; no answer came"
}
