package advice_test

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/advice"
)

func errorOf[T any](_ T, err error) error { return err }

// closedAddress returns a loopback address on which nothing listens.
func closedAddress() string {
	server := httptest.NewServer(nil)
	defer server.Close()
	return server.Listener.Addr().String()
}

func TestExplain(t *testing.T) {
	dir, closed := t.TempDir(), closedAddress()
	plain, secure := httptest.NewServer(nil), httptest.NewUnstartedServer(nil)
	secure.Config.ErrorLog = log.New(io.Discard, "", 0)
	secure.StartTLS()
	defer plain.Close()
	defer secure.Close()
	roots := x509.NewCertPool()
	roots.AddCert(secure.Certificate())
	handshake := func(server *httptest.Server, settings *tls.Config) error {
		return errorOf(tls.Dial("tcp", server.Listener.Addr().String(), settings))
	}
	longAgo := func() time.Time { return time.Unix(-1000, 0) }
	// What a test cannot bring about on loopback, or as root, is built as package net builds it.
	failed := func(op string, cause error) error {
		return &net.OpError{Op: op, Net: "tcp", Addr: &net.TCPAddr{IP: net.IPv4(192, 0, 2, 7), Port: 25}, Err: cause}
	}
	call := os.NewSyscallError

	for want, err := range map[string]error{
		"cannot connect to " + closed + ": connection refused; check the host": errorOf(net.Dial("tcp", closed)),

		"address already in use; stop the program that has it":   errorOf(net.Listen("tcp", plain.Listener.Addr().String())),
		"4450 is not a host and port; write it like":             errorOf(net.Listen("tcp", "4450")),
		"permission denied; a port below 1024 needs root":        failed("listen", call("bind", syscall.EACCES)),
		"; give one of this machine's own addresses":             failed("listen", call("bind", syscall.EADDRNOTAVAIL)),
		"no answer in time; check the host and port, and that":   failed("dial", os.ErrDeadlineExceeded),
		"no host is named x.example; check its spelling":         failed("dial", &net.DNSError{Name: "x.example", IsNotFound: true}),
		"the name server gave no answer for x.example; check":    failed("dial", &net.DNSError{Name: "x.example", IsTimeout: true}),
		"the proxy: cannot connect to 192.0.2.7:25":              failed("proxyconnect", failed("dial", call("connect", syscall.ECONNREFUSED))),
		"to 192.0.2.7:25 failed: connection reset by peer":       failed("read", call("read", syscall.ECONNRESET)),
		"does not speak TLS on this port; check the port":        handshake(plain, nil),
		"certificate is from an unknown authority":               handshake(secure, &tls.Config{RootCAs: x509.NewCertPool()}),
		"not for x.test; connect by a name that it lists, such":  handshake(secure, &tls.Config{RootCAs: roots, ServerName: "x.test"}),
		"; check this machine's clock":                           handshake(secure, &tls.Config{RootCAs: roots, Time: longAgo}),
		"a: no such file in " + dir + "; check its name":         errorOf(os.Open(filepath.Join(dir, "a"))),
		"since there is no folder " + dir + "/a; check the path": errorOf(os.Open(filepath.Join(dir, "a", "b"))),
		"; check that it is plugged in":                          &fs.PathError{Op: "stat", Path: "/dev/ttyUSB0", Err: syscall.ENOENT},
		"it is a directory; name a file":                         errorOf(os.ReadFile(dir)),
		"a: permission denied to the user ":                      &fs.PathError{Op: "open", Path: "a", Err: syscall.EACCES},
	} {
		got := advice.Explain(fmt.Errorf("context: %w", err))
		if !strings.HasPrefix(got.Error(), "context: ") || !strings.Contains(got.Error(), want) {
			t.Errorf("%v: got %q, want %q", err, got, want)
		}
		for _, jargon := range []string{" tcp", "x509:", "tls:", "open ", "bind:", "connect:"} {
			if strings.Contains(got.Error(), jargon) {
				t.Errorf("%q has %q", got, jargon)
			}
		}
		if !errors.Is(got, err) {
			t.Errorf("%q has lost its cause", got)
		}
		again := advice.Explain(got)
		if again.Error() != got.Error() {
			t.Errorf("explained twice, it is %q", again)
		}
	}
}

func TestACallersOwnAdviceIsTheOnlyAdvice(t *testing.T) {
	full := &fs.PathError{Op: "write", Path: "a", Err: syscall.ENOSPC}
	const want = "a: no space left on device; prune it"
	for _, got := range []error{advice.Explain(fmt.Errorf("%w; prune it", full)), fmt.Errorf("%w; prune it", advice.Reword(full))} {
		if got.Error() != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestOtherErrorsAreLeftAlone(t *testing.T) {
	if advice.Explain(nil) != nil || advice.WithoutPath(nil) != nil || advice.Explain(io.EOF).Error() != "EOF" {
		t.Error("an error was changed")
	}
}
