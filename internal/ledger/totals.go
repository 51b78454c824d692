package ledger

// Totals counts some pages: those that are pending, and those that ended in each of the last 24 hours.
type Totals struct {
	Queue []Backlog
	Hours []Hour
}
