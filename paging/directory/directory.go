// Package directory works out which pagers an address stands for.
package directory

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/tpcint"
)

// The limits of a carrier that states none.
const (
	DefaultMaxChars = 240
	DefaultMaxParts = 3
)

// A Carrier is what addressing needs to know of a paging network.
type Carrier struct {
	Name paging.Carrier // lower case
	// IXO is its access number, if it has one.
	IXO tpcint.Number
	// Prefixes are the starts of the pager numbers that it serves.
	Prefixes []tpcint.Number
	// IDDigits, if not 0, is how many last digits of such a number make the pager's ID.
	IDDigits int

	MaxChars, MaxParts int
	// MaxWithID, if not 0, limits the text and the pager's ID together.
	MaxWithID int
}

// A Directory resolves addresses. It must not change while in use.
type Directory struct {
	// Zones are the suffixes under which a domain is a telephone number.
	Zones []string
	// Domains are those whose local parts name pagers; "*" is any.
	Domains     []string
	CountryCode tpcint.Number
	// Dial holds the starts of the numbers that may be dialled although no carrier lists them.
	Dial     []tpcint.Number
	Carriers []Carrier
	// DefaultCarrier takes a bare PIN. If empty, the only carrier does.
	DefaultCarrier paging.Carrier
}

// A Target is a pager, with what it can be sent.
type Target struct {
	Pager              paging.Pager
	Kind               tpcint.Kind
	MaxChars, MaxParts int
}

// The kinds of refusal. Every error from [Directory.Resolve] is one of them.
var (
	ErrBadAddress = errors.New("bad address")
	ErrUnknown    = errors.New("unknown pager")
	ErrForeign    = errors.New("foreign domain")
	ErrNoDial     = errors.New("number not allowed")
)

// Resolve returns the pagers that address stands for.
func (d *Directory) Resolve(address string) ([]Target, error) {
	target, err := d.resolve(address)
	if err != nil {
		return nil, err
	}
	if target.MaxChars <= 0 {
		return nil, fmt.Errorf("%w: the pager ID leaves no room for a message", ErrBadAddress)
	}
	return []Target{target}, nil
}

func (d *Directory) resolve(address string) (Target, error) {
	at := strings.LastIndexByte(address, '@')
	if at < 0 {
		return d.byName(address)
	}
	local, domain := address[:at], strings.TrimSuffix(address[at+1:], ".")
	if domain == "" || slices.ContainsFunc(d.Domains, func(ours string) bool { return strings.EqualFold(ours, domain) }) {
		return d.byName(local)
	}
	parsed, err := tpcint.Parse(address, d.Zones)
	switch {
	case err == nil:
		return d.byNumber(parsed)
	case !errors.Is(err, tpcint.ErrForeign):
		return Target{}, fmt.Errorf("%w: %w", ErrBadAddress, err)
	case slices.Contains(d.Domains, "*"):
		return d.byName(local)
	}
	return Target{}, fmt.Errorf("%w: this gateway does not relay, and %s is not in its zones or domains", ErrForeign, domain)
}

// byName resolves CARRIER-PIN, or a bare PIN.
func (d *Directory) byName(local string) (Target, error) {
	const maxName = 80
	name, pin, hyphen := strings.Cut(local, "-")
	if c := d.named(name); hyphen && c != nil && tpcint.IsAtom(pin) && len(local) <= maxName {
		return c.target(pin, tpcint.Alpha), nil
	}
	if local == "" || strings.Trim(local, "0123456789") != "" || len(local) > maxName {
		return Target{}, fmt.Errorf("%w: this is neither CARRIER-PIN, for a known carrier, nor a PIN", ErrUnknown)
	}
	c := d.named(string(d.DefaultCarrier))
	if c == nil && len(d.Carriers) == 1 {
		c = &d.Carriers[0]
	}
	if c == nil {
		return Target{}, fmt.Errorf("%w: a bare PIN needs default_carrier to be set; write CARRIER-PIN", ErrUnknown)
	}
	return c.target(local, tpcint.Alpha), nil
}

func (d *Directory) named(name string) *Carrier {
	return d.find(func(c Carrier) bool { return strings.EqualFold(string(c.Name), name) })
}

func (d *Directory) find(match func(Carrier) bool) *Carrier {
	if i := slices.IndexFunc(d.Carriers, match); i >= 0 {
		return &d.Carriers[i]
	}
	return nil
}

func (c *Carrier) target(id string, kind tpcint.Kind) Target {
	t := Target{Pager: paging.Pager{Carrier: c.Name, ID: id}, Kind: kind, MaxChars: c.MaxChars, MaxParts: c.MaxParts}
	if c.MaxWithID > 0 {
		t.MaxChars = min(t.MaxChars, c.MaxWithID-len(id))
	}
	return t
}
