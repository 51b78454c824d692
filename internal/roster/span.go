package roster

import (
	"cmp"
	"slices"
)

// A span is the time from start up to end, in Unix seconds.
type span struct {
	start, end int64
}

// A spans is a set of times: its spans are in order, and do not touch. It is never changed in place.
type spans []span

// union returns the set of some spans, which it may reorder and overwrite.
func union(list []span) spans {
	slices.SortFunc(list, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	joined := list[:0]
	for _, s := range list {
		last := len(joined) - 1
		if last >= 0 && s.start <= joined[last].end {
			joined[last].end = max(joined[last].end, s.end)
		} else {
			joined = append(joined, s)
		}
	}
	return joined
}

// appendOverlap adds to a list the times that are in both sets.
func appendOverlap(list []span, a, b spans) []span {
	for len(a) > 0 && len(b) > 0 {
		both := span{max(a[0].start, b[0].start), min(a[0].end, b[0].end)}
		if both.start < both.end {
			list = append(list, both)
		}
		if a[0].end < b[0].end {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
	return list
}

// gaps returns the times within a span that are not in the set, which must lie within it.
func (s spans) gaps(within span) spans {
	var gaps spans
	start := within.start
	for _, held := range s {
		if held.start > start {
			gaps = append(gaps, span{start, held.start})
		}
		start = held.end
	}
	if start < within.end {
		gaps = append(gaps, span{start, within.end})
	}
	return gaps
}

// mostAtOnce returns the greatest number of spans that share a moment.
func mostAtOnce(list []span) int {
	starts, ends := make([]int64, len(list)), make([]int64, len(list))
	for i, s := range list {
		starts[i], ends[i] = s.start, s.end
	}
	slices.Sort(starts)
	slices.Sort(ends)
	most, ended := 0, 0
	for i, start := range starts {
		for ends[ended] <= start {
			ended++
		}
		most = max(most, i+1-ended)
	}
	return most
}
