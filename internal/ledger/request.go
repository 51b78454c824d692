package ledger

// A TermRequest says when a new order is to hold, and why, as an operator writes it.
type TermRequest struct {
	From   string `json:"from,omitempty"`
	For    string `json:"for,omitempty"`
	Until  string `json:"until,omitempty"`
	Reason string `json:"reason,omitempty"`
}

// An OverrideRequest asks for the pages of a name or a pager to go to another.
type OverrideRequest struct {
	Name string `json:"name"`
	To   string `json:"to"`
	TermRequest
}

// A SilenceRequest asks for a silence.
type SilenceRequest struct {
	Sender    string `json:"sender,omitempty"`
	Recipient string `json:"recipient,omitempty"`
	Subject   string `json:"subject,omitempty"`
	TermRequest
}

// An OverrideList is the API's list of overrides.
type OverrideList struct {
	Overrides Overrides `json:"overrides"`
}

// A SilenceList is the API's list of silences.
type SilenceList struct {
	Silences []Silence `json:"silences"`
}
