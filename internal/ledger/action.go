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
	ActionRetry ActionKind = "retry"
	// ActionRetryNow had a waiting page tried at once.
	ActionRetryNow    ActionKind = "retry now"
	ActionCancel      ActionKind = "cancel"
	ActionAcknowledge ActionKind = "acknowledge"
	ActionAddOverride ActionKind = "add override"
	ActionEndOverride ActionKind = "end override"
	ActionAddSilence  ActionKind = "add silence"
	ActionEndSilence  ActionKind = "end silence"
	ActionReload      ActionKind = "reload"
	ActionRestore     ActionKind = "restore"
)

// Words returns what follows an operator's name to say what they did.
func (k ActionKind) Words() string {
	return map[ActionKind]string{
		ActionRetry: "retried", ActionRetryNow: "hurried", ActionCancel: "cancelled", ActionAcknowledge: "acknowledged",
		ActionAddOverride: "made an override", ActionEndOverride: "ended an override",
		ActionAddSilence: "made a silence", ActionEndSilence: "ended a silence",
		ActionReload: "asked for a reload", ActionRestore: "restored a backup",
	}[k]
}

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
	Period
	// Before, if set, leaves out that action and later ones.
	Before ActionID
	Limit  int
}

// An ActionList is the actions that a filter picked. If there are more, Next is the value of [ActionFilter.Before] that gets them.
type ActionList struct {
	Actions []Action `json:"actions"`
	Next    ActionID `json:"next,omitempty"`
}
