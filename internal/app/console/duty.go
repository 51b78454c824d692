package console

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/roster"
)

// This file has the On duty screen. It starts short however many names there are, and the rest is a search or a link away.

func dutyRoutes() routes {
	return routes{
		"GET /duty":        (*visit).duty,
		"GET /duty/{name}": (*visit).week,
		"GET /names":       (*visit).offerNames,
	}
}

const (
	// postsAtFirst is how many names of one kind the screen shows beside other kinds, and postsPerPage how many alone.
	postsAtFirst = 6
	postsPerPage = 20
	// overridesAtFirst is how many covers and swaps it lists.
	overridesAtFirst = 4
)

// A dutyFilter is what the visitor has asked to see.
type dutyFilter struct {
	Search, Department string
	// Kind, if set, has the screen show only names of that kind, a page at a time. The first Page is 1.
	Kind roster.Kind
	Page int
	// OnlyGaps leaves out the names for which somebody is on duty.
	OnlyGaps bool
}

var dutyHeadings = map[roster.Kind]string{roster.KindRoster: "Rosters", roster.KindGroup: "Groups", roster.KindPerson: "People"}

func readDutyFilter(asked url.Values) (dutyFilter, error) {
	f := dutyFilter{Search: strings.TrimSpace(asked.Get("q")), Department: asked.Get("department"), Kind: roster.Kind(asked.Get("kind")), OnlyGaps: asked.Has("gaps")}
	f.Page, _ = strconv.Atoi(asked.Get("page")) // a page that is not there gives the nearest
	if f.Kind != "" && dutyHeadings[f.Kind] == "" {
		return f, badRequest("kind must be roster, group or person")
	}
	return f, nil
}

// IsSearch reports whether the filter leaves out any name for who it is.
func (f dutyFilter) IsSearch() bool { return f.Search != "" || f.Department != "" }

// link returns the address of one page of one kind of name, under the same filter.
func (f dutyFilter) link(kind roster.Kind, page int) string {
	asked := url.Values{"kind": {string(kind)}}
	if f.Search != "" {
		asked.Set("q", f.Search)
	}
	if f.Department != "" {
		asked.Set("department", f.Department)
	}
	if f.OnlyGaps {
		asked.Set("gaps", "now")
	}
	if page > 1 {
		asked.Set("page", strconv.Itoa(page))
	}
	return "/duty?" + asked.Encode()
}

// A dutyScreen is what On duty shows.
type dutyScreen struct {
	dutyFilter
	Picker      picker
	Departments []string
	Sections    []dutySection
	// Gaps counts the rosters that have nobody on duty now.
	Gaps     int
	GapsLink string
	// Overrides holds the first of those in force, and OverrideCount counts them all.
	Overrides     []listedOrder
	OverrideCount int
	CatchAll      string
	HasNames      bool
}

// A dutySection is some of the names of one kind.
type dutySection struct {
	Kind    roster.Kind
	Heading string
	Posts   []post
	// First and Last number the posts among Total, from 1.
	First, Last, Total int
	// All, Previous and Next are links, or "".
	All, Previous, Next string
}

// A post is a name with its duty.
type post struct {
	roster.Listing
	roster.Duty
	MayPage bool
}

// Detail is what the post's title leaves out. Its kind is in the heading above it.
func (p post) Detail() string {
	return detailOf(roster.Listing{Name: p.Name, FullName: p.FullName, Department: p.Department})
}

// Named returns the holders that there is room for in one row, and Unnamed counts the rest.
func (p post) Named() []roster.Holder { return p.Holders[:min(len(p.Holders), maxNamedHolders)] }
func (p post) Unnamed() int           { return len(p.Holders) - len(p.Named()) }

// FallbackNames and NextNames are for one line each.
func (p post) FallbackNames() string { return nameHolders(p.Fallbacks) }
func (p post) NextNames() string     { return nameHolders(p.Next.Holders) }

