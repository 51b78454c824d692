package directory

import (
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
	"github.com/pagergw/pagergw/tpcint"
)

// byLocalPart resolves CARRIER-PIN, a bare PIN or a telephone number.
// Digits alone are a PIN wherever there is a carrier to take one.
func (d *Directory) byLocalPart(local string) (Target, error) {
	t, err := d.byPIN(local)
	if err == nil || len(local) > maxName {
		return t, err
	}
	local = text.Fold(local)
	if person.IsLocalNumber(local) {
		return d.byPIN(person.Digits(local))
	}
	number, isNumber := person.Number(local, d.CountryCode)
	if !isNumber {
		return t, err
	}
	return d.byTelephone(number)
}

// byTelephone resolves a pager's own number.
func (d *Directory) byTelephone(n tpcint.Number) (Target, error) {
	if d.serving(n) != nil {
		return d.byNumber(tpcint.Address{Kind: tpcint.Alpha, Number: n})
	}
	if d.Numeric[paging.Pager{Carrier: paging.Carrier(tonesPrefix + string(n))}] {
		return d.byNumber(tpcint.Address{Kind: tpcint.Numeric, Number: n})
	}
	if n.HasPrefix(d.CountryCode) {
		t, err := d.byPIN(strings.TrimPrefix(string(n), string(d.CountryCode)))
		if err == nil {
			return t, nil
		}
	}
	return Target{}, fmt.Errorf("%w: no carrier lists %s in its prefixes", ErrUnknown, n)
}

// applyType makes a target numeric if the pagers file says that its pager is.
func (d *Directory) applyType(t *Target) {
	if d.Numeric[t.Pager] {
		t.Kind, t.TakesCallback, t.DefaultDigits = tpcint.Numeric, true, d.NumericDefault
	}
}
