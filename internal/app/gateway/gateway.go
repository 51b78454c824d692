// Package gateway wires the doors, the queue and the transports together.
package gateway

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/app/console"
	"github.com/pagergw/pagergw/internal/app/metrics"
	"github.com/pagergw/pagergw/internal/door/input"
	"github.com/pagergw/pagergw/internal/door/tapd"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/step"
	"github.com/pagergw/pagergw/mailgw"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/queue"
	"github.com/pagergw/pagergw/paging/snppd"
	"github.com/pagergw/pagergw/tpcint/zone"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/singleflight"
)

// A Gateway is listening, and sending what is in its queue.
type Gateway struct {
	// first is the config that the gateway started with. Some of its keys hold until a restart.
	first *config.Config
	log   *slog.Logger
	// manager is systemd, if that started the gateway.
	manager serviceManager
	ports   []port
	cap     callCap
	router  atomic.Pointer[router]
	zone    atomic.Pointer[zone.Zone]
	// intake serves the doors, the fallbacks and the gateway's own news. While the queue is opening, it can only compose pages.
	intake atomic.Pointer[intake.Intake]
	// standing holds the overrides and silences, which every config shares.
	standing intake.Standing
	// running ends when the gateway begins to stop.
	running     context.Context
	started     time.Time
	reloadError atomic.Pointer[string]
	// reloading makes reloads take turns.
	reloading sync.Mutex
	checks    singleflight.Group
	calendars calendarWatch

	queue   *queue.Queue
	mail    *mailgw.Server
	snpp    *snppd.Server
	console *console.Server
	tap     *tapd.Server
	inputs  *input.Set
}

// Open takes the data folder and the ports. [Gateway.Run] must follow.
func Open(ctx context.Context, c *config.Config, log *slog.Logger) (g *Gateway, err error) {
	g = &Gateway{first: c, log: log, manager: serviceManager{log: log}, started: time.Now()}
	opened := g.manager.extendStart()
	defer opened()
	counts := metrics.New(g)
	g.useOverrides(c)
	g.useRoutes(c)
	g.intake.Store(c.Intake(log)) // a fallback may fall due as soon as the queue opens
	g.queue, err = queue.Open(queue.Config{
		Dir: c.DataDir, Database: c.SharedQueue, Log: log, Limits: c.Queue, Courier: g.courier, Notify: g.notify, Describe: g.describe, Observer: counts, Trace: c.Trace,
		Unacknowledged: g.unacknowledged,
		NotifyOfProbe:  g.notifyOfProbe,
		Carriers:       g.Carriers,
		Follower:       follower{g},
		Routes:         func(carrier paging.Carrier) []paging.Route { return g.router.Load().routes(carrier) },
		Resume:         func(m step.Message) func(step.Due) []paging.Page { return g.intake.Load().Resume(m) },
	})
	if err != nil {
		return nil, err
	}
	g.useIntake(c)
	doors := g.doorConfigs(c)
	g.mail, g.snpp = mailgw.NewServer(doors.mail), snppd.NewServer(doors.snpp)
	g.tap = tapd.NewServer(doors.tap)
	g.inputs = input.NewSet(g.tap, inputOperator{g})
	g.console = console.NewServer(console.Backend{
		Gateway: g, Queue: g.queue, Book: g.queue.Book(), Orders: g.queue.Book(), Metrics: counts.Handler(), Log: log,
		ReloadFiles: g.ReloadFiles,
	}, doors.console)
	if err := g.listen(ctx); err != nil {
		return nil, errors.Join(err, g.queue.Close())
	}
	g.calendars.watch(c, log)
	g.inputs.Use(doors.inputs)
	return g, nil
}

// useRoutes puts a config's routes, cap on calls and DNS zone in force.
func (g *Gateway) useRoutes(c *config.Config) {
	g.cap.setLimit(c.DialPerHour)
	g.router.Store(newRouter(c, &g.cap))
	g.zone.Store(zone.New(c.Zone))
}

