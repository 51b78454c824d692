package directory

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/tpcint"
)

// Some routes could reach any telephone or mailbox in the world. This file says which pagers they may be used for.

const (
	// longestExtension is the most id_digits that are too few to be a national number.
	longestExtension = 7
	// longestUsualNumber is the length, with the country code, that hardly any number exceeds.
	longestUsualNumber = 13
)

// IsListed reports whether a pager is in ListedPagers, or has the ID of a number that its carrier's prefixes cover.
//
// Deprecated: IsListed is for pagergw's own use, since only a gateway's config makes the list. Set [paging.Route.Reaches].
func (d *Directory) IsListed(pager paging.Pager) bool {
	if d.ListedPagers[pager] {
		return true
	}
	c := d.named(string(pager.Carrier))
	return c != nil && slices.ContainsFunc(c.Prefixes, func(prefix tpcint.Number) bool { return d.isUnderPrefix(c, prefix, pager.ID) })
}

// isUnderPrefix reports whether id is what a carrier makes of some number that starts with prefix.
// It goes by the ID alone, since a sender could put any digits between a prefix and the last id_digits.
func (d *Directory) isUnderPrefix(c *Carrier, prefix tpcint.Number, id string) bool {
	return slices.ContainsFunc(d.numbersBehind(c, prefix, id), func(n tpcint.Number) bool {
		return n.HasPrefix(prefix) && n.Check() == nil && d.pagerID(c, n) == id
	})
}

// numbersBehind returns the numbers that an ID may stand for, by putting back the digits that were dropped.
func (d *Directory) numbersBehind(c *Carrier, prefix tpcint.Number, id string) []tpcint.Number {
	digits := tpcint.Number(id)
	numbers := []tpcint.Number{digits, d.CountryCode + digits}
	const northAmerica, northAmericanDigits = "1", 11
	switch {
	case len(id) != c.IDDigits:
	case prefix.HasPrefix(northAmerica):
		padded := prefix + tpcint.Number(strings.Repeat("2", northAmericanDigits)) // 2 is valid in every place
		numbers = append(numbers, padded[:max(northAmericanDigits-len(id), 0)]+digits)
	case len(id) <= longestExtension:
		// The plan's length is not known, and so short an ID can reach nobody beyond the carrier.
		dropped := min(len(prefix), longestUsualNumber-len(id))
		numbers = append(numbers, prefix[:dropped]+digits, prefix[:max(dropped-1, 0)]+digits)
	}
	return numbers
}

// mayReach fails for a pager that none of its carrier's routes may be used for.
func (d *Directory) mayReach(pager paging.Pager) error {
	c := d.named(string(pager.Carrier))
	if c == nil || !c.ListedOnly || d.IsListed(pager) {
		return nil
	}
	return fmt.Errorf("%w: %s reaches only those that pagers.csv lists or its prefixes cover, and %s is neither", ErrNoDial, c.Name, pager.ID)
}
