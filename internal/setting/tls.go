package setting

import (
	"crypto/tls"
	"fmt"
	"strings"
)

var tlsVersions = map[string]uint16{"1.0": tls.VersionTLS10, "1.1": tls.VersionTLS11, "1.2": tls.VersionTLS12, "1.3": tls.VersionTLS13}

// TLSVersion parses a version of TLS, like "1.2".
func TLSVersion(s string) (uint16, error) {
	version, ok := tlsVersions[DottedVersion(s)]
	if !ok {
		return 0, fmt.Errorf(`%q is none of "1.0", "1.1", "1.2" and "1.3"`, s)
	}
	return version, nil
}

// DottedVersion undoes what a spreadsheet does to a version number: it saves 1.0 as "1", and in some countries 1.2 as "1,2".
func DottedVersion(s string) string {
	if s == "1" {
		return "1.0"
	}
	return strings.Replace(s, ",", ".", 1)
}

// CipherSuites returns the ciphers to allow with a lowest version of TLS, or nil for Go's own choice.
// A device that needs TLS 1.0 or 1.1 is likely to have only ciphers that Go turns off by default.
func CipherSuites(minVersion uint16) (ids []uint16) {
	if minVersion >= tls.VersionTLS12 {
		return nil
	}
	for _, suite := range append(tls.CipherSuites(), tls.InsecureCipherSuites()...) {
		if !strings.Contains(suite.Name, "RC4") {
			ids = append(ids, suite.ID)
		}
	}
	return ids
}