// courier returns a true nil if there is no relay, and not a nil pointer in an interface.
func (g *Gateway) courier() paging.Courier {
	if courier := g.router.Load().config.Courier; courier != nil {
		return courier
	}
	return nil
}

// useIntake puts a config's intake in force. The queue must be open.
func (g *Gateway) useIntake(c *config.Config) {
	in := c.Intake(g.log)
	in.Queue, in.Ready, in.TwoWay = g.queue, g.queue.Ready, g.queue
	in.Keyed = g.queue
	in.LearntMaxChars = g.queue.LearntMaxChars
	in.Commands = &intake.Commands{Acknowledge: g.queue.Book().Acknowledge, Heartbeats: c.PagedByHeartbeat(), Beat: g.heartbeats().Beat}
	in.Standing = &g.standing
	g.intake.Store(in)
}

// doorConfigs are the settings of the servers and the inputs under one config.
type doorConfigs struct {
	mail    mailgw.Config
	snpp    snppd.Config
	console console.Config
	tap     tapd.Config
	inputs  input.Config
}

func (g *Gateway) doorConfigs(c *config.Config) doorConfigs {
	in := g.intake.Load()
	doors := doorConfigs{
		mail:    mailgw.Config{Hostname: g.first.Hostname, Intake: in, RealTimeLMTP: c.LMTP.RealTime},
		snpp:    snppd.Config{Hostname: g.first.Hostname, Intake: in, Dialect: c.SNPPDialect},
		console: console.Config{Hostname: g.first.Hostname, Intake: in, OffersLinks: c.PublicURL != "", KeepText: c.Queue.KeepText},
		tap:     tapd.Config{Intake: in, RealTime: c.TAP.RealTime},
		inputs:  input.Config{Intake: in, Inputs: c.Inputs, LastResort: c.Notify.Pagers},
	}
	if c.Courier != nil {
		doors.mail.SpoolDir = g.first.DataDir
	}
	return doors
}

// Reload puts a new config in force. Connections, calls and queued pages carry on.
func (g *Gateway) Reload(c *config.Config) {
	g.useOverrides(c)
	g.calendars.watch(c, g.log)
	c.Access.InheritCounters(g.first.Access)
	g.useRoutes(c) // first, so that a new carrier has its routes before it has pages
	g.queue.Reload(c.Queue)
	g.useIntake(c)
	doors := g.doorConfigs(c)
	g.mail.Reload(doors.mail)
	g.snpp.Reload(doors.snpp)
	g.console.Reload(doors.console)
	g.tap.Reload(doors.tap)
	g.inputs.Use(doors.inputs)
	g.reloadError.Store(nil)
}

// Address returns the first address of a service, such as "smtp", or "".
func (g *Gateway) Address(name string) string {
	if i := slices.IndexFunc(g.ports, func(p port) bool { return p.name == name }); i >= 0 {
		return g.ports[i].address
	}
	return ""
}

// Run serves until ctx ends. Every sender then gets an answer, and queued pages wait for the next run.
func (g *Gateway) Run(ctx context.Context) error {
	var group *errgroup.Group
	group, g.running = errgroup.WithContext(ctx)
	group.Go(func() error {
		g.keepControlSocket()
		return nil
	})
	for _, p := range g.ports {
		if p.name != "" {
			g.log.Info("listening", p.name, p.address)
		}
		group.Go(func() error { return p.serve(p.Listener) })
	}
	g.manager.ready()
	go g.manager.feedWatchdog(g.running, g.queue.IsAlive)
	g.heartbeats().Watch(g.running) // it returns when the gateway begins to stop
	g.manager.stopping()
	g.log.Info("stopping")
	g.calendars.stop()
	for _, closeDoor := range []func(){g.mail.Close, g.snpp.Close, g.console.Close, g.tap.Close, g.inputs.Close} {
		group.Go(func() error {
			closeDoor()
			return nil
		})
	}
	g.queue.Stop()
	return errors.Join(group.Wait(), g.queue.Close())
}
