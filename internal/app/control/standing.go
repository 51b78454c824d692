package control

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/ledger"
)

// Orders is what the commands can do with overrides and silences. With all, a list also has those that are over.
type Orders interface {
	Overrides(ctx context.Context, all bool) (ledger.OverrideList, error)
	AddOverride(ctx context.Context, r ledger.OverrideRequest) (ledger.Override, error)
	EndOverride(ctx context.Context, id ledger.OrderID) (ledger.Override, error)
	Silences(ctx context.Context, all bool) (ledger.SilenceList, error)
	AddSilence(ctx context.Context, r ledger.SilenceRequest) (ledger.Silence, error)
	EndSilence(ctx context.Context, id ledger.OrderID) (ledger.Silence, error)
}

func (r runningGateway) Overrides(ctx context.Context, all bool) (ledger.OverrideList, error) {
	return call[ledger.OverrideList](ctx, r, http.MethodGet, fmt.Sprint("overrides?all=", all))
}

func (r runningGateway) AddOverride(ctx context.Context, request ledger.OverrideRequest) (ledger.Override, error) {
	return post[ledger.Override](ctx, r, "overrides", request)
}

func (r runningGateway) EndOverride(ctx context.Context, id ledger.OrderID) (ledger.Override, error) {
	return call[ledger.Override](ctx, r, http.MethodPost, fmt.Sprint("overrides/", id, "/end"))
}

func (r runningGateway) Silences(ctx context.Context, all bool) (ledger.SilenceList, error) {
	return call[ledger.SilenceList](ctx, r, http.MethodGet, fmt.Sprint("silences?all=", all))
}

func (r runningGateway) AddSilence(ctx context.Context, request ledger.SilenceRequest) (ledger.Silence, error) {
	return post[ledger.Silence](ctx, r, "silences", request)
}

func (r runningGateway) EndSilence(ctx context.Context, id ledger.OrderID) (ledger.Silence, error) {
	return call[ledger.Silence](ctx, r, http.MethodPost, fmt.Sprint("silences/", id, "/end"))
}

// RunningStanding returns the overrides and silences of the site's gateway, or none if that is not running. It opens no store.
func RunningStanding(ctx context.Context, site *config.Site) (ledger.Standing, error) {
	running, err := connect(ctx, site)
	if errors.Is(err, errNotRunning) {
		return ledger.Standing{}, nil
	}
	if err != nil {
		return ledger.Standing{}, err
	}
	defer running.CloseIdleConnections()
	overrides, err := running.Overrides(ctx, false)
	if err != nil {
		return ledger.Standing{}, err
	}
	silences, err := running.Silences(ctx, false)
	return ledger.Standing{Overrides: overrides.Overrides, Silences: silences.Silences}, err
}

// errMustRun is for a new order, which is checked against the names and the time zone that the gateway has loaded.
var errMustRun = errors.New("the gateway is not running; start it, and then add this")

func (stoppedGateway) AddOverride(context.Context, ledger.OverrideRequest) (ledger.Override, error) {
	return ledger.Override{}, errMustRun
}

func (stoppedGateway) AddSilence(context.Context, ledger.SilenceRequest) (ledger.Silence, error) {
	return ledger.Silence{}, errMustRun
}

func (s stoppedGateway) Overrides(ctx context.Context, all bool) (ledger.OverrideList, error) {
	standing, err := s.Standing(ctx, all)
	return ledger.OverrideList{Overrides: standing.Overrides}, err
}

func (s stoppedGateway) Silences(ctx context.Context, all bool) (ledger.SilenceList, error) {
	standing, err := s.Standing(ctx, all)
	return ledger.SilenceList{Silences: standing.Silences}, err
}

func (s stoppedGateway) EndOverride(ctx context.Context, id ledger.OrderID) (ledger.Override, error) {
	err := s.Book.EndOverride(id, Operator())
	if err != nil {
		return ledger.Override{}, err
	}
	standing, err := s.Standing(ctx, true)
	if err != nil {
		return ledger.Override{}, err
	}
	return standing.Override(id)
}

func (s stoppedGateway) EndSilence(ctx context.Context, id ledger.OrderID) (ledger.Silence, error) {
	err := s.Book.EndSilence(id, Operator())
	if err != nil {
		return ledger.Silence{}, err
	}
	standing, err := s.Standing(ctx, true)
	if err != nil {
		return ledger.Silence{}, err
	}
	return standing.Silence(id)
}

// PrintOverrides prints a line for each override.
func PrintOverrides(w io.Writer, list ledger.OverrideList) error {
	t := newTable(w)
	if len(list.Overrides) == 0 {
		t.row("No overrides.")
	}
	t.overrides(list.Overrides)
	return t.Flush()
}

// PrintSilences prints a line for each silence.
func PrintSilences(w io.Writer, list ledger.SilenceList) error {
	t := newTable(w)
	if len(list.Silences) == 0 {
		t.row("No silences.")
	}
	t.silences(list.Silences)
	return t.Flush()
}

// standing adds the overrides and the silences, if there are any.
func (t table) standing(s ledger.Standing) {
	if len(s.Overrides) > 0 {
		t.row()
		t.overrides(s.Overrides)
	}
	if len(s.Silences) > 0 {
		t.row()
		t.silences(s.Silences)
	}
}

func (t table) overrides(overrides ledger.Overrides) {
	if len(overrides) > 0 {
		t.row("ID", "OVERRIDE", "WHEN", "BY", "REASON")
	}
	for _, o := range overrides {
		t.order(o.Term, o.String())
	}
	for _, o := range overrides {
		if o.Warning != "" {
			t.row(fmt.Sprintf("WARNING, override %d: %s", o.ID, o.Warning))
		}
	}
}

func (t table) silences(silences []ledger.Silence) {
	if len(silences) > 0 {
		t.row("ID", "SILENCE", "WHEN", "BY", "REASON")
	}
	for _, s := range silences {
		t.order(s.Term, s.String())
	}
}

// order adds an order's row.
func (t table) order(term ledger.Term, what string) {
	const reasonWidth = 100
	t.row(fmt.Sprint(term.ID), what, term.Period(time.Now()), term.MadeBy, cell(term.Reason, reasonWidth))
}
