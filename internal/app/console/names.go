package console

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/roster"
)

// This file says who a name is, and finds the names that a picker offers.

const (
	// maxCandidates is how many names a picker offers at once. Another word narrows them faster than scrolling does.
	maxCandidates = 20
	// maxNamedHolders is how many of a group's members are named in one line.
	maxNamedHolders = 3
)

// A candidate is a name as a picker shows it.
type candidate struct {
	Name string `json:"name"`
	// Title is the full name, or else the name. Detail is the rest of who it is.
	Title  string `json:"title"`
	Detail string `json:"detail"`
	// Reaches says where its pages go now, unless that is to the person's own pager.
	Reaches string `json:"reaches"`
	IsGap   bool   `json:"gap"`
}

// shownNames returns a test of whether the visitor is shown a name: one that it may page, or with all, any for an operator.
func (v *visit) shownNames(all bool) func(name string) bool {
	if all && v.operator {
		return func(string) bool { return true }
	}
	return v.Intake.Access.PageableNames(v.client, v.Intake.Roster.Directory, v.now())
}

func onlyShown(listings []roster.Listing, isShown func(name string) bool) []roster.Listing {
	return slices.DeleteFunc(listings, func(l roster.Listing) bool { return !isShown(l.Name) })
}

// candidates describes the first of some names.
func (v *visit) candidates(listings []roster.Listing) []candidate {
	now := v.now()
	described := []candidate{}
	for _, l := range listings[:min(len(listings), maxCandidates)] {
		reach := v.Intake.Roster.Reach(l.Name, now)
		described = append(described, candidate{l.Name, l.Title(), detailOf(l), describeReach(l.Name, reach), reach.IsGap()})
	}
	return described
}

// detailOf returns what a name's title leaves out, like "sam.garcia · Cardiology".
func detailOf(l roster.Listing) string {
	var details []string
	if l.FullName != "" && l.Name != "" {
		details = append(details, l.Name)
	}
	if l.Department != "" {
		details = append(details, l.Department)
	}
	if l.Kind == roster.KindRoster || l.Kind == roster.KindGroup {
		details = append(details, string(l.Kind))
	}
	return strings.Join(details, " · ")
}

// describeReach says in one line whom a name reaches. It returns "" for a person's own pager.
func describeReach(name string, reach roster.Reach) string {
	isOwn := func(h roster.Holder) bool { return h.Name == name }
	switch {
	case len(reach.Holders) == 0:
		return "Nobody is on duty now"
	case reach.IsStandIn:
		return "Nobody is on duty now. Falls back to " + nameHolders(reach.Holders)
	case slices.ContainsFunc(reach.Holders, func(h roster.Holder) bool { return !isOwn(h) }):
		return "Now: " + nameHolders(reach.Holders)
	case reach.Holders[0].HasSpare():
		return "Has the spare pager " + reach.Holders[0].Pager.String()
	}
	return ""
}

// nameHolders writes a few people, like "Lee Park (covering for Dana Wu), sam and 4 more".
func nameHolders(holders []roster.Holder) string {
	var all []string
	for _, h := range holders {
		title := h.Title()
		if h.CoveringFor.Name != "" {
			title += " (covering for " + h.CoveringFor.Title() + ")"
		}
		all = append(all, title)
	}
	return nameFirst(all, maxNamedHolders)
}

// nameFirst names so many people, and counts any more.
func nameFirst(people []string, named int) string {
	if len(people) <= named {
		return strings.Join(people, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(people[:named], ", "), len(people)-named)
}

// offerNames answers a picker's script. q is the entry being typed, and field all that the field holds.
func (v *visit) offerNames() error {
	asked := v.r.URL.Query()
	names, isShown := v.Intake.Roster, v.shownNames(asked.Has("all"))
	words := strings.TrimSpace(asked.Get("q"))
	found := onlyShown(names.Search(words), isShown)
	switch {
	case words == "":
		slices.SortStableFunc(found, rostersFirst)
	case len(found) == 0:
		found = onlyShown(names.Similar(words), isShown)
	}
	reading := v.readNames(asked.Get("field"), isShown)
	return writeJSON(v, http.StatusOK, struct {
		Names  []candidate `json:"names"`
		Total  int         `json:"total"`
		Picked []candidate `json:"picked"`
	}{v.candidates(found), len(found), v.picked(reading.entries, isShown)})
}

// kindsInOrder is the order in which the console lists names.
var kindsInOrder = []roster.Kind{roster.KindRoster, roster.KindGroup, roster.KindPerson}

func rostersFirst(a, b roster.Listing) int {
	return slices.Index(kindsInOrder, a.Kind) - slices.Index(kindsInOrder, b.Kind)
}

// picked describes the names among some entries, unless there is no more to say than the name.
func (v *visit) picked(entries []string, isShown func(name string) bool) []candidate {
	var listings []roster.Listing
	for _, entry := range entries {
		name := v.Intake.Roster.NameOf(entry)
		if name != "" && isShown(name) {
			listings = append(listings, v.Intake.Roster.Listing(name))
		}
	}
	return slices.DeleteFunc(v.candidates(listings), func(c candidate) bool { return c.Detail == "" && c.Reaches == "" })
}

// titleOf returns the full name of a name that has one, and anything else as it is.
func (v *visit) titleOf(entry string) string { return v.Intake.Roster.Listing(entry).Title() }

// nameInFull returns the full name that pagers.csv gives for a name or its address, or else what it was given.
func (v *visit) nameInFull(address string) string {
	name, _, _ := strings.Cut(strings.ToLower(address), "@")
	if v.Intake.Roster.Names[name] == nil {
		return address
	}
	return cmp.Or(v.Intake.Roster.Listing(name).FullName, name)
}
