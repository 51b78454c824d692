package console

import (
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/search"
)

// search finds what the query string asks for.
func (v *visit) search() (ledger.List, error) {
	q, err := search.ParseQuery(v.r.URL.Query())
	if err != nil {
		return ledger.List{}, badRequest(err.Error())
	}
	plan, err := q.Plan(v.Intake.Roster, v.clock().Now)
	if err != nil {
		return ledger.List{}, badRequest(err.Error())
	}
	return v.find(plan.Filter)
}
