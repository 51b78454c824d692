package gateway

import (
	"fmt"
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/paging"
)

// dialledBackoff is the longest wait before an unlisted number is called again.
// It is long, because the number may be a person's, and each call counts against the cap.
const dialledBackoff = 5 * time.Minute

// A router gives the queue the routes of one config. A reload replaces the router.
type router struct {
	config *config.Config
	loaded time.Time
	// carriers holds the carriers of carriers.csv, in the file's order, and then that of the mailboxes.
	carriers []paging.Carrier
	// listed holds those carriers' routes, in the same order as config.Routes does.
	listed map[paging.Carrier][]paging.Route
	cap    *callCap
}

func newRouter(c *config.Config, limit *callCap) *router {
	r := &router{config: c, loaded: time.Now(), carriers: c.Carriers(), listed: map[paging.Carrier][]paging.Route{}, cap: limit}
	for carrier, rows := range c.Routes {
		for i, row := range rows {
			name := routeName(carrier, row)
			if slices.ContainsFunc(rows[:i], func(earlier driver.Route) bool { return earlier.Via == row.Via }) {
				name += fmt.Sprintf(" (route %d)", i+1)
			}
			route := row.ForQueue(name)
			if row.ListedOnly {
				route.Reaches = func(id string) bool { return c.Directory.IsListed(paging.Pager{Carrier: carrier, ID: id}) }
			}
			if row.CarriesLink {
				route.PublicURL = c.PublicURL
			}
			if !c.IsMonitored() && route.Watch == 0 {
				route.Probe = 0 // nobody would learn that the route is back
			}
			r.listed[carrier] = append(r.listed[carrier], route)
		}
	}
	return r
}

func routeName(carrier paging.Carrier, route driver.Route) string {
	if route.Via == "" {
		return string(carrier)
	}
	return fmt.Sprintf("%s via %s", carrier, route.Via)
}

// routes is a [paging.Router].
func (r *router) routes(carrier paging.Carrier) []paging.Route {
	if routes, ok := r.listed[carrier]; ok {
		return routes
	}
	return []paging.Route{r.dialledRoute(carrier)}
}

// dialledRoute returns the route to a number that is in no row of carriers.csv.
// The number is checked again here, since the config may have changed after its page was queued.
func (r *router) dialledRoute(carrier paging.Carrier) paging.Route {
	dialled, number := driver.Dialled(carrier, &r.config.Directory, r.config.DriverSite())
	route := dialled.ForQueue(routeName(carrier, dialled))
	inPagersFile := slices.Contains(r.config.Directory.Listed, number)
	if dialled.Unavailable == nil && !inPagersFile {
		route.Transport = cappedTransport{route.Transport, r.cap}
		route.MaxBackoff = dialledBackoff
	}
	return route
}
