// Package step describes the later steps of a message, such as its fallbacks.
//
// A step holds names and not pagers. The store keeps it, and hands it back to the
// intake when it falls due, so that it reaches whoever is on duty by then.
package step

import "time"

// A Message is what a message's steps make their pages from. It is already redacted. Only the intake can read it.
type Message string

// A Step is one row's fallback, or a recipient whom an escalation pages again. Its JSON names are part of the stored format.
type Step struct {
	// Message is the same for all the steps of pages that are submitted together. It is stored once.
	Message Message `json:"-"`
	// Names holds the names and addresses to page.
	Names []string `json:"names"`
	// Except holds the pagers to leave out of those, since their first pages were redirected or suppressed.
	Except []string `json:"except,omitempty"`
	// Request says which of the message's recipients led to the step.
	Request int `json:"request,omitempty"`
}

// A Due is a step whose time has come.
type Due struct {
	Step
	// PresentName returns the name that a carrier has now, since it may have been renamed after the step was stored.
	PresentName func(carrier string) string
	// Escalation is set if the step is taken because nobody has acknowledged the message.
	Escalation *Escalation
}

// An Escalation says what a step's pages inherit from the page that was not acknowledged.
type Escalation struct {
	// Within is how long that page's person had.
	Within time.Duration
	// Because is for the start of the text, such as "dana did not answer".
	Because string
}
