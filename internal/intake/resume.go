package intake

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/compose"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/step"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// Resume reads a stored message, and returns the function that makes the pages of its steps, as the roster stands then.
// Neither blocks, nor uses the queue.
func (in *Intake) Resume(encoded step.Message) func(step.Due) []paging.Page {
	var stored storedMessage
	err := json.Unmarshal([]byte(encoded), &stored)
	if err != nil {
		in.Log.Error("a stored message is damaged, so its fallbacks cannot be paged", "error", err)
		return func(step.Due) []paging.Page { return nil }
	}
	return in.newResumption(stored).pagesOf
}

// A resumption makes the later pages of one message.
type resumption struct {
	intake *Intake
	stored storedMessage
	steps  stepSet
	// composers has one for each set of rules, by its key.
	composers map[string]*compose.Composer
}

func (in *Intake) newResumption(stored storedMessage) *resumption {
	return &resumption{intake: in, stored: stored, steps: stepSet{}, composers: map[string]*compose.Composer{}}
}

// pagesOf returns the pages that a step leads to now. A page that cannot be sent is replaced by its own fallbacks.
func (r *resumption) pagesOf(due step.Due) []paging.Page {
	var pages []paging.Page
	matched := rules.Restore(r.stored.Rules, r.stored.Requests[due.Request].Rules)
	names, followed := slices.Clone(due.Names), map[*directory.Row]bool{}
	for i := 0; i < len(names); i++ { // following an unsendable page lengthens names
		for _, t := range r.targetsOf(names[i], due) {
			if i < len(due.Names) && isLeftOut(t, due) {
				continue
			}
			page := r.page(t, r.stored.Requests[due.Request], matched, due.Escalation)
			if page.Stop == "" {
				page.Steps = r.steps.add(nil, t, due.Request)
				pages = append(pages, page)
				continue
			}
			for _, row := range t.FallbackRows {
				if !followed[row] {
					followed[row] = true
					names = append(names, row.Fallback...)
				}
			}
		}
	}
	return pages
}

// isLeftOut reports whether a step's Except lists a target, whose pager may have been swapped or its carrier renamed since.
func isLeftOut(t directory.Target, due step.Due) bool {
	forms := []string{t.Pager.String(), t.OwnPager().String()}
	return slices.ContainsFunc(due.Except, func(stored string) bool {
		return slices.Contains(forms, stored) || slices.Contains(forms, withPresentCarrier(stored, due))
	})
}

// targetsOf returns the pagers that a step's name stands for now. If the name has left the directory, the catch-all stands in.
func (r *resumption) targetsOf(name string, due step.Due) []directory.Target {
	roster, now := r.intake.Roster, time.Now()
	targets, err := roster.Expand(name, now)
	if errors.Is(err, directory.ErrUnknown) {
		targets, err = roster.Resolve(withPresentCarrier(name, due), now)
	}
	if err != nil {
		r.intake.Log.Warn("a fallback reaches nobody", "fallback", name, "reason", err)
	}
	return targets
}

// withPresentCarrier returns a CARRIER-PIN under the name that its carrier has now. Any other name stays as it is.
func withPresentCarrier(name string, due step.Due) string {
	carrier, pin, hasCarrier := strings.Cut(name, "-")
	if !hasCarrier || due.PresentName == nil {
		return name
	}
	return due.PresentName(strings.ToLower(carrier)) + "-" + pin
}

// page makes a later page in the way that the message's first pages were made.
func (r *resumption) page(t directory.Target, asked storedRequest, matched rules.Matched, escalation *step.Escalation) paging.Page {
	t.Recipient, t.Untagged = asked.Address, ""
	recipient := &resolved{Recipient: Recipient{Address: asked.Address, Options: asked.Options}}
	d := drafter{
		Tx:       &Tx{intake: r.intake, client: access.LocalClient(), door: r.stored.Door},
		rules:    matched,
		requests: map[string]*request{asked.Address: {resolved: recipient, meantFor: asked.MeantFor}},
	}
	d.escalation = escalation
	action := d.actionFor(t)
	version, wasForeseen := r.stored.Versions[action.Key]
	if !wasForeseen && r.stored.Strictest != nil {
		version = *r.stored.Strictest
		d.rules = slices.Concat(rules.Matched{{Template: r.stored.Template}}, matched) // the pager's own template is later, and wins
	}
	d.message = version.Message()
	if r.composers[action.Key] == nil {
		r.composers[action.Key] = compose.New(d.message, "")
	}
	d.composer = r.composers[action.Key]
	page := d.page(t)
	page.Alert = nil // a fallback is never folded
	if page.Ack != nil && asked.Alert != "" {
		page.Alert = &paging.Alert{Key: asked.Alert, ByRule: true} // so that a recovery can end an escalation that starts here
	}
	return page
}
