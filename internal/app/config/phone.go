package config

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/pagergw/pagergw/internal/person"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging/text"
	"github.com/pagergw/pagergw/tpcint"
)

var (
	phoneShape = regexp.MustCompile(`^\(?\+?[\d ()./,'-]*\d\)?$`)
	// A spreadsheet that took a number for a quantity may add decimals or commas.
	zeroDecimals = regexp.MustCompile(`^(\+?\d{4,}|\d{1,3}(?:,\d{3})+)[.,]00?$`)
	thousands    = regexp.MustCompile(`^\d{1,3}(,\d{3})+(\.00?)?$`)
)

// checkUnrounded refuses a number such as 1.8E+10.
func checkUnrounded(s string) error {
	if setting.HasExponent(s) {
		return fmt.Errorf("%q has lost its digits: a spreadsheet rounded it; format the column as text and type it again", s)
	}
	return nil
}

// phoneText checks a number, or the start of one, in any punctuation. It returns it in ASCII, without a spreadsheet's decimals.
func phoneText(s string) (string, error) {
	s = text.Fold(s)
	if err := checkUnrounded(s); err != nil {
		return "", err
	}
	if !phoneShape.MatchString(s) {
		return "", fmt.Errorf(`%q is not a telephone number such as "+1 800 555 1234"`, s)
	}
	return zeroDecimals.ReplaceAllString(s, "$1"), nil
}

// fullNumber reads a whole number, in international or in national form.
func fullNumber(s string, country tpcint.Number) (tpcint.Number, error) {
	written, err := phoneText(s)
	if err != nil {
		return "", err
	}
	n := person.International(written, country)
	err = n.Check()
	if err != nil {
		return n, fmt.Errorf(`%w; write the whole number, like "+1 800 555 1234"`, err)
	}
	return n, nil
}

// numberPrefix reads the start of an international number.
func numberPrefix(s string) (tpcint.Number, error) {
	written, err := phoneText(s)
	n := tpcint.Number(person.Digits(written))
	if err == nil && (n == "" || n.HasPrefix("0")) {
		err = fmt.Errorf(`%q must start with a country code, like "+1 415"`, s)
	}
	return n, err
}

func countryCode(s string) (tpcint.Number, error) {
	n, err := numberPrefix(s)
	if err != nil || len(n) > 3 {
		return "", fmt.Errorf(`%q is not a country code such as "1" or "44"`, s)
	}
	return n, nil
}

// numberPrefixes reads a list of prefixes. Semicolons, commas and spaces separate
// them, except for the spaces within a prefix that is written like "+1 415 555" or "1 (415) 555".
func numberPrefixes(cell string, country tpcint.Number) ([]tpcint.Number, error) {
	cell = text.Fold(cell)
	isOneNumber := thousands.MatchString(cell) || setting.HasExponent(cell)
	if !isOneNumber {
		cell = strings.ReplaceAll(cell, ",", ";")
	}
	var prefixes []tpcint.Number
	for group := range strings.SplitSeq(strings.ReplaceAll(cell, " +", ";+"), ";") {
		words := strings.Fields(group)
		if len(words) > 1 {
			first := words[0]
			startsWithCountryCode := first[0] == '+' && len(setting.OnlyDigits(first)) <= 3
			hasAreaCode := strings.Count(group, "(") == 1
			if startsWithCountryCode || hasAreaCode {
				words = []string{group}
			} else if first == string(country) {
				return nil, fmt.Errorf("%q could be one prefix or several: start each with +, or separate them with ;", group)
			}
		}
		for _, word := range words {
			prefix, err := numberPrefix(word)
			if err != nil {
				return nil, err
			}
			prefixes = append(prefixes, prefix)
		}
	}
	return prefixes, nil
}
