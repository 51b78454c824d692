package console

import (
	"net/http"

	"github.com/pagergw/pagergw/internal/ledger"
)

// This file has the routes under /api/v1/overrides and /api/v1/silences.

func standingAPIRoutes() routes {
	return routes{
		"GET /api/v1/overrides":           (*visit).apiOverrides,
		"POST /api/v1/overrides":          (*visit).apiAddOverride,
		"POST /api/v1/overrides/{id}/end": (*visit).apiEndOverride,
		"DELETE /api/v1/overrides/{id}":   (*visit).apiEndOverride,
		"GET /api/v1/silences":            (*visit).apiSilences,
		"POST /api/v1/silences":           (*visit).apiAddSilence,
		"POST /api/v1/silences/{id}/end":  (*visit).apiEndSilence,
		"DELETE /api/v1/silences/{id}":    (*visit).apiEndSilence,
	}
}

// requestedStanding returns the orders that the query string asks for.
func (v *visit) requestedStanding() (ledger.Standing, error) {
	switch v.r.URL.Query().Get("all") {
	case "", "false", "0":
		return v.standing(false)
	case "true", "1":
		return v.standing(true)
	}
	return ledger.Standing{}, badRequest("all must be true or false")
}

func (v *visit) apiOverrides() error {
	standing, err := v.requestedStanding()
	if err != nil {
		return err
	}
	return writeJSON(v, http.StatusOK, ledger.OverrideList{Overrides: standing.Overrides})
}

func (v *visit) apiSilences() error {
	standing, err := v.requestedStanding()
	if err != nil {
		return err
	}
	return writeJSON(v, http.StatusOK, ledger.SilenceList{Silences: standing.Silences})
}

func (v *visit) apiAddOverride() error {
	request, err := readRequest[ledger.OverrideRequest](v, `{"name": "dana", "to": "lee", "until": "08:00"}`)
	if err != nil {
		return err
	}
	id, err := v.addOverride(request, v.Intake.Roster.NewOverride)
	if err != nil {
		return err
	}
	return v.answerWithOverride(http.StatusCreated, id)
}

func (v *visit) apiAddSilence() error {
	request, err := readRequest[ledger.SilenceRequest](v, `{"subject": "db1", "for": "2h", "reason": "new disks"}`)
	if err != nil {
		return err
	}
	id, err := v.addSilence(request)
	if err != nil {
		return err
	}
	return v.answerWithSilence(http.StatusCreated, id)
}

func (v *visit) apiEndOverride() error {
	id, err := v.endOverride()
	if err != nil {
		return err
	}
	return v.answerWithOverride(http.StatusOK, id)
}

func (v *visit) apiEndSilence() error {
	id, err := v.endSilence()
	if err != nil {
		return err
	}
	return v.answerWithSilence(http.StatusOK, id)
}

func (v *visit) answerWithOverride(status int, id ledger.OrderID) error {
	standing, err := v.standing(true)
	if err != nil {
		return err
	}
	override, err := standing.Override(id)
	if err != nil {
		return err
	}
	return writeJSON(v, status, override)
}

func (v *visit) answerWithSilence(status int, id ledger.OrderID) error {
	standing, err := v.standing(true)
	if err != nil {
		return err
	}
	silence, err := standing.Silence(id)
	if err != nil {
		return err
	}
	return writeJSON(v, status, silence)
}
