package roster

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// An overrideSide is the name or the pager on one side of a new override.
type overrideSide struct {
	// name is "" if a pager was written out.
	name string
	// pager is zero for a name that is not one person's.
	pager paging.Pager
}

func (s overrideSide) isOnePager() bool { return s.pager != paging.Pager{} }

func (s overrideSide) String() string {
	if s.name != "" {
		return s.name
	}
	return s.pager.String()
}

// NewOverride checks an operator's wish that the pages for one name or pager go to another.
// It is a swap if the first is a pager, or is a person who is given a pager with no end. Otherwise it is a cover.
func (r *Roster) NewOverride(name, to string, term ledger.Term) (ledger.Override, error) {
	return r.newOverride(name, to, term, false)
}

// NewSwap is like [Roster.NewOverride], but takes a person's name on either side for their pager.
func (r *Roster) NewSwap(lost, spare string, term ledger.Term) (ledger.Override, error) {
	return r.newOverride(lost, spare, term, true)
}

func (r *Roster) newOverride(name, to string, term ledger.Term, mustSwap bool) (ledger.Override, error) {
	if name == "" || to == "" {
		return ledger.Override{}, errors.New("say whose pages are to go elsewhere, and to whom")
	}
	own, err := r.overrideSide(name)
	if err != nil {
		return ledger.Override{}, err
	}
	other, err := r.overrideSide(to)
	if err != nil {
		return ledger.Override{}, err
	}
	o := ledger.Override{Term: term, Kind: ledger.Cover, Name: own.String(), To: other.String()}
	isSwap := mustSwap || own.name == "" || own.isOnePager() && other.name == "" && term.Until.IsZero()
	switch {
	case own == other, own.isOnePager() && own.pager == other.pager:
		return o, fmt.Errorf("%s and %s are the same; to undo an override, end it", own, other)
	case isSwap && !own.isOnePager():
		return o, fmt.Errorf("%s is a group or a roster; give the lost pager, or its owner's name", own)
	case isSwap && !other.isOnePager():
		return o, fmt.Errorf("a pager needs one spare, and %s is a group or a roster", other)
	case isSwap:
		o.Kind, o.Lost, o.Spare = ledger.Swap, own.pager, other.pager
	case other.name == "":
		o.To = to // a number that is only dialled has no CARRIER-PIN
	}
	return o, nil
}

func (r *Roster) overrideSide(written string) (overrideSide, error) {
	plain := r.WithoutOverrides()
	name := r.NameOf(written)
	if name != "" {
		pager, _ := plain.PagerOf(name)
		return overrideSide{name, pager}, nil
	}
	targets, err := plain.Expand(written, time.Time{}) // it is a pager, so the time does not matter
	if errors.Is(err, directory.ErrUnknown) {
		return overrideSide{}, fmt.Errorf("%s: %w%s", written, err, DidYouMean(plain, written, func(string) bool { return true }))
	}
	if err != nil {
		return overrideSide{}, fmt.Errorf("%s: %w", written, err)
	}
	return overrideSide{pager: targets[0].Pager}, nil
}

// Explain returns overrides, each with its effect or with what keeps it from working: now, or when it starts.
func (r *Roster) Explain(overrides ledger.Overrides, now time.Time) ledger.Overrides {
	explained := slices.Clone(overrides)
	for i, o := range explained {
		at := now
		if o.From.After(now) {
			at = o.From
		}
		if o.IsOver(now) {
			continue
		}
		explained[i].Warning = r.warning(o, overrides[i+1:], at)
		switch {
		case explained[i].Warning != "":
		case o.From.After(now):
			explained[i].Effect = "It has not started. Once it has: " + r.effect(o, at)
		default:
			explained[i].Effect = r.effect(o, at)
		}
	}
	return explained
}

func (r *Roster) warning(o ledger.Override, newer ledger.Overrides, at time.Time) string {
	for _, other := range slices.Backward(newer) {
		if other.HasSubjectOf(o) && other.Holds(at) {
			return fmt.Sprintf("override %d is newer, and wins while it holds", other.ID)
		}
	}
	if o.Kind == ledger.Swap {
		_, err := r.TargetOf(o.Spare)
		if err != nil {
			return fmt.Sprintf("pages for %s fail, since the spare cannot be reached: %v", o.Lost, err)
		}
		return ""
	}
	if r.NameOf(o.Name) == "" {
		return o.Name + " is no longer in the pagers file"
	}
	_, err := r.Expand(o.To, at)
	if errors.Is(err, directory.ErrOffDuty) {
		return fmt.Sprintf("%s is off duty, so pages still go to %s", o.To, o.Name)
	}
	if err != nil {
		return fmt.Sprintf("%s is no longer known, so pages still go to %s", o.To, o.Name)
	}
	reached, _ := r.Expand(o.Name, at) // it has the cover's pagers, or else its own
	if !slices.ContainsFunc(reached, func(t directory.Target) bool { return t.CoveringFor != "" }) {
		return fmt.Sprintf("%s leads only back to %s, who still gets the pages", o.To, o.Name)
	}
	return ""
}
