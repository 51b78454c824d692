package config

import (
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging/text"
)

// entries parses a list of addresses, CARRIER-PINs and names.
func (c *Config) entries(cell string) ([]string, error) {
	if err := checkUnrounded(cell); err != nil {
		return nil, err
	}
	if thousands.MatchString(cell) {
		return nil, fmt.Errorf("%q could be one PIN or several: write it without commas", cell)
	}
	plain := text.Fold(zeroDecimals.ReplaceAllString(cell, "$1"))
	list := strings.FieldsFunc(plain, func(r rune) bool { return r == ' ' || r == ';' || r == ',' })
	if looksLikeSpacedNumber(list) {
		return nil, fmt.Errorf("%q could be one PIN or several: write one without spaces, or several as CARRIER-PIN", cell)
	}
	return list, nil
}

// looksLikeSpacedNumber reports whether a list is only short groups of digits.
// Read as two PINs, "555 0100" would page two strangers.
func looksLikeSpacedNumber(list []string) bool {
	const longestGroup = 4
	for _, entry := range list {
		if entry != setting.OnlyDigits(entry) || len(entry) > longestGroup {
			return false
		}
	}
	return len(list) > 1
}
