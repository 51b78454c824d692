package ack

import (
	"regexp"
	"sync"
)

var labelledCode = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)\b(?:ack|acknowledged?)[ :#]*([1-9][0-9]{3,5})\b`)
})

// FindCode returns the first code in some lines, or "". That is a line by itself, or digits after "Ack".
// Any other number may be a room or a reading.
func FindCode(lines []string) Code {
	for _, line := range lines {
		code, isAlone := ParseCode(line)
		if isAlone && len(code) <= MaxDigits {
			return code
		}
		found := labelledCode().FindStringSubmatch(line)
		if found != nil {
			return Code(found[1])
		}
	}
	return ""
}
