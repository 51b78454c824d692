package driver_test

import (
	"crypto/tls"
	"encoding/pem"
	"io"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/internal/sim"
	"github.com/pagergw/pagergw/internal/sim/simtest"
	"github.com/pagergw/pagergw/paging"
)

// sendOne sends a page by a row's route. It returns "sent", or the row's mistake, or what went wrong.
func sendOne(t *testing.T, cells string) string {
	t.Helper()
	route, report := parse(cells, driver.Site{})
	if report.Err() != nil {
		return report.Err().Error()
	}
	call, err := route.ForQueue("own").Transport.Open(t.Context(), "own")
	if err != nil {
		return err.Error()
	}
	defer func() { _ = call.Close() }()
	result, _ := call.Send(t.Context(), paging.Transmission{PagerID: "1", Text: "x"})
	return result.Outcome.String() + ": " + result.Detail
}

func TestAWCTPServerWithOneVersion(t *testing.T) {
	address := simtest.Listen(t, (&sim.Carrier{WCTPVersion: "1.1"}).WCTP)
	for cells, want := range map[string]string{
		"":                 "deferred: 302 XML validation error (the request was in WCTP 1.3; the carrier may need another wctp_version)",
		"wctp_version=1.2": "deferred: 302",
		"wctp_version=1.1": "sent",
		"wctp_version=1,1": "sent",
		"wctp_version=1.4": `wctp_version: "1.4" is none of "1.1", "1.2" and "1.3"`,
	} {
		got := sendOne(t, "via=wctp+http://"+address+" "+cells)
		if !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", cells, got, want)
		}
	}
}

// serveTLS serves sessions with TLS. It returns the address, and a file for tls_ca.
func serveTLS(t *testing.T, settings *tls.Config, session func(io.ReadWriter)) (address, authority string) {
	t.Helper()
	lender := httptest.NewTLSServer(nil) // for its certificate
	lender.Close()
	settings.Certificates = lender.TLS.Certificates
	authority = filepath.Join(t.TempDir(), "ca.pem")
	err := os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	l, err := tls.Listen("tcp", "127.0.0.1:0", settings)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(sim.Serve(l, session))
	return l.Addr().String(), authority
}

func TestARouteCanOptInToOldTLS(t *testing.T) {
	carrier := &sim.Carrier{}
	for scheme, session := range map[string]func(io.ReadWriter){"snpps": carrier.SNPP, "wctp+https": carrier.WCTP} {
		for _, version := range []uint16{tls.VersionTLS10, tls.VersionTLS12} {
			old := &tls.Config{MinVersion: version, MaxVersion: version, CipherSuites: []uint16{tls.TLS_RSA_WITH_AES_128_CBC_SHA}}
			address, authority := serveTLS(t, old, session)
			for cells, want := range map[string]string{
				"tls_ca=" + authority:                     "may need tls_min_version 1.0",
				"tls_min_version=1.0 tls_ca=" + authority: "sent",
				"tls_min_version=1 tls_ca=" + authority:   "sent",
				"tls_min_version=1.0":                     "certificate",
				"tls_min_version=old":                     `tls_min_version: "old" is none of`,
			} {
				got := sendOne(t, "via="+scheme+"://"+address+" "+cells)
				if !strings.Contains(got, want) {
					t.Errorf("%s, %s, %q: got %s, want %s", scheme, tls.VersionName(version), cells, got, want)
				}
			}
		}
	}
}
