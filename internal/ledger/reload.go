package ledger

// A Reload is the result of reading the config's files again.
type Reload struct {
	// Mistakes, if there are any, kept the old config in force. Each starts with its file and line, as does each warning.
	Mistakes []string `json:"mistakes,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Files were read, and are now in force. There are none if the gateway was started without a config file.
	Files []string `json:"files,omitempty"`
	// NeedsRestart holds the keys whose new values a reload cannot put in force.
	NeedsRestart []string `json:"needs_restart,omitempty"`
}
