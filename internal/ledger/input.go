package ledger

import (
	"time"

	"github.com/pagergw/pagergw/paging"
)

// An InputTrouble is what is wrong with an input. The values are stored, and a higher one is graver.
type InputTrouble int

// The troubles.
const (
	InputWorks InputTrouble = iota
	InputIsNoisy
	InputCannotPage
	InputIsDown
)

// An Input describes a serial port or a device server from which the gateway takes messages.
type Input struct {
	Name     string      `json:"name"`
	Source   string      `json:"source"`
	Protocol paging.Door `json:"protocol"`
	// State is Down while it is not open, and Failing while it gives only noise, or what it gives cannot be paged.
	State Health `json:"state"`
	// LastError stays after the input works again.
	LastError   string    `json:"last_error,omitempty"`
	LastErrorAt time.Time `json:"last_error_at,omitzero"`
	// Heard is when it last sent anything.
	Heard time.Time `json:"heard,omitzero"`
	// Waiting counts the messages that are only in memory. Lost and Noise count messages and bytes since the gateway started.
	Waiting int `json:"waiting"`
	Lost    int `json:"lost"`
	Noise   int `json:"noise"`
	// Problem, if set, makes the gateway not ready.
	Problem string `json:"problem,omitempty"`
}
