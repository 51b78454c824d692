package ledger

import "time"

// A Calendar describes one that pagers.csv names.
type Calendar struct {
	// Roster is the first name that uses it.
	Roster string `json:"roster"`
	// Source is its file, or its URL with all but the host left out.
	Source string `json:"source"`
	// Read is when the source last gave the copy that is in force.
	Read time.Time `json:"read,omitzero"`
	// Warnings are what is wrong now or within two weeks.
	Warnings []string `json:"warnings,omitempty"`
	// Problem, if set, makes the gateway not ready.
	Problem string `json:"problem,omitempty"`
}