// duty shows whom each name reaches now.
func (v *visit) duty() error {
	f, err := readDutyFilter(v.r.URL.Query())
	if err != nil {
		return err
	}
	names, isShown := v.Intake.Roster, v.shownNames(true)
	found := onlyShown(names.Search(""), isShown)
	it := dutyScreen{
		dutyFilter: f, Picker: picker{ID: "q", Name: "q", Label: "Search", Value: f.Search, OffersAll: true},
		Departments: departmentsOf(found), CatchAll: names.CatchAll, HasNames: len(names.Names) > 0,
	}
	if f.Search != "" {
		found = onlyShown(names.Search(f.Search), isShown)
	}
	byKind, staffing := map[roster.Kind][]roster.Listing{}, names.Staffing(v.now())
	for _, l := range found {
		if f.Department != "" && !strings.EqualFold(l.Department, f.Department) {
			continue
		}
		isGap := l.Kind == roster.KindRoster && !staffing.Has(l.Name)
		if isGap {
			it.Gaps++
		}
		if isGap || !f.OnlyGaps {
			byKind[l.Kind] = append(byKind[l.Kind], l)
		}
	}
	it.GapsLink = dutyFilter{Search: f.Search, Department: f.Department, OnlyGaps: true}.link(roster.KindRoster, 1)
	for _, kind := range kindsInOrder {
		isAskedFor := f.Kind == "" || f.Kind == kind
		if isAskedFor && byKind[kind] != nil {
			it.Sections = append(it.Sections, v.dutySection(f, kind, byKind[kind]))
		}
	}
	if f == (dutyFilter{}) {
		inForce := v.overridesInForce(isShown)
		it.OverrideCount = len(inForce)
		it.Overrides = v.listed(v.shownStanding(ledger.Standing{Overrides: inForce[max(0, len(inForce)-overridesAtFirst):]}))
	}
	return show(v, http.StatusOK, "duty", "On duty", it)
}

// departmentsOf returns each department once, in whatever letter case it was first written.
func departmentsOf(listings []roster.Listing) []string {
	spellings := map[string]string{}
	for _, l := range slices.Backward(listings) {
		spellings[strings.ToLower(l.Department)] = l.Department
	}
	delete(spellings, "")
	var departments []string
	for _, key := range slices.Sorted(maps.Keys(spellings)) {
		departments = append(departments, spellings[key])
	}
	return departments
}

func (v *visit) dutySection(f dutyFilter, kind roster.Kind, listings []roster.Listing) dutySection {
	s := dutySection{Kind: kind, Heading: dutyHeadings[kind], First: 1, Total: len(listings)}
	switch {
	case f.Kind != "" || f.IsSearch() && kind == roster.KindPerson:
		lastPage := (s.Total + postsPerPage - 1) / postsPerPage
		page := min(max(f.Page, 1), lastPage)
		s.First, s.Last = (page-1)*postsPerPage+1, min(page*postsPerPage, s.Total)
		if page > 1 {
			s.Previous = f.link(kind, page-1)
		}
		if page < lastPage {
			s.Next = f.link(kind, page+1)
		}
	case s.Total <= postsAtFirst:
		s.Last = s.Total
	case kind == roster.KindPerson: // the first few people in the alphabet are of no use to anybody
		s.All = f.link(kind, 1)
	default:
		s.Last, s.All = postsAtFirst, f.link(kind, 1)
	}
	now, mayPage := v.now(), v.pageableNames()
	for _, l := range listings[s.First-1 : s.Last] {
		s.Posts = append(s.Posts, post{l, v.Intake.Roster.Duty(l.Name, now), mayPage(l.Name)})
	}
	return s
}

// overridesInForce reads the roster's copy of the overrides, so that the screen works while the queue does not.
func (v *visit) overridesInForce(isShown func(name string) bool) ledger.Overrides {
	if v.Intake.Roster.Overrides == nil {
		return nil
	}
	now := v.now()
	return slices.DeleteFunc(slices.Clone(v.Intake.Roster.Overrides()), func(o ledger.Override) bool { return !o.Holds(now) || !isShown(o.Name) })
}

// pageableNames returns a test of whether to offer the visitor a link to page a name.
func (v *visit) pageableNames() func(name string) bool {
	if !v.Intake.Access.MayPage(v.client) {
		return func(string) bool { return false }
	}
	return v.shownNames(false)
}
