// Package gateway wires the doors, the queue and the transports together.
package gateway

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync/atomic"

	"github.com/pagergw/pagergw/internal/config"
	"github.com/pagergw/pagergw/mailgw"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/queue"
	"github.com/pagergw/pagergw/paging/snppd"
	"github.com/pagergw/pagergw/tpcint/zone"
	"golang.org/x/sync/errgroup"
)

// A Gateway is listening, and sending what is in its queue.
type Gateway struct {
	// first is the config that it started with, some of which cannot change.
	first   *config.Config
	log     *slog.Logger
	sockets *sockets
	cap     callCap
	router  atomic.Pointer[router]
	zone    atomic.Pointer[zone.Zone]

	queue *queue.Queue
	mail  *mailgw.Server
	snpp  *snppd.Server
}

// Open takes the data folder and the ports. [Gateway.Run] must follow.
func Open(ctx context.Context, c *config.Config, log *slog.Logger) (g *Gateway, err error) {
	g = &Gateway{first: c, log: log}
	g.route(c)
	routes := func(carrier paging.Carrier) []paging.Route { return g.router.Load().routes(carrier) }
	if g.queue, err = queue.Open(queue.Config{Dir: c.DataDir, Routes: routes, Log: log, Limits: c.Queue}); err != nil {
		return nil, err
	}
	if g.sockets, err = listen(ctx, c); err != nil {
		return nil, errors.Join(err, g.queue.Close())
	}
	g.mail, g.snpp = mailgw.NewServer(g.mailConfig(c)), snppd.NewServer(g.snppConfig(c))
	return g, nil
}

func (g *Gateway) route(c *config.Config) {
	g.cap.setLimit(c.DialPerHour)
	g.router.Store(newRouter(c, &g.cap))
	g.zone.Store(zone.New(c.Zone))
}

func (g *Gateway) mailConfig(c *config.Config) mailgw.Config {
	return mailgw.Config{Hostname: g.first.Hostname, Allow: c.Allow, Directory: &c.Directory, Rules: c.Rules, Pages: g.queue, Log: g.log}
}

func (g *Gateway) snppConfig(c *config.Config) snppd.Config {
	return snppd.Config{Hostname: g.first.Hostname, Dialect: c.SNPPDialect, Allow: c.Allow, Directory: &c.Directory, Pages: g.queue, Log: g.log}
}

// Reload puts a new config in force. Connections, calls and queued pages carry on.
func (g *Gateway) Reload(c *config.Config) {
	g.route(c) // first, so that a new carrier has its routes before it has pages
	g.queue.Reload(c.Queue)
	g.mail.Reload(g.mailConfig(c))
	g.snpp.Reload(g.snppConfig(c))
	for key, same := range map[string]bool{
		"hostname": c.Hostname == g.first.Hostname, "data_dir": c.DataDir == g.first.DataDir,
		"smtp.listen": slices.Equal(c.SMTPListen, g.first.SMTPListen), "snpp.listen": slices.Equal(c.SNPPListen, g.first.SNPPListen),
		"dns.listen": slices.Equal(c.DNSListen, g.first.DNSListen),
	} {
		if !same {
			g.log.Warn("this change needs a restart", "key", key)
		}
	}
}

// SMTPAddress returns the first address that takes mail.
func (g *Gateway) SMTPAddress() string { return g.sockets.smtp[0].Addr().String() }

// Run serves until ctx ends. Every sender then gets an answer, and queued pages wait for the next run.
func (g *Gateway) Run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for i, l := range g.sockets.dnsTCP {
		g.log.Info("listening", "dns", l.Addr().String())
		g.serveDNS(ctx, group, l, g.sockets.dnsUDP[i])
	}
	for _, l := range g.sockets.snpp {
		g.log.Info("listening", "snpp", l.Addr().String())
		group.Go(func() error { return g.snpp.Serve(l) })
	}
	for _, l := range g.sockets.smtp {
		g.log.Info("listening", "smtp", l.Addr().String())
		group.Go(func() error { return g.mail.Serve(l) })
	}
	<-ctx.Done()
	g.log.Info("stopping")
	for _, closeDoor := range []func(){g.mail.Close, g.snpp.Close} {
		group.Go(func() error {
			closeDoor()
			return nil
		})
	}
	g.queue.Stop()
	return errors.Join(group.Wait(), g.queue.Close())
}
