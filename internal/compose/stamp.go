package compose

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging/text"
)

// withStamp starts the text with a time stamp, if it can take one. The result has no late form, so the queue adds no second stamp.
func (f fitted) withStamp(stamp string) fitted {
	if stamp == "" || f.lateParts == nil {
		return f
	}
	onTime := strings.Join(f.parts, "\n")
	isCutForStamp := strings.Count(strings.Join(f.lateParts, "\n"), text.Mark) > strings.Count(onTime, text.Mark)
	if f.fullText == "" && isCutForStamp {
		f.fullText = onTime
	}
	f.parts, f.lateParts = slices.Clone(f.lateParts), nil
	f.parts[0] = stamp + f.parts[0]
	return f
}
