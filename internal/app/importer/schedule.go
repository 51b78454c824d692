package importer

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
)

// A schedule is the duty of a member of a qpage group, like MoWeFr800-1700. It includes its last minute.
type schedule struct {
	days []string
	// first and last count minutes from midnight.
	first, last int
}

const minutesInDay = 24 * 60

var (
	weekdays      = []string{"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"}
	scheduleShape = lazy.Regexp(`^(\D+)(\d{1,4})-(\d{1,4})$`)
)

func parseSchedule(written string) (schedule, error) {
	match := scheduleShape().FindStringSubmatch(written)
	if match == nil {
		return schedule{}, fmt.Errorf("%q is not a schedule such as MoWeFr800-1700", written)
	}
	s := schedule{first: minutesOf(match[2]) % minutesInDay, last: min(minutesOf(match[3]), minutesInDay)}
	if s.last == 0 {
		s.last = minutesInDay
	}
	for _, day := range weekdays {
		if strings.Contains(match[1], day[:2]) || strings.Contains(match[1], "Any") {
			s.days = append(s.days, day)
		}
	}
	switch {
	case s.days == nil:
		return s, fmt.Errorf("%q has no day that qpage knows, so it never paged them", written)
	case s.first > s.last:
		return s, errors.New("the hours cross midnight, so qpage never paged them; pagers.csv can hold such a shift")
	}
	return s, nil
}

// minutesOf reads up to four digits, like 800 or 1730.
func minutesOf(clock string) int {
	n, _ := strconv.Atoi(clock)
	return n/100*60 + min(n%100, 59)
}

// when writes a schedule for pagers.csv, where a shift ends as its last minute begins. So an end such as 1659 becomes 17:00,
// and so does one that is a minute before the start of one of the others, which would otherwise leave a gap.
func (s schedule) when(others []schedule) string {
	end := s.last
	handsOver := slices.ContainsFunc(others, func(other schedule) bool { return other.first == s.last+1 })
	if handsOver || s.last%5 == 4 || s.last == s.first {
		end++
	}
	var parts []string
	if len(s.days) < len(weekdays) {
		parts = append(parts, strings.Join(s.days, ","))
	}
	if end-s.first < minutesInDay {
		parts = append(parts, fmt.Sprintf("%02d:%02d-%02d:%02d", s.first/60, s.first%60, end/60, end%60))
	}
	return strings.Join(parts, " ")
}

// groupRows returns a row, without its name, for each different schedule among a group's members. pagers holds each pager's new name.
func (q *qpageReader) groupRows(group *section, pagers map[string]string) []pagerRow {
	var members []string
	var schedules []schedule
	for _, member := range group.values["member"] {
		name, written, hasSchedule := strings.Cut(member.text, "/")
		if !hasSchedule {
			written = "Any0-2400"
		}
		duty, err := parseSchedule(written)
		if pagers[name] == "" {
			err = errors.New("there is no such pager")
		}
		if err != nil {
			q.skip(member.at, fmt.Sprintf("%q in %s", name, group), err)
			continue
		}
		members, schedules = append(members, pagers[name]), append(schedules, duty)
	}
	var rows []pagerRow
	for i, member := range members {
		when := schedules[i].when(schedules)
		same := slices.IndexFunc(rows, func(row pagerRow) bool { return row.when == when })
		if same < 0 {
			rows = append(rows, pagerRow{to: member, when: when})
		} else {
			rows[same].to += " " + member
		}
	}
	return rows
}
