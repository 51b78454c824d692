package distill

import (
	"slices"
	"strings"
)

// mergeRecords joins the fields that belong to one item of a list, so that one
// host is never shown with the state of the next. A field that is the same
// for every item stays by itself, and so is shown only once.
func mergeRecords(pieces []*piece) []*piece {
	varying := varyingLabels(pieces)
	if len(varying) < 2 {
		return pieces
	}
	out := make([]*piece, 0, len(pieces))
	var record *piece
	var labels []string
	for _, p := range pieces {
		switch {
		case p.isSubject || !varying[p.label] || p.topic == clutter && !p.urgent():
			out = append(out, p)
		case record == nil || slices.Contains(labels, p.label):
			record, labels = &piece{text: p.text, facts: p.facts, mergedFrom: p}, []string{p.label}
			out = append(out, record)
		default:
			topic := min(record.topic, p.topic)
			record.text = strings.TrimRight(record.text, ".,;") + ", " + whole(&candidate{piece: p}).shown
			record.facts, labels = study(record.text), append(labels, p.label)
			record.topic = max(topic, who)
		}
	}
	return out
}
