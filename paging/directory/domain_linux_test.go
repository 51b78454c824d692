package directory_test

import (
	"errors"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging/directory"
)

// failoverNetwork is set up like one of a keepalived pair: any address can be bound, whether or not the machine has it.
const failoverNetwork = `
ip link set lo up
ip link add near type veth peer name far
ip link set near up
ip link set far up
ip address add 192.0.2.10/24 dev near
ip address add 192.0.2.11/24 dev near
ip address add 2001:db8::10/64 dev near nodad
ip address add 2001:db8::11/64 dev near nodad preferred_lft 0
ip route add default via 192.0.2.1
echo 1 > /proc/sys/net/ipv4/ip_nonlocal_bind
echo 1 > /proc/sys/net/ipv6/ip_nonlocal_bind
`

// inFailoverNetwork runs a command in a network of its own, which has no way out.
func inFailoverNetwork(t *testing.T, command ...string) ([]byte, error) {
	cmd := exec.CommandContext(t.Context(), "unshare", "--map-root-user", "--net", "sh", "-ec", failoverNetwork+`exec "$@"`, "sh")
	cmd.Args = append(cmd.Args, command...)
	cmd.Env = append(os.Environ(), "IN_FAILOVER_NETWORK=1")
	return cmd.CombinedOutput()
}

func TestAnAddressThatCanOnlyBeBoundIsForeign(t *testing.T) {
	if os.Getenv("IN_FAILOVER_NETWORK") == "" {
		out, err := inFailoverNetwork(t, "true")
		if err != nil {
			t.Skipf("this machine gives no network namespace: %v: %s", err, out)
		}
		out, err = inFailoverNetwork(t, os.Args[0], "-test.run", "^"+t.Name()+"$")
		if err != nil {
			t.Errorf("%v: %s", err, out)
		}
		return
	}
	foreign := directory.ErrForeign
	for literal, want := range map[string]error{
		"192.0.2.10": nil, "192.0.2.11": nil, "IPv6:2001:db8::10": nil, "IPv6:2001:db8::11": nil,
		"192.0.2.12": foreign, "203.0.113.6": foreign, "255.255.255.255": foreign,
		"IPv6:2001:db8::12": foreign, "IPv6:2001:db8:1::1": foreign,
	} {
		_, err := namedSite().Resolve("dana@["+literal+"]", time.Now())
		if !errors.Is(err, want) {
			t.Errorf("%s: %v, want %v", literal, err, want)
		}
	}
}
