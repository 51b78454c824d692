package ledger

import "time"

// A Period runs from Since up to, but not including, Until. An end that is zero is open.
type Period struct{ Since, Until time.Time }

// ZoneName names the zone that now is in: "America/Chicago (CST)", or only "CST" if the config names none.
func ZoneName(now time.Time) string {
	name, short := now.Location().String(), now.Format("MST")
	if name == short || name == "Local" {
		return short
	}
	return name + " (" + short + ")"
}
