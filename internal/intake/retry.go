package intake

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A RetryPlan says where an operator's retry of a page would go now.
type RetryPlan struct {
	ledger.Destination
	// Parts is what the pager would show. It is set only if that differs from the page's text.
	Parts []string
	// Notes say what has changed since the page was made, a sentence each.
	Notes []string
}

// PlanRetry finds the present pager of a page's person. A page that was for no one person keeps its pager.
// The error is a [ledger.Conflict] if there is nowhere to send it, and otherwise says that the client may not page there.
func (in *Intake) PlanRetry(client *access.Client, p ledger.Page) (RetryPlan, error) {
	now := time.Now()
	plan, err := in.ownPagerNow(p, p.OwnPager(), now)
	if err != nil {
		return plan, err
	}
	overrides, own := in.Standing.Overrides(), plan.Pager
	plan.Pager = overrides.InUse(own, now)
	if plan.Pager != own {
		plan.Replaces = own
		plan.note("%s is the spare for %s.", plan.Pager, own)
	}
	cover, isCovered := overrides.Covers(now)[plan.Person]
	if isCovered {
		plan.note("%s covers for %s now, and does not get this page.", cover, plan.Person)
	}

	target := directory.Target{Pager: plan.Pager, Replaces: plan.Replaces, CoveringFor: p.CoveringFor}
	err = in.Access.Check(client, in.Roster.Directory, []directory.Target{target}, now)
	if err != nil || plan.Pager == p.Pager() {
		return plan, err
	}
	return plan, in.refitRetry(&plan, p)
}

func (plan *RetryPlan) note(format string, args ...any) {
	plan.Notes = append(plan.Notes, fmt.Sprintf(format, args...))
}

// ownPagerNow returns a plan that takes no swap into account. own is the pager that the page was made for.
func (in *Intake) ownPagerNow(p ledger.Page, own paging.Pager, now time.Time) (RetryPlan, error) {
	plan := RetryPlan{Destination: ledger.Destination{Pager: own, Person: p.Person}}
	present, hasOnePager := in.Roster.PagerOf(p.Person)
	switch {
	case hasOnePager && present != own:
		plan.Pager = present
		plan.note("%s now has %s, and no longer %s.", p.Who(), present, own)
	case hasOnePager || in.leadsTo(p.Person, own, now):
	case p.Person == "" || in.leadsTo(p.Recipient, own, now):
		// The sender asked for the pager, or for a group that still has it. It goes on record under whoever has it now.
		plan.Person = in.Roster.Person(directory.Target{Pager: own})
		if p.Person != "" {
			plan.note("%s no longer has this pager.", p.Person)
		} else if in.Roster.NameOf(p.Recipient) != "" && !in.leadsTo(p.Recipient, own, now) {
			plan.note("A new page for %s would not go to this pager.", p.Recipient)
		}
	case p.State.Pending(): // it is on its way there, whatever an operator does
		plan.note("%s no longer has this pager. Cancel the page if somebody else must not get it.", p.Person)
	default:
		return plan, in.nowhereToRetry(p, own)
	}
	return plan, nil
}

// leadsTo reports whether a new page for an address would be for a pager.
func (in *Intake) leadsTo(address string, pager paging.Pager, now time.Time) bool {
	targets, _ := in.Roster.Expand(address, now) // an address that fails leads nowhere
	return slices.ContainsFunc(targets, func(t directory.Target) bool { return t.OwnPager() == pager })
}

func (in *Intake) nowhereToRetry(p ledger.Page, own paging.Pager) ledger.Conflict {
	if in.Roster.Names[p.Person] == nil {
		return ledger.Conflict(fmt.Sprintf("%s is no longer in pagers.csv, and somebody else may have %s; send a new page to whoever should get it", p.Person, own))
	}
	return ledger.Conflict(fmt.Sprintf("%[1]s no longer has %[2]s, nor one pager in its place; send a new page to %[1]s", p.Person, own))
}

// refitRetry works out what another pager would show of a page, as the queue will when it makes the retry.
func (in *Intake) refitRetry(plan *RetryPlan, p ledger.Page) error {
	_, err := in.Roster.TargetOf(plan.Pager)
	if err != nil {
		return ledger.Conflict(fmt.Sprintf("page %d cannot go to %s: %v", p.ID, plan.Pager, err))
	}
	parts := strings.Split(p.Text, "\n")
	moved := in.Readdress(paging.Page{
		To: p.Pager(), Replaces: ledger.ParsePager(p.Replaces), Person: p.Person, Recipient: p.Recipient,
		Sender: p.From, Door: p.Door, Parts: slices.Clone(parts), FullText: p.FullText,
	}, plan.Pager)
	if moved.Stop != "" {
		return ledger.Conflict(fmt.Sprintf("page %d cannot go to %s: %s", p.ID, plan.Pager, moved.StopReason))
	}
	if !slices.Equal(moved.Parts, parts) {
		plan.Parts = moved.Parts
	}
	return nil
}
