package ledger

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging"
)

// A Filter picks pages, newest first.
type Filter struct {
	// Search holds words, each of which must be the page's ID or be in its text, sender, recipient or pager.
	Search string
	States []paging.State
	// Unsent leaves out pages whose outcome is sent. States cannot: a page in touch tones is sent, but its state is unconfirmed.
	Unsent bool
	// User, if set, leaves out the pages that came under any other login.
	User string
	// LastTries leaves out a page that was retried, if the filter picks its retry too.
	LastTries bool
	// Before, if set, leaves out that page and later ones.
	Before paging.PageID
	Limit  int
}

// A List is the pages that a filter picked. If there are more, Next is the value of [Filter.Before] that gets them.
type List struct {
	Pages []Page        `json:"pages"`
	Next  paging.PageID `json:"next,omitempty"`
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
