package driver

import (
	"crypto/tls"
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/internal/setting"
)

// readTLS returns the settings for a route's TLS connections.
func readTLS(row Row) *tls.Config {
	settings := &tls.Config{RootCAs: row.Roots, MinVersion: tls.VersionTLS12}
	setting.Cell(row.Row, "tls_min_version", &settings.MinVersion, setting.TLSVersion)
	settings.CipherSuites = setting.CipherSuites(settings.MinVersion)
	return settings
}

// explainTLS adds advice to an error from connecting, if it may mean that the server's TLS is too old.
// Package tls has no types for these errors.
func explainTLS(err error, settings *tls.Config) error {
	if err == nil || settings.MinVersion == tls.VersionTLS10 {
		return err
	}
	for _, sign := range []string{"protocol version", "tls: handshake failure", "tls: insufficient security"} {
		if strings.Contains(err.Error(), sign) {
			return fmt.Errorf("%w; an old server may need tls_min_version 1.0 in carriers.csv", err)
		}
	}
	return err
}
