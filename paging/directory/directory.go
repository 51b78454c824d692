// Package directory works out which pagers an address stands for.
package directory

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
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
	// Elsewhere is set if this gateway has no means to reach it.
	Elsewhere bool
	// TwoWay is set if one of its routes can carry an answer.
	TwoWay bool
	// ListedOnly is set if it reaches only the pagers for which [Directory.IsListed] holds.
	//
	// Deprecated: ListedOnly is for pagergw's own use, as IsListed is.
	ListedOnly bool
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

	// Names holds the rows of each name, which is in lower case and has no accents.
	Names map[string][]Row
	// Listed holds the numbers that those rows may have dialled, whatever Dial says.
	Listed []tpcint.Number
	// ListedPagers holds the pagers that those rows write out. Only [Directory.IsListed] reads it.
	//
	// Deprecated: ListedPagers is for pagergw's own use, as IsListed is.
	ListedPagers map[paging.Pager]bool
	// Mailboxes holds the mailboxes that those rows page, each under its "mailto:ADDRESS" in lower case.
	//
	// Deprecated: Mailboxes is for pagergw's own use, since only a gateway has a route to them.
	Mailboxes map[string]paging.Pager
	// Emails holds the mailboxes that are a pager's however it is addressed.
	Emails map[paging.Pager][]string
	// Numeric holds the pagers that show only digits, however they are addressed.
	// They get a text's callback number, or else NumericDefault if that is set.
	//
	// Deprecated: Numeric and NumericDefault are for pagergw's own use. Give a Row a pager-numeric address.
	Numeric        map[paging.Pager]bool
	NumericDefault string
	// Overrides, if set, returns the operators' covers and swaps. What it returns may change while the directory is in use.
	//
	// Deprecated: Overrides is for pagergw's own use, since it returns an internal type. Leave it nil.
	Overrides func() ledger.Overrides
	// CatchAll, if set, gets what would reach nobody.
	CatchAll string
	// Location is the time zone of the rows' shifts.
	Location *time.Location
	// Hostname, if set, is one of the Domains too, and so are "localhost" and this machine's IP addresses.
	Hostname string

	// plusPINs holds the pagers that the site's files write with a plus in the PIN.
	plusPINs map[paging.Pager]bool
}

// The kinds of refusal. Every error from [Directory.Resolve] is one of them.
var (
	ErrBadAddress = errors.New("bad address")
	ErrUnknown    = errors.New("unknown pager")
	ErrForeign    = errors.New("foreign domain")
	ErrNoDial     = errors.New("number not allowed")
	// ErrOffDuty is the only refusal that may pass with time.
	ErrOffDuty = errors.New("nobody is on duty")
)

const (
	postmaster = "postmaster"
	// maxName bounds a local part, as RFC 1703 advises.
	maxName = 80
)

// Resolve returns the pagers that address stands for at a time, each once.
// If it has none, or is an unknown name, those of the catch-all stand in.
func (d *Directory) Resolve(address string, at time.Time) ([]Target, error) {
	targets, err := d.resolve(address, at)
	untagged := d.untagged(address)
	walk(targets, func(t *Target) { t.Recipient, t.Untagged = address, untagged })
	return targets, err
}

func (d *Directory) resolve(address string, at time.Time) ([]Target, error) {
	name, targets, err := d.lookUp(address, at)
	if name == "" || err == nil || errors.Is(err, ErrBadAddress) {
		return targets, err
	}
	if d.CatchAll != "" {
		_, targets, catchErr := d.lookUp(d.CatchAll, at)
		if catchErr == nil {
			walk(targets, func(t *Target) { t.MeantFor = name })
			return targets, nil
		}
		err = ErrOffDuty
	}
	if strings.EqualFold(name, postmaster) {
		// RFC 5321 has every server take mail for the postmaster.
		return []Target{{Pager: paging.Pager{Carrier: postmaster}, Kind: tpcint.Alpha, MaxChars: DefaultMaxChars, Nobody: true}}, nil
	}
	return nil, err
}

// Expand is like [Directory.Resolve], but nothing stands in.
func (d *Directory) Expand(address string, at time.Time) ([]Target, error) {
	_, targets, err := d.lookUp(address, at)
	return targets, err
}

// lookUp returns an address's pagers. Unless the address is one of RFC 1703, it also returns the local part.
func (d *Directory) lookUp(address string, at time.Time) (name string, targets []Target, err error) {
	name, target, err := d.parse(address)
	if !d.lists(name) {
		if name == "" && target.Address.Kind == tpcint.Numeric {
			target.TakesCallback = false // whoever writes to pager-numeric gets RFC 1703's refusal of text
		}
		return name, only(d.swapped(target, d.overrides(), at), err), err
	}
	if d.Location != nil {
		at = at.In(d.Location)
	}
	targets = d.expandName(name, at)
	if len(targets) == 0 {
		return name, nil, ErrOffDuty
	}
	return name, targets, nil
}

