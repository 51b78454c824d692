package gateway

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/advice"
	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// healthTimeout is how long a write may take before the store counts as stuck.
const healthTimeout = 5 * time.Second

// Carriers returns the carriers of carriers.csv, in the file's order.
func (g *Gateway) Carriers() []paging.Carrier { return g.router.Load().carriers }

// Refusals returns how often the access policy has refused a client, by reason.
func (g *Gateway) Refusals() map[access.Reason]uint64 { return g.first.Access.Refusals() }

// Status returns the state of the queue, the gateways and their routes, with a list of what is wrong.
func (g *Gateway) Status(ctx context.Context) (ledger.Status, error) {
	status, err := g.queue.Status(ctx)
	if err == nil {
		status.Heartbeats, err = g.heartbeats().Status(ctx)
	}
	status.Diagnose(g.Carriers(), g.router.Load().config.Overdue)
	g.addCalendars(&status)
	g.addInputs(&status)
	g.addUnloaded(ctx, &status)
	if err != nil {
		status.Problems = append(status.Problems, "cannot read the queue: "+err.Error())
	}
	return status, err
}

// Health returns an error if a page could not be stored now.
func (g *Gateway) Health(ctx context.Context) error {
	// Callers share one write, so that they do not pile up behind a disk that hangs.
	select {
	case result := <-g.checks.DoChan("", func() (any, error) { return nil, g.queue.Check() }):
		if result.Err != nil {
			return fmt.Errorf("cannot store a page: %w", result.Err)
		}
		return nil
	case <-ctx.Done():
	case <-time.After(healthTimeout):
	}
	return errors.New("cannot store a page: the store does not answer")
}

// describe returns the gateway's state as far as the config and the devices show it. The queue adds what calls have shown.
func (g *Gateway) describe() ledger.Gateway {
	r := g.router.Load()
	self := ledger.Gateway{Name: g.first.Hostname, Started: g.started, Loaded: r.loaded, Routes: []ledger.Route{}, Modems: []ledger.Modem{}}
	self.Carriers = r.identities()
	if problem := g.reloadError.Load(); problem != nil {
		self.ReloadError = *problem
	}
	unplugged := map[paging.Line]bool{}
	for _, m := range r.config.Modems {
		condition := ledger.Condition{State: ledger.Untried}
		if _, err := os.Stat(m.Port.Device); err != nil {
			condition = ledger.Condition{State: ledger.Down, LastError: "not plugged in: " + advice.Reword(err).Error()}
			unplugged[m.Line()] = true
		}
		self.Modems = append(self.Modems, ledger.Modem{Name: m.Name, Device: m.Line(), Condition: condition})
	}
	for _, carrier := range r.carriers {
		for i, route := range r.listed[carrier] {
			condition := conditionBeforeCalls(r.config.Routes[carrier][i].Endpoint, unplugged)
			self.Routes = append(self.Routes, ledger.Route{Name: route.Name, Carrier: carrier, Condition: condition})
		}
	}
	return self
}

// conditionBeforeCalls returns Down for an endpoint that cannot be called, and otherwise Untried.
func conditionBeforeCalls(endpoint driver.Endpoint, unplugged map[paging.Line]bool) ledger.Condition {
	if endpoint.Unavailable != nil {
		return ledger.Condition{State: ledger.Down, LastError: endpoint.Unavailable.Error()}
	}
	hasUsableLine := len(endpoint.Lines) == 0 || slices.ContainsFunc(endpoint.Lines, func(line paging.Line) bool { return !unplugged[line] })
	if !hasUsableLine {
		return ledger.Condition{State: ledger.Down, LastError: "no modem is plugged in"}
	}
	return ledger.Condition{State: ledger.Untried}
}
