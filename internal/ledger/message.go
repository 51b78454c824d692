package ledger

// A MessageRecord is what the store holds of one message and its retries, in no particular order.
type MessageRecord struct {
	// Pages have their attempts, without traces.
	Pages []Page
	// Escalations have their waits. There are several only if the sender tried several times.
	Escalations []Escalation
	Actions     []Action
}
