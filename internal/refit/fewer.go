package refit

import "strings"

// Within is like [Parts] for a page of which nothing has gone, but also leaves it at most maxParts parts.
// A page that has more is divided again, into as few parts as will hold it.
func Within(parts []string, maxParts int, limits Limits) (fitted []string, cut bool) {
	maxParts = max(maxParts, 1)
	if len(parts) <= maxParts {
		return Parts(parts, 0, limits)
	}
	whole := joined(parts)
	for count := 1; ; count++ {
		fitted, cut = Parts(whole.startOf(count), 0, limits)
		if !cut || count == maxParts {
			return fitted, cut
		}
	}
}

// joined returns a page as one frame, without the numbers of its parts.
func joined(parts []string) frame {
	bodies := make([]string, len(parts))
	for i := range parts {
		bodies[i] = frameOf(parts, i).body
	}
	head := strings.TrimSuffix(frameOf(parts, 0).head, partLabel(1, len(parts)))
	return frame{head: head, body: strings.Join(bodies, " "), tail: Ending(parts)}
}

// startOf returns count numbered parts, with all of the frame's words in the first. [Parts] then moves on what does not fit.
func (f frame) startOf(count int) []string {
	if count == 1 {
		return []string{f.String()}
	}
	parts := make([]string, count)
	for i := range parts {
		parts[i] = partLabel(i+1, count)
	}
	parts[0] = f.head + parts[0] + f.body
	parts[count-1] += f.tail
	return parts
}
