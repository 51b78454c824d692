package driver

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"strings"

	"github.com/pagergw/pagergw/internal/advice"
	"github.com/pagergw/pagergw/internal/setting"
)

// readTLS returns the settings for a route's TLS connections.
func readTLS(row Row) *tls.Config {
	settings := &tls.Config{RootCAs: row.Roots, MinVersion: tls.VersionTLS12}
	setting.Cell(row.Row, "tls_min_version", &settings.MinVersion, setting.TLSVersion)
	settings.CipherSuites = setting.CipherSuites(settings.MinVersion)
	return settings
}

// explainTLS adds advice to an error from connecting, if the server's authority is not known or its TLS may be too old.
// Package tls has no types for the errors of an old server.
func explainTLS(err error, settings *tls.Config) error {
	if errors.As(err, new(x509.UnknownAuthorityError)) {
		return fmt.Errorf("%w; if the authority is your own, name its certificate in tls_ca in carriers.csv", advice.Reword(err))
	}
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
