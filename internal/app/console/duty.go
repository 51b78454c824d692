package console

import (
	"net/http"
	"time"

	"github.com/pagergw/pagergw/internal/roster"
)

func dutyRoutes() routes {
	return routes{

		"GET /duty":  (*visit).duty,
		"GET /names": (*visit).offerNames,
	}
}

// A post is a name's duty, with the name's full name and department.
type post struct {
	roster.Duty
	Description string
}

// duty shows who each name reaches now, or each that a search finds.
func (v *visit) duty() error {
	var it struct {
		Shifts, Others   []post
		CatchAll, Search string
	}
	names, now := v.Intake.Roster, time.Now()
	it.CatchAll, it.Search = names.CatchAll, v.r.URL.Query().Get("q")
	for _, found := range names.Search(it.Search) {
		duty := post{names.Duty(found.Name, now), found.Description()}
		if duty.HasShifts {
			it.Shifts = append(it.Shifts, duty)
		} else {
			it.Others = append(it.Others, duty)
		}
	}
	return show(v, http.StatusOK, "duty", "On duty", it)
}
