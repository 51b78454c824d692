package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/tpcint"
)

// maxSharedRoutes is how many of a carrier's routes a shared queue tells apart.
const maxSharedRoutes = 7

// carrierColumns are the columns of carriers.csv that every kind of route has. The drivers add theirs.
var carrierColumns = []string{
	"name", "ixo", "via", "max_chars", "max_parts", "max_per_call", "max_calls", "prefixes", "id_digits", "id_prefix", "login", "password",
	"avoid", "probe",
}

func carrierName(s string) (paging.Carrier, error) {
	// In an address, a hyphen ends the carrier's name, and a plus sign or digits alone make a number.
	ambiguous := strings.Contains(s, "-") || strings.HasPrefix(s, "+") || s == setting.OnlyDigits(s)
	if !tpcint.IsAtom(s) || ambiguous {
		return "", fmt.Errorf("%q is not a carrier name: use one word of plain letters and digits, with no hyphen, and not digits alone, like \"pigeon\"", s)
	}
	return paging.Carrier(strings.ToLower(s)), nil
}

func (c *Config) carrierNames() (names []string) {
	for _, carrier := range c.Directory.Carriers {
		names = append(names, string(carrier.Name))
	}
	return names
}

// DriverSite returns what the drivers need from the config.
func (c *Config) DriverSite() driver.Site {
	return driver.Site{Hostname: c.Hostname, LockDir: c.LockDir, Modems: c.Modems, Webhooks: c.webhooks, Courier: c.Courier, IsOurDomain: c.isOurDomain}
}

// readCarriers reads carriers.csv into the directory's carriers and their routes. dir is where the file's paths start.
func (c *Config) readCarriers(file, content, dir string, report *setting.Report) {
	firstWarning := len(report.Warnings)
	var rows []driver.Row
	for _, row := range setting.ReadSheet(file, content, slices.Concat(carrierColumns, c.drivers.Columns()), report) {
		if row.Cells["name"] == "" {
			row.Mistake("name", `is empty; each row needs its carrier's name, like "pigeon"`)
		}
		var name paging.Carrier
		if setting.Cell(row, "name", &name, carrierName) {
			c.readCarrierColumns(row, c.findOrAddCarrier(name))
			rows = append(rows, driver.Row{Row: row, Dir: dir, Carrier: name})
		}
	}
	if rows == nil {
		report.Warn(setting.Place{File: file}, "it lists no carrier; add a row for yours")
	}

	// Routes come second, because a row may take its ixo from a later row.
	c.Routes = map[paging.Carrier][]driver.Route{}
	for _, row := range rows {
		row.IXO = c.findOrAddCarrier(row.Carrier).IXO
		c.addRoute(row)
	}
	report.Warnings[firstWarning:].Sort()

	for i := range c.Directory.Carriers {
		carrier := &c.Directory.Carriers[i]
		fitToRoutes(carrier, c.Routes[carrier.Name])
		if carrier.MaxParts == 0 {
			carrier.MaxParts = directory.DefaultMaxParts
		}
	}
}

// findOrAddCarrier returns the directory's carrier with a name. The pointer is good until another carrier is added.
func (c *Config) findOrAddCarrier(name paging.Carrier) *directory.Carrier {
	d := &c.Directory
	for i := range d.Carriers {
		if d.Carriers[i].Name == name {
			return &d.Carriers[i]
		}
	}
	d.Carriers = append(d.Carriers, directory.Carrier{Name: name})
	return &d.Carriers[len(d.Carriers)-1]
}

// readCarrierColumns reads the columns that describe the carrier as a whole, and not one of its routes.
func (c *Config) readCarrierColumns(row setting.Row, carrier *directory.Carrier) {
	country := c.Directory.CountryCode
	var ixo tpcint.Number
	if setting.Cell(row, "ixo", &ixo, func(s string) (tpcint.Number, error) { return fullNumber(s, country) }) {
		other := c.otherCarrier(carrier, func(o directory.Carrier) bool { return o.IXO == ixo })
		if other != "" && carrier.IXO == "" {
			row.Warn(fmt.Sprintf("ixo: %s has %s too; an address with only a PIN goes to the one listed first", other, ixo))
		}
		setOnce(row, "ixo", &carrier.IXO, ixo)
	}
	var digits, parts int
	if setting.Cell(row, "id_digits", &digits, setting.Between(1, 15)) {
		setOnce(row, "id_digits", &carrier.IDDigits, digits)
	}
	if setting.Cell(row, "max_parts", &parts, setting.Between(1, 99)) {
		carrier.MaxParts = lowerLimit(carrier.MaxParts, parts)
	}
	var prefixes []tpcint.Number
	setting.Cell(row, "prefixes", &prefixes, func(s string) ([]tpcint.Number, error) { return numberPrefixes(s, country) })
	for _, prefix := range prefixes {
		other := c.otherCarrier(carrier, func(o directory.Carrier) bool { return slices.Contains(o.Prefixes, prefix) })
		if other != "" {
			row.Mistake("prefixes", fmt.Sprintf("%s already belongs to %s; list it for one carrier only", prefix, other))
		} else if !slices.Contains(carrier.Prefixes, prefix) {
			carrier.Prefixes = append(carrier.Prefixes, prefix)
		}
	}
}

// otherCarrier returns the name of the first carrier that matches, apart from except, or "".
func (c *Config) otherCarrier(except *directory.Carrier, match func(directory.Carrier) bool) paging.Carrier {
	for _, other := range c.Directory.Carriers {
		if other.Name != except.Name && match(other) {
			return other.Name
		}
	}
	return ""
}

// setOnce sets *field to value. It is a mistake if an earlier row of the carrier gave a different value.
func setOnce[T comparable](row setting.Row, column string, field *T, value T) {
	var unset T
	if *field != unset && *field != value {
		row.Mistake(column, fmt.Sprintf("%v differs from %v on an earlier row of this carrier; make them the same, or leave this cell empty", value, *field))
		return
	}
	*field = value
}

// addRoute has the row's driver parse it, and adds the result to the carrier's routes.
func (c *Config) addRoute(row driver.Row) {
	c.Routes[row.Carrier] = append(c.Routes[row.Carrier], c.drivers.Parse(row, c.DriverSite()))
	count := len(c.Routes[row.Carrier])
	if count == paging.MaxRoutes+1 {
		row.Mistake("name", fmt.Sprintf("a carrier can have at most %d routes", paging.MaxRoutes))
	}
	if c.SharedQueue != "" && count == maxSharedRoutes+1 {
		row.Warn(fmt.Sprintf("in a shared queue, a page that has failed on a carrier's route %d or later skips the rest for that round", maxSharedRoutes))
	}
}

// fitToRoutes sets a carrier's limits so that a page fits each of its routes, and notes what the routes can do.
func fitToRoutes(carrier *directory.Carrier, routes []driver.Route) {
	for _, route := range routes {
		carrier.MaxChars = lowerLimit(carrier.MaxChars, route.MaxChars)
		carrier.MaxWithID = lowerLimit(carrier.MaxWithID, route.MaxWithID)
		carrier.TwoWay = carrier.TwoWay || route.TwoWay
	}
	reachable := slices.ContainsFunc(routes, func(route driver.Route) bool { return route.Unavailable == nil })
	carrier.Elsewhere = !reachable
}

// lowerLimit returns the lower of two limits, where 0 is no limit.
func lowerLimit(a, b int) int {
	switch {
	case a == 0:
		return b
	case b == 0:
		return a
	}
	return min(a, b)
}
