package driver

import (
	"net"
	"net/netip"
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestOnlyTheSimulatorsPortsBringAdviceToStartIt(t *testing.T) {
	for address, want := range map[string]string{
		SimulatorTAP:     `connection refused; start "pagergw simulate"`,
		SimulatorSNPP:    `connection refused; start "pagergw simulate"`,
		"192.0.2.7:4450": "connection refused; check the host and port",
	} {
		refused := &net.OpError{
			Op: "dial", Net: "tcp", Addr: net.TCPAddrFromAddrPort(netip.MustParseAddrPort(address)),
			Err: os.NewSyscallError("connect", syscall.ECONNREFUSED),
		}
		got := explainFailedCall(refused).Error()
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", address, got, want)
		}
	}
}
