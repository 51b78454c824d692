package driver

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/setting"
)

// What the drivers that go over the network share.
const (
	// connectTimeout allows for three lost SYNs.
	connectTimeout = 10 * time.Second
	// networkLinger lets a burst of pages share one connection.
	networkLinger = time.Second
	// networkProbe is short, because a connection costs nothing.
	networkProbe = 10 * time.Second
)

func newDialer() *net.Dialer { return &net.Dialer{Timeout: connectTimeout} }

// hostAndPort parses a via like SCHEME://HOST:PORT, and returns HOST:PORT. If defaultPort is empty, the via must have a port.
func hostAndPort(row Row, defaultPort string) (string, error) {
	if strings.Contains(row.Via, "@") {
		return "", errors.New("a login and password go in their own columns")
	}
	u, err := url.Parse(row.Via)
	if err != nil || !isBareHost(u) {
		return "", fmt.Errorf("%q is not like %s://HOST:PORT", row.Via, row.Scheme)
	}
	port := cmp.Or(u.Port(), defaultPort)
	if port == "" {
		return "", fmt.Errorf("%q needs a port: %s has no standard one; ask the carrier, and write %[2]s://HOST:PORT", row.Via, row.Scheme)
	}
	if err := checkPort(port); err != nil {
		return "", err
	}
	return net.JoinHostPort(strings.ToLower(u.Hostname()), port), nil
}

// isBareHost reports whether u has a host, and no path or query.
func isBareHost(u *url.URL) bool {
	return u.Hostname() != "" && strings.Trim(u.Path, "/") == "" && u.RawQuery == ""
}

func checkPort(port string) error {
	if _, err := setting.Between(1, 65535)(port); err != nil {
		return fmt.Errorf("the port: %w", err)
	}
	return nil
}

// checkPasswordHasLogin reports a password that would never be sent.
func checkPasswordHasLogin(row Row) {
	if row.Login == "" && row.Password != "" {
		row.Mistake("password", "SNPP and WCTP send a password only with a login; add a column login, or take the password out")
	}
}
