// Package access is the one policy that every door follows: who may page whom,
// over what, and within which limits.
package access

import (
	"crypto/tls"
	"net"
	"net/netip"
	"slices"
	"time"
)

// A Policy must not change once it is in use. Make one with [New].
type Policy struct {
	// Allow holds the networks that may page without a login.
	Allow []netip.Prefix
	Users []User
	// TLS is nil if the gateway has no certificate.
	TLS    *tls.Config
	Limits Limits

	// These counters outlive a reload.
	connections *connections
	logins      *logins
	refusals    *tally
}

// New returns a policy with the default limits, and no users.
func New(allow []netip.Prefix) *Policy {
	return &Policy{Allow: allow, Limits: defaultLimits, connections: newConnections(), logins: newLogins(), refusals: newTally()}
}

// InheritCounters takes over the count of connections, failed logins and refusals from the policy that p replaces.
func (p *Policy) InheritCounters(old *Policy) {
	p.connections, p.logins, p.refusals = old.connections, old.logins, old.refusals
}

// A Client is what is known of one connection.
type Client struct {
	Addr net.Addr
	// Secure is set once the client speaks TLS.
	Secure bool

	began time.Time
	// isInput is set for a device server that the config names, and that the gateway has called.
	isInput bool
	// The hash is kept too, so that a changed password ends the login.
	user string
	hash Hash
}

// LocalClient stands for the gateway itself, or for one of its commands.
func LocalClient() *Client { return NewClient(&net.UnixAddr{}) }

// NewClient returns a client that has just connected.
func NewClient(addr net.Addr) *Client { return &Client{Addr: addr, began: time.Now()} }

// NewInputClient returns a device server that the gateway has called. It is trusted, since the config names it.
func NewInputClient(addr net.Addr) *Client {
	return &Client{Addr: addr, began: time.Now(), isInput: true}
}

// User returns the name that the client has logged in under, or "".
func (c *Client) User() string { return c.user }

// Host returns the client's address without the port.
func (c *Client) Host() string {
	if ip := c.ip(); ip.IsValid() {
		return ip.String()
	}
	return "local"
}

// OnSocket reports whether the client came through a Unix socket, whose permissions have already let it in.
func (c *Client) OnSocket() bool {
	_, ok := c.Addr.(*net.UnixAddr)
	return ok
}

// OnLoopback reports whether the client is on this machine.
func (c *Client) OnLoopback() bool { return c.OnSocket() || c.ip().IsLoopback() }

// IP returns the client's address. A client on a Unix socket is on this machine, and so counts as 127.0.0.1.
func (c *Client) IP() netip.Addr {
	if c.OnSocket() {
		return netip.AddrFrom4([4]byte{127, 0, 0, 1})
	}
	return c.ip()
}

// ip returns the zero address for a Unix socket.
func (c *Client) ip() netip.Addr {
	if tcp, ok := c.Addr.(*net.TCPAddr); ok {
		return tcp.AddrPort().Addr().Unmap().WithZone("")
	}
	return netip.Addr{}
}

// origin is what connections and failed logins are counted by. One IPv6 host can take any address in its /64.
func (c *Client) origin() netip.Prefix {
	ip := c.ip()
	origin, _ := ip.Prefix(min(ip.BitLen(), 64)) // the zero prefix stands for a Unix socket
	return origin
}

// Trusts reports whether a client needs no login.
func (p *Policy) Trusts(c *Client) bool {
	ip := c.ip()
	return c.OnSocket() || c.isInput || slices.ContainsFunc(p.Allow, func(network netip.Prefix) bool { return network.Contains(ip) })
}

// MayPage reports whether a client is trusted or has logged in.
func (p *Policy) MayPage(c *Client) bool { return p.Trusts(c) || p.UserOf(c) != nil }

// MayLogIn reports whether a client can be asked for a password.
func (p *Policy) MayLogIn(c *Client) bool { return p.Trusts(c) || c.Secure && len(p.Users) > 0 }

// UserOf returns the user that a client has logged in as, or nil.
func (p *Policy) UserOf(c *Client) *User {
	if u := p.named(c.user); u != nil && u.Password == c.hash {
		return u
	}
	return nil
}
