package roster

import (
	"maps"
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/when"
	"github.com/pagergw/pagergw/paging/directory"
)

// A plan says, for one stretch of time, when each name's entries count.
// Its cost grows with the file: it never expands a name, since each may fall back on all the rest.
type plan struct {
	directory *directory.Directory
	location  *time.Location
	whole     span
	always    spans
	// isSample is set if the plan is of no real week, so that calendars have nothing to say of it.
	isSample bool
	posts    map[string]*post
	// order holds each post after those that it leads to, as far as loops allow.
	order []*post
	// ranked holds the times of each schedule, which many rows may share.
	ranked map[*when.Schedule]map[when.Rank]spans
}

// A post is one name in a plan.
type post struct {
	members, fallbacks []link
	// users are the posts that have this one among their members or fallbacks.
	users []*post
	// covered is when the name reaches somebody. isStale is set while that must be worked out again.
	covered spans
	isStale bool
	// isDated is set if it leads to a row that is not the same every week.
	isDated bool
}

// A link is an entry of a row, with the times at which it counts.
type link struct {
	entry string
	// post is nil if the entry is a pager.
	post   *post
	during spans
}

// newPlan returns an empty plan from start to end, by the clock of start.
func newPlan(d *directory.Directory, start, end time.Time) *plan {
	p := &plan{directory: d, location: start.Location(), whole: span{start.Unix(), end.Unix()}}
	p.always, p.posts, p.ranked = spans{p.whole}, map[string]*post{}, map[*when.Schedule]map[when.Rank]spans{}
	return p
}

// newWeeklyPlan returns a plan of a sample week, from a Monday. It holds for each post that is not dated.
func newWeeklyPlan(d *directory.Directory, names []string) *plan {
	monday := time.Date(2001, time.January, 1, 0, 0, 0, 0, time.UTC)
	p := newPlan(d, monday, monday.AddDate(0, 0, 7))
	p.isSample = true
	p.add(names)
	p.spreadDates()
	return p
}

// add puts some names in the plan, with all that they lead to.
func (p *plan) add(names []string) {
	for _, name := range names {
		p.postOf(name)
	}
	p.cover()
}

func (p *plan) timeOf(unix int64) time.Time { return time.Unix(unix, 0).In(p.location) }

// postOf returns nil for "", which is no name.
func (p *plan) postOf(name string) *post {
	if name == "" || p.posts[name] != nil {
		return p.posts[name]
	}
	made := &post{isStale: true}
	p.posts[name] = made
	linkTo := func(entry string, during spans) link {
		other := p.postOf(p.directory.NameOf(entry))
		if other != nil {
			other.users = append(other.users, made)
		}
		return link{entry, other, during}
	}
	rows := p.directory.Names[name]
	for i, onDuty := range p.timesOnDuty(rows) {
		row := &rows[i]
		made.isDated = made.isDated || row.Calendar != nil || row.Schedule.HasDates()
		for _, entry := range row.To {
			made.members = append(made.members, linkTo(entry, onDuty))
		}
		for _, entry := range row.Fallback {
			made.fallbacks = append(made.fallbacks, linkTo(entry, p.always))
		}
		for entry, during := range p.calendarTimes(row) {
			made.members = append(made.members, linkTo(entry, appendOverlap(nil, during, onDuty)))
		}
	}
	p.order = append(p.order, made)
	return made
}

// timesOnDuty returns when each of a name's rows holds, and no dated row replaces it.
func (p *plan) timesOnDuty(rows []directory.Row) []spans {
	times := make([]spans, len(rows))
	rowsByRank := map[when.Rank][]int{}
	for i, row := range rows {
		for rank := range p.timesByRank(row.Schedule) {
			rowsByRank[rank] = append(rowsByRank[rank], i)
		}
	}
	if len(rowsByRank) == 1 { // the usual case, in which nothing is replaced
		for rank := range rowsByRank {
			for i, row := range rows {
				times[i] = p.timesByRank(row.Schedule)[rank]
			}
		}
		return times
	}
	var taken []span
	for _, rank := range slices.Backward(slices.Sorted(maps.Keys(rowsByRank))) {
		taken = union(taken)
		free := spans(taken).gaps(p.whole)
		for _, i := range rowsByRank[rank] {
			held := p.timesByRank(rows[i].Schedule)[rank]
			times[i] = union(appendOverlap(times[i], held, free))
			taken = append(taken, held...)
		}
	}
	return times
}

// timesByRank returns when a schedule has each rank above Off.
func (p *plan) timesByRank(s *when.Schedule) map[when.Rank]spans {
	if p.ranked[s] != nil {
		return p.ranked[s]
	}
	times := map[when.Rank]spans{}
	for start := p.whole.start; start < p.whole.end; {
		at, end := p.timeOf(start), p.whole.end
		if edge, found := s.NextEdge(at); found {
			end = min(end, edge.Unix())
		}
		if rank := s.Rank(at); rank != when.Off {
			times[rank] = extended(times[rank], span{start, end})
		}
		start = end
	}
	p.ranked[s] = times
	return times
}

// calendarTimes returns when a row's calendar has each name on duty.
func (p *plan) calendarTimes(row *directory.Row) map[string]spans {
	if row.Calendar == nil || p.isSample {
		return nil
	}
	if !row.Calendar.IsRead() {
		return map[string]spans{"": p.always} // its gaps are not known, so it counts as a pager
	}
	times := map[string]spans{}
	for start := p.whole.start; start < p.whole.end; {
		at := p.timeOf(start)
		end := min(p.whole.end, row.Calendar.NextEdge(at).Unix())
		for _, name := range row.Calendar.NamesAt(at) {
			times[name] = extended(times[name], span{start, end})
		}
		start = end
	}
	return times
}

// extended adds a span to a set that is being built, in which none starts or ends later.
func extended(set spans, s span) spans {
	if len(set) > 0 && set[len(set)-1].end >= s.start {
		set[len(set)-1].end = s.end
		return set
	}
	return append(set, s)
}

// cover works out when each name reaches somebody: while an entry counts and itself reaches somebody.
// Fallbacks may form loops, so it sweeps back and forth until nothing changes.
func (p *plan) cover() {
	order := slices.Clone(p.order)
	for hasChanged := true; hasChanged; slices.Reverse(order) {
		hasChanged = false
		for _, each := range order {
			if each.isStale && p.update(each) {
				hasChanged = true
			}
		}
	}
}

// update works out a post from those that it leads to, and reports whether it changed.
func (p *plan) update(each *post) bool {
	each.isStale = false
	var reached []span
	for _, links := range [][]link{each.members, each.fallbacks} {
		for _, l := range links {
			if l.post == nil {
				reached = append(reached, l.during...)
			} else {
				reached = appendOverlap(reached, l.during, l.post.covered)
			}
		}
	}
	covered := union(reached)
	if slices.Equal(covered, each.covered) {
		return false
	}
	each.covered = covered
	for _, user := range each.users {
		user.isStale = true
	}
	return true
}

// spreadDates marks each post that leads to a dated one.
func (p *plan) spreadDates() {
	waiting := slices.DeleteFunc(slices.Clone(p.order), func(each *post) bool { return !each.isDated })
	for i := 0; i < len(waiting); i++ {
		for _, user := range waiting[i].users {
			if !user.isDated {
				user.isDated = true
				waiting = append(waiting, user)
			}
		}
	}
}
