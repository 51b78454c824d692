package search

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strconv"

	"github.com/pagergw/pagergw/internal/audit"
	"github.com/pagergw/pagergw/paging"
)

// Tries says what a list does with a page that was retried.
type Tries string

const (
	// AllTries lists each try as a page of its own.
	AllTries Tries = "all"
	// LastTries lets a retry stand for the tries before it.
	LastTries Tries = "last"
)

// IsValid reports whether t is one of those, or was not given.
func (t Tries) IsValid() bool { return t == "" || t == AllTries || t == LastTries }

// A Query is what somebody asks of the record, as it was typed.
type Query struct {
	Words, Person, Sender, State string
	Since, Until                 string
	Tries                        Tries
	Before                       paging.PageID
	// Limit is 0 if none was given.
	Limit int
}

// Parameters returns the names that [ParseQuery] reads.
func Parameters() []string {
	return []string{"q", "person", "sender", "state", "since", "until", "tries", "before", "limit"}
}

// ParseQuery reads a query string. With an error, it returns as much as it could read.
func ParseQuery(values url.Values) (Query, error) {
	q := Query{
		Words: values.Get("q"), Person: values.Get("person"), Sender: values.Get("sender"), State: values.Get("state"),
		Since: values.Get("since"), Until: values.Get("until"), Tries: Tries(values.Get("tries")),
	}
	limit, err := audit.ParseLimit(values.Get("limit"))
	if err != nil {
		return q, err
	}
	q.Limit = limit
	if values.Get("before") != "" {
		before, err := strconv.ParseInt(values.Get("before"), 10, 64)
		if err != nil || before < 1 {
			return q, errors.New("before must be a page's id")
		}
		q.Before = paging.PageID(before)
	}
	return q, nil
}

// Values is the reverse of [ParseQuery].
func (q Query) Values() url.Values {
	values := url.Values{}
	for name, value := range map[string]string{
		"q": q.Words, "person": q.Person, "sender": q.Sender, "state": q.State, "since": q.Since, "until": q.Until, "tries": string(q.Tries),
	} {
		if value != "" {
			values.Set(name, value)
		}
	}
	if q.Before != 0 {
		values.Set("before", fmt.Sprint(q.Before))
	}
	if q.Limit != 0 {
		values.Set("limit", fmt.Sprint(q.Limit))
	}
	return values
}

// IsNarrowed reports whether the query picks only some pages.
func (q Query) IsNarrowed() bool {
	return cmp.Or(q.Words, q.Person, q.Sender, q.Since, q.Until) != "" || q.State != "" && q.State != "all"
}
