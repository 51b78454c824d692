package driver

import (
	"fmt"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/setting"
)

// readProbe reads the probe column into a route that has its endpoint, and warns of what the calls will cost.
func readProbe(row Row, route *Route) {
	if !setting.Cell(row.Row, "probe", &route.Watch, parseProbe) || route.Watch == 0 || !route.ByModem || route.Unavailable != nil {
		return
	}
	row.Warn("probe: each probe is a telephone call, which may be charged for: " + countCalls(route.Watch, len(route.Lines)))
}

func parseProbe(s string) (time.Duration, error) {
	if strings.EqualFold(s, "never") {
		return 0, nil
	}
	interval, err := setting.Duration(s)
	if err != nil || interval < time.Second {
		return 0, fmt.Errorf(`%q is not a time between probes, of a second or more: write it like "5m" or "6h", or leave it empty for never`, s)
	}
	return interval, nil
}

// countCalls says how many calls a route's probes make when there are no pages.
func countCalls(interval time.Duration, modems int) string {
	const day = 24 * time.Hour
	calls := int((day*time.Duration(modems) + interval - 1) / interval)
	words := fmt.Sprintf("up to %d calls a day", calls)
	if calls == 1 {
		words = "up to 1 call a day"
	}
	if modems > 1 {
		words += fmt.Sprintf(", since each of the %d modems is tried", modems)
	}
	return words
}
