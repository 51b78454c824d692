package gateway

import (
	"context"
	"fmt"
	"io"
	"net"

	"github.com/miekg/dns"
	"github.com/pagergw/pagergw/internal/config"
	"golang.org/x/sync/errgroup"
)

// sockets are what a gateway listens on. Each DNS address has one of each kind.
type sockets struct {
	smtp, snpp, dnsTCP []net.Listener
	dnsUDP             []net.PacketConn
}

// listen opens all of the sockets or none.
func listen(ctx context.Context, c *config.Config) (_ *sockets, err error) {
	// Sessions time out by themselves, and most are too short to repay the set-up of either.
	plain := net.ListenConfig{KeepAlive: -1}
	plain.SetMultipathTCP(false)
	s := &sockets{}
	var open []io.Closer
	defer func() {
		for i := 0; err != nil && i < len(open); i++ {
			_ = open[i].Close()
		}
	}()
	for _, service := range []struct {
		key       string
		addresses []string
		into      *[]net.Listener
	}{{"smtp.listen", c.SMTPListen, &s.smtp}, {"snpp.listen", c.SNPPListen, &s.snpp}, {"dns.listen", c.DNSListen, &s.dnsTCP}} {
		for _, address := range service.addresses {
			l, err := plain.Listen(ctx, "tcp", address)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", service.key, err)
			}
			*service.into, open = append(*service.into, l), append(open, l)
		}
	}
	for _, l := range s.dnsTCP {
		conn, err := plain.ListenPacket(ctx, "udp", l.Addr().String())
		if err != nil {
			return nil, fmt.Errorf("dns.listen: %w", err)
		}
		s.dnsUDP, open = append(s.dnsUDP, conn), append(open, conn)
	}
	return s, nil
}

// serveDNS answers from the current zone until ctx ends.
func (g *Gateway) serveDNS(ctx context.Context, group *errgroup.Group, tcp net.Listener, udp net.PacketConn) {
	current := dns.HandlerFunc(func(w dns.ResponseWriter, request *dns.Msg) { g.zone.Load().ServeDNS(w, request) })
	for _, server := range []*dns.Server{{Listener: tcp, Handler: current}, {PacketConn: udp, Handler: current}} {
		// A server cannot be shut down before it has started.
		server.NotifyStartedFunc = func() { context.AfterFunc(ctx, func() { _ = server.Shutdown() }) }
		group.Go(server.ActivateAndServe)
	}
}
