package intake

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/paging/directory"
)

// targetsOf returns a recipient's pagers, some perhaps twice. A pager that matches a rule with "to" is replaced by the pagers that "to" names.
// If nobody is on duty there, the pager stays. Fallbacks are not redirected, and nothing is redirected twice, so rules cannot make a loop.
func (d *drafter) targetsOf(r *resolved) ([]directory.Target, *Refusal) {
	if d.requests[r.Address] == nil {
		d.requests[r.Address] = &request{resolved: r, priority: r.Priority}
	}
	if d.rules == nil {
		return r.targets, nil
	}
	var targets []directory.Target
	followed := map[string]bool{}
	for _, t := range r.targets {
		isReplaced := false
		for _, address := range d.redirectsOf(t) {
			instead, refusal := d.redirect(r, address)
			if refusal != nil {
				return nil, refusal
			}
			if instead == nil {
				continue // nobody is on duty there
			}
			isReplaced = true
			d.noteRedirect(r, t, address)
			if !followed[address] {
				followed[address] = true
				targets = append(targets, instead...)
			}
		}
		if !isReplaced {
			targets = append(targets, t)
		}
	}
	return targets, nil
}

// redirectsOf returns the addresses that the rules send a target's page to. A page that a rule drops goes nowhere.
func (d *drafter) redirectsOf(t directory.Target) []string {
	action := d.rules.For(t.Pager, t.Addresses()...)
	if action.Dropped != "" {
		return nil
	}
	return action.To
}

// noteRedirect records that the pagers of address replace t, which is one of r's.
func (d *drafter) noteRedirect(r *resolved, t directory.Target, address string) {
	asked := d.requests[address]
	if asked == nil {
		asked = &request{resolved: r, priority: r.Priority, meantFor: t.MeantFor}
		d.requests[address] = asked
	}
	asked.priority = max(asked.priority, r.Priority)
	asked.ackWithin = ack.Sooner(asked.ackWithin, t.AckWithin)
	d.requests[r.Address].redirected = append(d.requests[r.Address].redirected, t.Pager.String())
	if !slices.Contains(asked.replaced, r.Address) {
		asked.replaced = append(asked.replaced, t.Addresses()...)
	}
	asked.replaced = append(asked.replaced, t.Pager.String())
}

// redirect returns the pagers of an address in a rule's "to", or none if nobody is on duty.
// The client must be allowed to page them, as if it had named them itself.
func (d *drafter) redirect(r *resolved, address string) ([]directory.Target, *Refusal) {
	targets, known := d.redirects[address]
	if known {
		return targets, nil
	}
	targets, err := d.resolve(address, r.due())
	if err != nil && !errors.Is(err, directory.ErrOffDuty) {
		return nil, d.report(recipientRefusal(r.Address, fmt.Errorf("a rule sends this message to %s: %w", address, err)))
	}
	if d.redirects == nil {
		d.redirects = map[string][]directory.Target{}
	}
	d.redirects[address] = targets
	return targets, nil
}
