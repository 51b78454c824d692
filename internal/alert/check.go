package alert

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/words"
)

// verdicts say how the thing itself stands. "Failed" and "alarm" are none: they leave it to the body to say what has gone wrong.
var verdicts = words.Set(`up down ok online offline unreachable firing resolved recovery`)

// isCheck reports whether a message is a monitor's verdict on a machine, like "web1/HTTP is CRITICAL".
// The prose of its body is then the check's output, which changes from one message of an alert to the next.
func isCheck(subject string, head line, body []string) bool {
	hasMachine := slices.ContainsFunc(head.lasting, isMachine) || slices.ContainsFunc(body, namesMachine)
	return hasMachine && head.tellsNews() && hasVerdict(subject[:min(len(subject), studiedChars)])
}

// isMachine takes "web1", "portal.example.org" and "mail/Load", but not the 3 of "Pump 3".
func isMachine(w words.Word) bool {
	isPath := strings.Contains(w.Key, "/")
	return isPath || w.Kind == words.Name && strings.Trim(w.Key, digits) != ""
}

func hasVerdict(subject string) bool {
	isTagged := strings.Contains(subject, "PROBLEM") || strings.Contains(subject, "Problem:")
	if isTagged || strings.Contains(subject, " -> ") {
		return true
	}
	all := words.Split(withoutPunctuation(subject))
	for i, w := range all {
		isRating := w.Kind == words.Severity || w.Key == "unknown"
		if verdicts[w.Key] || isRating && wordAt(all, i-1).Key == "is" && w.Text == strings.ToUpper(w.Text) {
			return true
		}
	}
	return false
}
