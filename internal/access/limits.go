package access

import (
	"errors"
	"net/netip"
	"sync"
	"time"
)

// Limits bound what a client can make the gateway hold or wait for.
type Limits struct {
	MessageSize int64
	// Recipients is the most addresses in a message, and GroupSize the most pagers behind one.
	Recipients, GroupSize int
	CommandLength         int
	// Connections is for all doors together, and PerAddress for one client's share.
	Connections, PerAddress  int
	CommandTime, SessionTime time.Duration
}

var defaultLimits = Limits{
	MessageSize: 25 << 20, Recipients: 1000, GroupSize: 2000, CommandLength: 4096,
	Connections: 2048, PerAddress: 1500, CommandTime: 5 * time.Minute, SessionTime: time.Hour,
}

const (
	// Clients outside Allow get a small part of the connections, so that they cannot shut out the rest.
	strangersShare     = 4
	strangerPerAddress = 50
	// loginTime is how long one of them has to log in.
	loginTime = time.Minute
	// minRate, in bytes a second, is the slowest that a long text may arrive.
	minRate      = 1000
	maxOvershoot = 10_000
)

// Full reports whether a message with so many addresses, for so many pagers, can take no more.
func (l Limits) Full(addresses, pagers int) bool {
	return addresses >= l.Recipients || pagers >= l.Recipients+2*l.GroupSize
}

// MostPagers returns how many pagers one message can reach: a whole group may be added just before it is Full.
func (l Limits) MostPagers() int { return l.Recipients + 3*l.GroupSize }

// Overshot reports whether a client has had so many recipients refused, since
// its last message, that it is not going to stop. A long list may be pipelined.
func (l Limits) Overshot(refused int) bool { return refused > max(l.Recipients, maxOvershoot) }

// CommandDeadline returns when a client's next line must have arrived. One
// that is busy with a message has a little longer than the session's time to finish it.
func (p *Policy) CommandDeadline(c *Client, busy bool) time.Time {
	session := p.Limits.SessionTime
	if busy {
		session += p.Limits.CommandTime
	}
	if !p.MayPage(c) {
		session = min(session, loginTime)
	}
	return earlier(time.Now().Add(p.Limits.CommandTime), c.began.Add(session))
}

// TextDeadline is like CommandDeadline, for a text of which so many bytes have come since it started.
func (p *Policy) TextDeadline(c *Client, started time.Time, bytes int64) time.Time {
	return earlier(p.CommandDeadline(c, true), started.Add(p.Limits.CommandTime+time.Duration(bytes)*(time.Second/minRate)))
}

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}

// A crowd counts open connections.
type crowd struct {
	mu             sync.Mutex
	all, strangers int
	byOrigin       map[netip.Prefix]int
}

func newCrowd() *crowd { return &crowd{byOrigin: map[netip.Prefix]int{}} }

var (
	errCrowded        = errors.New("too many connections; try again shortly")
	errAddressCrowded = errors.New("too many connections from your address; try again shortly")
)

// Admit counts a connection until leave is called, or says why there is no room for it.
func (p *Policy) Admit(c *Client) (leave func(), err error) {
	origin, perAddress, stranger := c.origin(), p.Limits.PerAddress, 0
	if !p.Trusts(c) {
		perAddress, stranger = min(perAddress, strangerPerAddress), 1
	} else if ip := c.ip(); ip.IsValid() {
		origin = netip.PrefixFrom(ip, ip.BitLen())
	}
	in := p.crowd
	in.mu.Lock()
	defer in.mu.Unlock()
	switch {
	case in.all >= p.Limits.Connections, stranger > 0 && in.strangers*strangersShare >= p.Limits.Connections:
		return nil, errCrowded
	case in.byOrigin[origin] >= perAddress:
		return nil, errAddressCrowded
	}
	in.count(origin, 1, stranger)
	return sync.OnceFunc(func() {
		in.mu.Lock()
		defer in.mu.Unlock()
		in.count(origin, -1, -stranger)
	}), nil
}

func (in *crowd) count(origin netip.Prefix, all, strangers int) {
	in.all, in.strangers = in.all+all, in.strangers+strangers
	if in.byOrigin[origin] += all; in.byOrigin[origin] == 0 {
		delete(in.byOrigin, origin)
	}
}
