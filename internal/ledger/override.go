package ledger

import (
	"encoding/json"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// An OverrideKind says what an override applies to. The values are part of the stored format.
type OverrideKind string

const (
	// Cover sends the pages for a name to somebody else.
	Cover OverrideKind = "cover"
	// Swap sends the pages for a pager to another, however it is addressed.
	Swap OverrideKind = "swap"
)

// An Override sends pages elsewhere than pagers.csv says.
type Override struct {
	Term
	Kind OverrideKind `json:"kind"`
	// Name and To are a cover's two sides. For a swap they are only what the operator called the pagers.
	Name string `json:"name"`
	To   string `json:"to"`
	// Lost and Spare are set for a swap.
	Lost  paging.Pager `json:"-"`
	Spare paging.Pager `json:"-"`
	// Warning says why the override may not do what was meant. It is worked out when the override is shown.
	Warning string `json:"warning,omitempty"`
	// Effect says where its pages go, if it is not over and has no warning. It too is worked out when the override is shown.
	Effect string `json:"effect,omitempty"`
}

// plainOverride is an Override without its JSON methods.
type plainOverride Override

// An overrideJSON gives a swap's pagers as CARRIER-PIN, as the rest of the API does.
type overrideJSON struct {
	plainOverride
	Lost  string `json:"lost,omitempty"`
	Spare string `json:"spare,omitempty"`
}

// MarshalJSON implements [json.Marshaler].
func (o Override) MarshalJSON() ([]byte, error) {
	return json.Marshal(overrideJSON{plainOverride(o), o.Lost.String(), o.Spare.String()})
}

// UnmarshalJSON implements [json.Unmarshaler].
func (o *Override) UnmarshalJSON(data []byte) error {
	var read overrideJSON
	err := json.Unmarshal(data, &read)
	*o = Override(read.plainOverride)
	o.Lost, o.Spare = ParsePager(read.Lost), ParsePager(read.Spare)
	return err
}

// String says what the override does, like "lee covers for dana".
func (o Override) String() string {
	if o.Kind == Swap {
		return o.To + " is the spare for " + o.Name
	}
	return o.To + " covers for " + o.Name
}

// HasSubjectOf reports whether two overrides are covers for one name, or swaps of one pager.
func (o Override) HasSubjectOf(other Override) bool {
	return other.Kind == o.Kind && other.Lost == o.Lost && (o.Kind == Swap || other.Name == o.Name)
}

// Overrides are oldest first. Where two for one name or pager hold at once, the newer wins.
type Overrides []Override

// Covers returns who covers for each name at a time. It is nil if nobody does.
func (all Overrides) Covers(at time.Time) map[string]string {
	var covers map[string]string
	for i := range all {
		o := &all[i]
		if o.Kind != Cover || !o.Holds(at) {
			continue
		}
		if covers == nil {
			covers = map[string]string{}
		}
		covers[o.Name] = o.To
	}
	return covers
}

// InUse returns the pager that takes a pager's pages at a time: itself, its spare, or that one's spare if it was lost too.
func (all Overrides) InUse(own paging.Pager, at time.Time) paging.Pager {
	pager := own
	for range len(all) + 1 {
		spare, isLost := all.spareFor(pager, at)
		if !isLost {
			return pager
		}
		pager = spare
	}
	return own // the swaps go round in a circle, which only merging two queues can cause
}

func (all Overrides) spareFor(pager paging.Pager, at time.Time) (spare paging.Pager, isLost bool) {
	for i := len(all) - 1; i >= 0; i-- {
		o := &all[i]
		if o.Lost == pager && o.Kind == Swap && o.Holds(at) {
			return o.Spare, true
		}
	}
	return paging.Pager{}, false
}
