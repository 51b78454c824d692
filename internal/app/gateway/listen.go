package gateway

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"

	"github.com/miekg/dns"
	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/door"
	"golang.org/x/sync/errgroup"
)

// A service is one kind of listener.
type service struct {
	// key is the service's key in the config. name is its name in the log, and is empty for a command's socket.
	key, name string
	addresses func(*config.Config) []string
	listen    func(ctx context.Context, address string) (net.Listener, error)
	serve     func(net.Listener) error
}

// A port is a listener with its service.
type port struct {
	net.Listener
	*service
	address string
}

// services are in the order in which they start. SMTP is last, so that its line in the log says that all are up.
func (g *Gateway) services() []*service {
	return []*service{
		{"dns.listen", "dns", func(c *config.Config) []string { return c.DNSListen }, listenDNS, g.serveDNS},
		{"http.listen", "http", func(c *config.Config) []string { return c.HTTPListen }, listenTCP, g.console.Serve},
		{"data_dir", "", func(c *config.Config) []string { return []string{c.ControlSocket()} }, listenPrivate, g.console.Serve},
		{"snpp.listen", "snpp", func(c *config.Config) []string { return c.SNPPListen }, listenTCP, g.snpp.Serve},
		{"snpp.listen_tls", "snpps", func(c *config.Config) []string { return c.SNPPListenTLS }, listenTCP, g.snpp.ServeTLS},
		{"tap.listen", "tap", func(c *config.Config) []string { return c.TAP.Listen }, listenTCP, g.tap.Serve},
		{"lmtp.listen", "lmtp", func(c *config.Config) []string { return c.LMTP.Listen }, listenTCP, g.mail.ServeLMTP},
		{"lmtp.listen", "lmtp", func(c *config.Config) []string { return c.LMTP.Sockets }, g.listenLMTP, g.mail.ServeLMTP},
		{"data_dir", "", func(c *config.Config) []string { return []string{c.MailSocket()} }, listenPrivate, g.mail.Serve},
		{"smtp.listen_tls", "smtps", func(c *config.Config) []string { return c.SMTPListenTLS }, listenTCP, g.mail.ServeTLS},
		{"smtp.listen_plain", "smtp_plain", func(c *config.Config) []string { return c.SMTPListenPlain }, listenTCP, g.mail.ServePlain},
		{"smtp.listen", "smtp", func(c *config.Config) []string { return c.SMTPListen }, listenTCP, g.mail.Serve},
	}
}

// listen opens all of the ports or none. The sockets for commands are not worth refusing to page for.
func (g *Gateway) listen(ctx context.Context) error {
	for _, s := range g.services() {
		for _, address := range s.addresses(g.first) {
			l, err := s.listen(ctx, address)
			switch {
			case err != nil && s.name == "":
				g.log.Warn("cannot make a socket for commands in data_dir", "error", err)
			case err != nil:
				for _, p := range g.ports {
					_ = p.Close()
				}
				return fmt.Errorf("%s: %w", s.key, err)
			case l.Addr().Network() == "tcp":
				g.ports = append(g.ports, port{l, s, l.Addr().String()})
			default:
				g.ports = append(g.ports, port{l, s, address})
			}
		}
	}
	return nil
}

func listenTCP(ctx context.Context, address string) (net.Listener, error) {
	// Sessions time out by themselves, and most are too short to repay the set-up of either.
	plain := net.ListenConfig{KeepAlive: -1}
	plain.SetMultipathTCP(false)
	return plain.Listen(ctx, "tcp", address)
}

func listenPrivate(ctx context.Context, path string) (net.Listener, error) {
	return door.ListenSocket(ctx, path, 0o600)
}

func (g *Gateway) listenLMTP(ctx context.Context, path string) (net.Listener, error) {
	l, err := door.ListenSocket(ctx, path, 0o660)
	group := g.first.LMTP.Group
	if err == nil && group >= 0 {
		if err := os.Chown(path, -1, group); err != nil {
			return nil, errors.Join(fmt.Errorf("%w (the gateway's user must be in lmtp.group)", err), l.Close())
		}
	}
	return l, err
}

// A dnsListener has a UDP socket on the same port.
type dnsListener struct {
	net.Listener
	udp net.PacketConn
}

func (l dnsListener) Close() error { return errors.Join(l.Listener.Close(), l.udp.Close()) }

func listenDNS(ctx context.Context, address string) (net.Listener, error) {
	tcp, err := listenTCP(ctx, address)
	if err != nil {
		return nil, err
	}
	udp, err := new(net.ListenConfig).ListenPacket(ctx, "udp", tcp.Addr().String())
	if err != nil {
		return nil, errors.Join(err, tcp.Close())
	}
	return dnsListener{tcp, udp}, nil
}

// serveDNS answers from the current zone until the gateway stops.
func (g *Gateway) serveDNS(l net.Listener) error {
	both, _ := l.(dnsListener)
	current := dns.HandlerFunc(func(w dns.ResponseWriter, request *dns.Msg) { g.zone.Load().ServeDNS(w, request) })
	var group errgroup.Group
	for _, server := range []*dns.Server{{Listener: both.Listener, Handler: current}, {PacketConn: both.udp, Handler: current}} {
		// A server cannot be shut down before it has started.
		server.NotifyStartedFunc = func() { context.AfterFunc(g.running, func() { _ = server.Shutdown() }) }
		group.Go(server.ActivateAndServe)
	}
	return group.Wait()
}
