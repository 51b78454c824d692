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
	// Open is set while more may come.
	Open bool `json:"open"`
}

// SetAsk fills in Asked and Choices.
func (r *Reply) SetAsk(ask paging.Ask) {
	r.Asked = strings.ToLower(string(ask.Reply))
	for _, c := range ask.Choices {
		r.Choices = append(r.Choices, c.Text)
	}
}

// String says where it stands, in a few words.
func (r *Reply) String() string {
	switch {
	case r.Progress == paging.Answered:
		return strings.TrimSuffix("Answered: "+r.Answer, ": ")
	case r.Progress == paging.Undelivered:
		return "The carrier could not deliver it"
	case r.Progress == paging.OneWay:
		return "Sent one-way: no answer can come"
	case r.Progress == "" && !r.Open || r.Progress == paging.Offline && !r.Open:
		return "No answer: it was not sent"
	}
	step := map[paging.Progress]string{
		"": "Not sent yet", paging.Offline: "The pager is off line", paging.Accepted: "With the carrier", paging.Delivered: "Delivered", paging.Read: "Read",
	}[r.Progress]
	switch {
	case r.Asked == "":
		return step
	case r.Open:
		return step + "; waiting for an answer"
	}
	return step + "; no answer came"
}
