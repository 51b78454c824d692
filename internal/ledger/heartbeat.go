package ledger

import "time"

// A Heartbeat is a sender that must be heard from regularly, such as a monitoring server.
type Heartbeat struct {
	Name string `json:"name"`
	// Within is the longest silence that is no cause for alarm.
	Within time.Duration `json:"-"`
	// Last is when its last beat came, and From who sent that. Both are zero if none has come.
	Last time.Time `json:"last,omitzero"`
	From string    `json:"from,omitempty"`
	// MissingSince is when its beats were found to have stopped. It is zero while they come.
	MissingSince time.Time `json:"missing_since,omitzero"`
}

// Missing reports whether its beats have stopped.
func (h Heartbeat) Missing() bool { return !h.MissingSince.IsZero() }
