// Package simtest ties the simulator, and real peers, to a test's lifetime.
package simtest

import (
	"context"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/pagergw/pagergw/internal/sim"
)

// Patience bounds every wait. It only keeps a broken test from hanging.
const Patience = 120 * time.Second

// Listen serves session on a loopback port, and returns its address.
func Listen(t testing.TB, session func(io.ReadWriter)) string {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(sim.Serve(l, session))
	return l.Addr().String()
}

// Modem plugs in a modem on which every number reaches carrier, and returns its device.
func Modem(t testing.TB, carrier *sim.Carrier) (*sim.Modem, string) {
	t.Helper()
	device := filepath.Join(t.TempDir(), "modem")
	return PlugIn(t, device, func(string) *sim.Carrier { return carrier }), device
}

// PlugIn plugs in a modem at device.
func PlugIn(t testing.TB, device string, exchange func(dialled string) *sim.Carrier) *sim.Modem {
	t.Helper()
	m, err := sim.NewModem(device, exchange)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(m.Close)
	return m
}

// Await waits for n pages, and returns each as "ID text".
func Await(t testing.TB, carrier *sim.Carrier, n int) []string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), Patience)
	defer cancel()
	pages, err := carrier.Await(ctx, n)
	if err != nil {
		t.Fatalf("%v: %v", err, pages)
	}
	var lines []string
	for _, p := range pages {
		lines = append(lines, p.ID+" "+p.Text)
	}
	return lines
}

// Need skips the test unless probe, a command, succeeds. In CI it fails instead.
func Need(t testing.TB, debianPackage string, probe ...string) {
	t.Helper()
	err := exec.CommandContext(t.Context(), probe[0], probe[1:]...).Run()
	switch {
	case err == nil:
	case os.Getenv("CI") != "":
		t.Fatalf("CI must have the Debian package %s: %v", debianPackage, err)
	default:
		t.Skipf("needs the Debian package %s: %v", debianPackage, err)
	}
}