func only(t Target, err error) []Target {
	if err != nil {
		return nil
	}
	return []Target{t}
}

// parse returns the one pager that address spells out, and its local part if that may be a name.
func (d *Directory) parse(address string) (name string, t Target, err error) {
	t, isMailbox := d.mailbox(address)
	if isMailbox {
		return "", t, nil
	}
	name, number, err := d.split(address)
	switch {
	case err != nil:
		return "", Target{}, err
	case name == "":
		t, err = d.byNumber(number)
	default:
		t, err = d.byLocalPart(name)
	}
	if err == nil && t.MaxChars <= 0 {
		err = fmt.Errorf("%w: the pager ID leaves no room for a message", ErrBadAddress)
	}
	if err == nil {
		err = d.mayReach(t.Pager)
	}
	t.Emails = slices.Clone(d.Emails[t.Pager])
	d.applyType(&t)
	return name, t, err
}

// split returns either the local part of an address at one of our domains, or an address of RFC 1703. It drops a tag.
func (d *Directory) split(address string) (name string, number tpcint.Address, err error) {
	local, domain := cutDomain(address)
	if local == "" {
		return "", number, fmt.Errorf("%w: it names nobody", ErrUnknown)
	}
	name = d.nameWithoutTag(local)
	if domain == "" || slices.ContainsFunc(d.Domains, func(ours string) bool { return strings.EqualFold(ours, domain) }) {
		return name, number, nil
	}
	number, err = tpcint.Parse(d.pagerWithoutTag(local)+address[len(local):], d.Zones)
	foreign := errors.Is(err, tpcint.ErrForeign)
	isZonePostmaster := !foreign && strings.EqualFold(name, postmaster)
	switch {
	case err == nil:
		return "", number, nil
	case foreign && slices.Contains(d.Domains, "*"), isZonePostmaster, d.isOwnHost(domain):
		return name, number, nil
	case foreign && strings.HasPrefix(strings.ToLower(local), "mailto:"):
		return "", number, fmt.Errorf("%w: a mailbox is paged only if pagers.csv lists it", ErrForeign)
	case foreign:
		return "", number, fmt.Errorf("%w: this gateway does not relay, and %s is not in its zones or domains; check the address, or have that added to domains", ErrForeign, domain)
	}
	return "", number, fmt.Errorf("%w: %w", ErrBadAddress, err)
}

// byPIN resolves CARRIER-PIN, or a bare PIN.
func (d *Directory) byPIN(local string) (Target, error) {
	name, pin, hyphen := strings.Cut(local, "-")
	if c := d.named(name); hyphen && c != nil && tpcint.IsAtom(pin) && len(local) <= maxName {
		return d.pinTarget(c, pin), nil
	}
	if strings.Trim(local, "0123456789") != "" || len(local) > maxName {
		return Target{}, fmt.Errorf("%w: give a name from pagers.csv, or CARRIER-PIN with a carrier from carriers.csv", ErrUnknown)
	}
	c := d.named(string(d.DefaultCarrier))
	if c == nil && len(d.Carriers) == 1 {
		c = &d.Carriers[0]
	}
	if c == nil {
		return Target{}, fmt.Errorf("%w: a bare PIN needs default_carrier to be set; write CARRIER-PIN", ErrUnknown)
	}
	return d.pinTarget(c, local), nil
}

// pinTarget returns a pager with the shortest address of RFC 1703 that leads back to it.
func (d *Directory) pinTarget(c *Carrier, pin string) Target {
	// Where the address names carrier and PIN, its number only routes the mail.
	a := tpcint.Address{Kind: tpcint.Alpha, Carrier: string(c.Name), PIN: pin, Number: cmp.Or(c.IXO, d.CountryCode)}
	if c.IXO == "" {
		if routed := d.find(func(other Carrier) bool { return other.IXO != "" }); routed != nil {
			a.Number = routed.IXO
		}
	}
	if c.IXO != "" && c == d.withIXO(c.IXO) && strings.Trim(pin, "0123456789") == "" {
		a.Carrier = ""
	}
	return c.target(pin, a)
}

func (d *Directory) withIXO(n tpcint.Number) *Carrier {
	return d.find(func(c Carrier) bool { return c.IXO == n })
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

func (c *Carrier) target(id string, a tpcint.Address) Target {
	t := Target{
		Pager: paging.Pager{Carrier: c.Name, ID: id}, Kind: a.Kind, MaxChars: c.MaxChars, MaxParts: c.MaxParts, Address: a, Elsewhere: c.Elsewhere, TwoWay: c.TwoWay,
	}
	if c.MaxWithID > 0 {
		t.MaxChars = min(t.MaxChars, c.MaxWithID-len(id))
	}
	return t
}
