package queue

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// stopGrace is how long a page on the wire may delay a shutdown.
const stopGrace = 5 * time.Second

var (
	errStopping  = errors.New("the gateway stopped while sending it")
	errStoreDown = errors.New("the database cannot be used")
)

// A dispatcher owns every route, line and call. It makes a new [plan] whenever
// anything changes, and never waits on a carrier: each call has a [caller] for that.
//
// Its fields belong to the goroutine in run. Other goroutines use only its channels, its board and its lengths.
type dispatcher struct {
	store    *store.Store
	router   paging.Router
	carriers func() []paging.Carrier
	notify   Notifier
	// notifyOfProbe may be nil.
	notifyOfProbe func(ledger.ProbeNews) ([]paging.Page, []paging.FollowUp)
	log           *slog.Logger
	// trace is set if the exchange with carriers is logged.
	trace   bool
	board   *statusBoard
	lengths *learntLengths

	events  chan event
	locates chan *locateJob
	// retryNow receives when routes that are backing off should be tried at once.
	retryNow chan struct{}
	// pings receives between plans, to show that the dispatcher is not stuck.
	pings chan struct{}
	// lifetime is cancelled to break off every call, when a shutdown can wait no longer.
	lifetime context.Context

	routes map[string]*route
	calls  map[paging.Line]*call
	// lineFaults counts each line's failures in a row, so that good lines are preferred.
	lineFaults map[paging.Line]int
	// lineTriedAt is when a call last showed whether a line works.
	lineTriedAt map[paging.Line]time.Time
	// watchIsCurrent is set once the watched routes have been looked up, until the next reload.
	watchIsCurrent bool
	// claimPollsAt is when the store may next have polls that are due. The zero time is now.
	claimPollsAt time.Time

	// unannounced holds the carriers that may have gone down or come back.
	unannounced map[paging.Carrier]bool
	// news holds what operators know of each watched route and modem.
	news map[newsKey]*newsState
	// outagesLoaded is set once the last run's outages have been read from the store.
	outagesLoaded bool
	// membership identifies the gateways that shared the queue at the last plan.
	membership string
}

func newDispatcher(s *store.Store, c Config) *dispatcher {
	if c.Notify == nil {
		c.Notify = notifyNobody
	}
	return &dispatcher{
		store:         s,
		router:        c.Routes,
		carriers:      c.Carriers,
		pings:         make(chan struct{}),
		lineTriedAt:   map[paging.Line]time.Time{},
		notify:        c.Notify,
		notifyOfProbe: c.NotifyOfProbe,
		news:          map[newsKey]*newsState{},
		log:           c.Log,
		trace:         c.Trace,
		board:         newStatusBoard(),
		lengths:       &learntLengths{},
		events:        make(chan event),
		locates:       make(chan *locateJob),
		retryNow:      make(chan struct{}, 1),
		routes:        map[string]*route{},
		calls:         map[paging.Line]*call{},
		lineFaults:    map[paging.Line]int{},
		unannounced:   map[paging.Carrier]bool{},
	}
}

// run dispatches until ctx ends, and returns once every call has.
func (d *dispatcher) run(ctx context.Context) {
	lifetime, breakOff := context.WithCancelCause(context.WithoutCancel(ctx))
	defer breakOff(nil)
	d.lifetime = lifetime
	timer := time.NewTimer(0)
	defer timer.Stop()
	for ctx.Err() == nil {
		again, err := d.plan()
		if err != nil {
			d.onStoreError(err)
			again = storeRetry
		}
		timer.Reset(again)
		d.awaitChange(ctx, timer.C)
		d.takeWaitingNews()
	}
	grace := time.AfterFunc(stopGrace, func() { breakOff(errStopping) })
	defer grace.Stop()
	d.shutDown()
}

// awaitChange returns once something has happened that calls for a new plan.
func (d *dispatcher) awaitChange(ctx context.Context, timeout <-chan time.Time) {
	select {
	case e := <-d.events:
		d.onEvent(e)
	case job := <-d.locates:
		d.addLocate(job)
	case <-d.store.PollsChanged():
		d.claimPollsAt = time.Time{}
	case <-d.retryNow:
		d.claimPollsAt = time.Time{} // a reload may have added the route that some polls need
		d.watchIsCurrent = false
		for _, r := range d.routes {
			r.health.retryAt, r.health.trialAt, r.refusedAt = time.Time{}, time.Time{}, time.Time{}
			r.failedLines = nil
		}
	case <-d.store.QueueChanged():
	case <-d.pings:
	case <-timeout:
	case <-ctx.Done():
	}
}

// takeWaitingNews takes what else has happened by now, so that one plan serves all the calls that have finished a page together.
func (d *dispatcher) takeWaitingNews() {
	for range len(d.calls) + 1 {
		select {
		case e := <-d.events:
			d.onEvent(e)
		case <-d.store.QueueChanged():
		default:
			return
		}
	}
}

// onStoreError frees the lines and answers waiting clients, since nothing can be planned without the store.
func (d *dispatcher) onStoreError(err error) {
	logStoreError(d.log, d.store, "cannot use the store; will keep trying", err)
	for _, c := range d.calls {
		c.hangUp()
	}
	for _, r := range d.routes {
		r.queries.failLocates(errStoreDown)
	}
}

// shutDown lets the pages that are on the wire finish, and ends every call.
func (d *dispatcher) shutDown() {
	for len(d.calls) > 0 {
		for _, c := range d.calls {
			c.interruptQuery(context.Canceled)
			c.hangUp()
		}
		d.onEvent(<-d.events)
	}
	for _, r := range d.routes {
		d.giveUpPolls(r) // so that another gateway need not wait for our claim to run out
	}
	// A survey ends the pages that were withdrawn while on the wire. If it fails, the next start does that.
	_, _ = d.store.Survey(d.problemsOf, nil)
}
