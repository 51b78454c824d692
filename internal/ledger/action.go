package ledger

import (
	"time"

	"github.com/pagergw/pagergw/paging"
)

// An ActionID names an action on record.
type ActionID int64

// An ActionKind is what an operator did. The values are part of the stored format.
type ActionKind string

// The kinds.
const (
	ActionRetry       ActionKind = "retry"
	ActionCancel      ActionKind = "cancel"
	ActionAcknowledge ActionKind = "acknowledge"
	ActionAddOverride ActionKind = "add override"
	ActionEndOverride ActionKind = "end override"
	ActionAddSilence  ActionKind = "add silence"
	ActionEndSilence  ActionKind = "end silence"
	ActionReload      ActionKind = "reload"
	ActionRestore     ActionKind = "restore"
)

// An Action is one thing that an operator did.
type Action struct {
	// ID and At are set by the store.
	ID   ActionID   `json:"id"`
	At   time.Time  `json:"at"`
	By   string     `json:"by"`
	Kind ActionKind `json:"action"`
	// Page is the page that was acted on, and Message the first page of its message. Either may be 0.
	Page    paging.PageID `json:"page,omitempty"`
	Message paging.PageID `json:"message,omitempty"`
	// Detail says the rest in words. It must not hold a page's text, since it outlasts queue.keep_text.
	Detail string `json:"detail"`
}

// An ActionFilter picks actions, newest first.
type ActionFilter struct {
	// Since and Until, if set, leave out the actions before Since, and those from Until on.
	Since, Until time.Time
	// Before, if set, leaves out that action and later ones.
	Before ActionID
	Limit  int
}

// An ActionList is the actions that a filter picked. If there are more, Next is the value of [ActionFilter.Before] that gets them.
type ActionList struct {
	Actions []Action `json:"actions"`
	Next    ActionID `json:"next,omitempty"`
}
