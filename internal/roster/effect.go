package roster

import (
	"fmt"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/tpcint"
)

// effect says in whole sentences which pagers an override sends pages to at a time, and which pages it leaves alone.
// An operator can then see a mistyped PIN, a cover who is away too, or a cover where a swap was meant.
func (r *Roster) effect(o ledger.Override, at time.Time) string {
	if o.Kind == ledger.Swap {
		return fmt.Sprintf("Every page for %s goes to %s, even one that is waiting or held.", r.whose(o.Lost), r.whose(o.Spare))
	}
	reached, _ := r.Expand(o.Name, at) // a cover that reaches nobody has a warning instead
	effect := fmt.Sprintf("New pages for %s go to %s.", o.Name, r.listPagers(reached))
	own, isPerson := r.PagerOf(o.Name)
	if !isPerson {
		return effect + " Pages that are waiting or held stay where they are."
	}
	return effect + fmt.Sprintf(" Pages that are waiting or held for %s, or addressed to that pager itself, move only if it is swapped.", own)
}

// whose writes a pager with its owner in the pagers file, like "pigeon-1 (dana's)".
func (r *Roster) whose(pager paging.Pager) string {
	person := r.people()[pager]
	if person == "" {
		return pager.String() + " (no listed owner)"
	}
	return fmt.Sprintf("%s (%s's)", pager, person)
}

// listPagers writes a few targets, like "lee (pigeon-2), sam (pigeon-3, digits only)". It only counts many.
func (r *Roster) listPagers(targets []directory.Target) string {
	const maxListed = 4
	if len(targets) > maxListed {
		return fmt.Sprintf("%d pagers", len(targets))
	}
	var list []string
	for _, t := range targets {
		pager := t.Pager.String()
		if t.Kind == tpcint.Numeric {
			pager += ", digits only"
		}
		list = append(list, ledger.NameWithPager(r.Person(t), pager))
	}
	return strings.Join(list, ", ")
}
