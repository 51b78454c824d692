package ledger

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging"
)

// A Filter picks pages, newest first.
type Filter struct {
	// For, unless it is empty, picks the pages of some people.
	For People
	// Words must each be found.
	Words []Word
	// Sender, if set, holds the spellings of a part of the sender's name. The first may also be a whole login.
	Sender []string
	// Period is when the pages were received.
	Period
	States []paging.State
	// Unsent leaves out pages whose outcome is sent. States cannot: a page in touch tones is sent, but its state is unconfirmed.
	// With LastTries, it also leaves out every page that was retried.
	Unsent bool
	// User, if set, leaves out the pages that came under any other login.
	User string
	// LastTries leaves out a page that was retried, if the filter picks its retry too.
	LastTries bool
	// Before, if set, leaves out that page and later ones.
	Before paging.PageID
	Limit  int
}

// People are those whom a page may be for.
type People struct {
	// Names pick the pages that have one on record, as their person or as the name covered for.
	Names []string
	// Pagers pick the pages that have no person on record.
	Pagers []paging.Pager
}

// IsEmpty reports whether nobody is named.
func (p People) IsEmpty() bool { return len(p.Names) == 0 && len(p.Pagers) == 0 }

// A Word is a word or a phrase of a search. It is found if a page's text, sender, recipient or reason holds one of its spellings.
// Unless it was in quotes, it is also found if it is the page's ID or pager, or if the page is for one of its People.
type Word struct {
	// Spellings starts with what was typed.
	Spellings []string
	IsQuoted  bool
	People    People
}

// A List is the pages that a filter picked. If there are more, Next is the value of [Filter.Before] that gets them.
type List struct {
	Pages []Page        `json:"pages"`
	Next  paging.PageID `json:"next,omitempty"`
	// Notes say how the search was read, where that may surprise.
	Notes []string `json:"notes,omitempty"`
	// IsCostly is set if the search read so much of the record that it should not be repeated every few seconds.
	IsCostly bool `json:"-"`
}

// A Selection is a name, such as "pending", by which an operator asks for some states.
type Selection struct {
	Name   string
	States []paging.State
}

// Selections returns the names that a filter's states can be given by.
func Selections() []Selection {
	pending := []paging.State{paging.StateHeld, paging.StateWaiting, paging.StateSending}
	givenUp := []paging.State{paging.StateFailed, paging.StateExpired, paging.StateCancelled}
	unsent := slices.Concat([]paging.State{paging.StateUnconfirmed}, givenUp)
	everyState := slices.Concat([]paging.State{paging.StateSent, paging.StateUnconfirmed, paging.StateSuppressed}, givenUp, pending)

	all := []Selection{{"all", nil}, {"pending", pending}, {"unsent", unsent}}
	for _, state := range everyState {
		all = append(all, Selection{string(state), []paging.State{state}})
	}
	return all
}

// Select returns the states of a [Selection]. For "all" or an empty name it returns nil, which picks every state.
func Select(name string) ([]paging.State, error) {
	var names []string
	for _, s := range Selections() {
		if s.Name == name || name == "" {
			return s.States, nil
		}
		names = append(names, s.Name)
	}
	return nil, fmt.Errorf("%q is not a state: use one of %s", name, strings.Join(names, ", "))
}

// Select narrows the filter to a [Selection].
func (f *Filter) Select(name string) (err error) {
	f.States, err = Select(name)
	f.Unsent = name == "unsent"
	return err
}
