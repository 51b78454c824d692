package setting

import (
	"fmt"
	"net"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/lazy"
)

// Matching returns a parser for text that matches pattern as a whole. want describes such text, for the error.
func Matching(pattern, want string) func(string) (string, error) {
	shape := lazy.Regexp(`^(?:` + pattern + `)$`)
	return func(s string) (string, error) {
		if !shape().MatchString(s) {
			return "", fmt.Errorf("%q is not %s", s, want)
		}
		return s, nil
	}
}

var (
	// Word parses printable ASCII with no spaces.
	Word = Matching(`[!-~]+`, "one word of plain characters")
	// ModemCommand parses an AT command.
	ModemCommand = Matching(`[ -~]{0,40}`, "an AT command of up to 40 characters")
)

var (
	wholeNumber = regexp.MustCompile(`^\+?(\d+|\d{1,3}(?:[, _']\d{3})+)(?:[.,]0{1,2})?$`)
	exponent    = regexp.MustCompile(`(?i)^[\d.,]+E\+?\d+$`)
)

// Between returns a parser for whole numbers from least to most. It allows a
// spreadsheet's thousands separators and zero decimals, as in "1,000.00".
func Between(least, most int) func(string) (int, error) {
	return func(s string) (int, error) {
		if match := wholeNumber.FindStringSubmatch(s); match != nil {
			n, err := strconv.Atoi(OnlyDigits(match[1]))
			if err == nil && n >= least && n <= most {
				return n, nil
			}
		}
		return 0, fmt.Errorf("%q is not a whole number from %d to %d", s, least, most)
	}
}

// OnlyDigits returns the ASCII digits of s.
func OnlyDigits(s string) string {
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, s)
}

// HasExponent reports whether s is like 1.8E+10, as a spreadsheet saves a long number that it has rounded.
func HasExponent(s string) bool { return exponent.MatchString(s) }

// YesOrNo parses a boolean, in any of its usual spellings.
func YesOrNo(s string) (bool, error) {
	switch strings.ToLower(s) {
	case "yes", "y", "true", "on", "1":
		return true, nil
	case "no", "n", "false", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither yes nor no", s)
}

// Duration parses a length of time above zero, as Go writes one or in days, like "30d".
func Duration(s string) (time.Duration, error) {
	const day, maxDays = 24 * time.Hour, 3650
	d, err := time.ParseDuration(strings.ReplaceAll(s, " ", ""))
	if count, ok := strings.CutSuffix(s, "d"); ok {
		var days int
		days, err = Between(1, maxDays)(strings.TrimSpace(count))
		d = time.Duration(days) * day
	}
	_, countErr := Between(1, maxDays)(s)
	if countErr == nil && s == OnlyDigits(s) {
		return 0, fmt.Errorf(`%q is not a length of time; add a unit, like "%[1]ss", "%[1]sm" or "%[1]sh"`, s)
	}
	if err != nil || d <= 0 || d > maxDays*day {
		return 0, fmt.Errorf(`%q is not a length of time such as "90s", "2m", "1h" or "30d", above zero and up to ten years`, s)
	}
	return d, nil
}

// IsLoopback reports whether a host's name or address is this machine's own.
func IsLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }
