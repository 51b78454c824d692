// Package gateway wires the doors, the queue and the transports together.
package gateway

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"

	"github.com/pagergw/pagergw/internal/config"
	"github.com/pagergw/pagergw/mailgw"
	"github.com/pagergw/pagergw/paging/queue"
	"golang.org/x/sync/errgroup"
)

// A Gateway is listening, and sending what is in its queue.
type Gateway struct {
	queue     *queue.Queue
	mail      *mailgw.Server
	listeners []net.Listener
	log       *slog.Logger
}

// Open takes the data folder and the ports. [Gateway.Run] must follow.
func Open(ctx context.Context, c *config.Config, log *slog.Logger) (*Gateway, error) {
	q, err := queue.Open(queue.Config{Dir: c.DataDir, Routes: newRouter(c).routes, Log: log, Limits: c.Queue})
	if err != nil {
		return nil, err
	}
	g := &Gateway{queue: q, log: log, mail: mailgw.NewServer(mailgw.Config{
		Hostname: c.Hostname, Allow: c.Allow, Directory: &c.Directory, Rules: c.Rules, Pages: q, Log: log,
	})}
	// Sessions time out by themselves, and most are too short to repay the set-up of either.
	plain := net.ListenConfig{KeepAlive: -1}
	plain.SetMultipathTCP(false)
	for _, address := range c.SMTPListen {
		l, err := plain.Listen(ctx, "tcp", address)
		if err != nil {
			for _, open := range g.listeners {
				_ = open.Close()
			}
			return nil, errors.Join(fmt.Errorf("smtp.listen: %w", err), q.Close())
		}
		g.listeners = append(g.listeners, l)
	}
	return g, nil
}

// SMTPAddress returns the first address that takes mail.
func (g *Gateway) SMTPAddress() string { return g.listeners[0].Addr().String() }

// Run serves until ctx ends. Every sender then gets an answer, and queued pages wait for the next run.
func (g *Gateway) Run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, l := range g.listeners {
		g.log.Info("listening", "smtp", l.Addr().String())
		group.Go(func() error { return g.mail.Serve(l) })
	}
	<-ctx.Done()
	g.log.Info("stopping")
	group.Go(func() error {
		g.mail.Close()
		return nil
	})
	g.queue.Stop()
	return errors.Join(group.Wait(), g.queue.Close())
}
