package config

import (
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/paging"
)

// restrictCarriers records the pagers that pagers.csv lists on carriers that have a route for listed pagers only.
// A carrier that has no other kind of route refuses the rest from then on, so this comes after pagers.csv is read.
func (c *Config) restrictCarriers() {
	isRestricted := func(route driver.Route) bool { return route.ListedOnly }
	isOpen := func(route driver.Route) bool { return !route.ListedOnly }
	restricted := map[paging.Carrier]bool{}
	for name, routes := range c.Routes {
		if slices.ContainsFunc(routes, isRestricted) {
			restricted[name] = true
		}
	}
	if len(restricted) == 0 {
		return
	}
	d := &c.Directory
	d.ListedPagers = c.pagersWrittenOut(restricted)
	for i, carrier := range d.Carriers {
		d.Carriers[i].ListedOnly = !slices.ContainsFunc(c.Routes[carrier.Name], isOpen)
	}
}

// pagersWrittenOut returns the pagers of some carriers that are in any row of pagers.csv, whenever the row holds.
func (c *Config) pagersWrittenOut(carriers map[paging.Carrier]bool) map[paging.Pager]bool {
	d := &c.Directory
	pagers := map[paging.Pager]bool{}
	for _, rows := range d.Names {
		for _, row := range rows {
			for _, entry := range slices.Concat(row.To, row.Fallback) {
				if d.NameOf(entry) != "" {
					continue
				}
				targets, err := d.Expand(entry, time.Time{})
				if err == nil && carriers[targets[0].Pager.Carrier] {
					pagers[targets[0].Pager] = true
				}
			}
		}
	}
	return pagers
}
