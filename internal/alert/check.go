package alert

import (
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/words"
)

// verdicts say how the thing itself stands. "Failed" and "alarm" are none: they leave it to the body to say what has gone wrong.
var verdicts = words.Set(`up down ok online offline unreachable`)

// monitorMarks are what Nagios, Icinga, Zabbix, Alertmanager, Grafana and Checkmk put in a subject that names one check.
var monitorMarks = []string{"PROBLEM", "RECOVERY", "Problem:", "Resolved", "FIRING", "RESOLVED", " -> "}

// isCheck reports whether a message is a monitor's verdict on a machine, like "web1/HTTP is CRITICAL".
// The prose of its body is then the check's output, which changes from one message of an alert to the next.
func isCheck(subject string, head line, body []string) bool {
	hasMachine := slices.ContainsFunc(head.lasting, isMachine) || slices.ContainsFunc(body, namesMachine)
	if !hasMachine || !head.tellsNews() {
		return false
	}
	subject = subject[:min(len(subject), studiedChars)]
	all := words.Split(withoutPunctuation(subject))
	hasMark := slices.ContainsFunc(monitorMarks, func(mark string) bool { return strings.Contains(subject, mark) })
	return hasMark || hasFormalVerdict(all) || words.HasAny(all, verdicts) && namesOnlyMachines(head)
}

// isMachine takes "web1", "portal.example.org" and "mail/Load", but not the 3 of "Pump 3".
func isMachine(w words.Word) bool {
	isPath := strings.Contains(w.Key, "/")
	return isPath || w.Kind == words.Name && strings.Trim(w.Key, digits) != ""
}

// hasFormalVerdict takes "is DOWN" and "is CRITICAL", in capitals.
func hasFormalVerdict(all []words.Word) bool {
	for i, w := range all {
		isVerdict := verdicts[w.Key] || w.Kind == words.Severity || w.Key == "unknown"
		if isVerdict && wordAt(all, i-1).Text == "is" && w.Text == strings.ToUpper(w.Text) {
			return true
		}
	}
	return false
}

// namesOnlyMachines takes "Host web1 down", but not "Link down on sw4", whose body says which link.
func namesOnlyMachines(l line) bool {
	isOther := func(w words.Word) bool { return !isMachine(w) && !machineLabels[w.Key] && w.Kind != words.Small }
	return !slices.ContainsFunc(l.lasting, isOther)
}
