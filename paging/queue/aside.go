package queue

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// giveWayTime is how long a page waits for other calls to get out of its way.
const giveWayTime = 2 * time.Second

// A crossing gives pages the right of way over a route's calls that only ask,
// since its carrier may take one connection at a time.
type crossing struct {
	// dials counts the calls for pages so far, and dialling those that are being opened.
	dials, dialling atomic.Int64
	// asides counts the other calls that are open.
	asides atomic.Int64
}

func (q *Queue) crossing(route string) *crossing {
	found, _ := q.crossings.LoadOrStore(route, new(crossing))
	x, _ := found.(*crossing)
	return x
}

// pageRoutes is the dispatcher's [paging.Router].
func (q *Queue) pageRoutes(carrier paging.Carrier) []paging.Route {
	routes := q.router(carrier)
	if slices.ContainsFunc(routes, func(r paging.Route) bool { return r.TwoWay }) {
		routes = slices.Clone(routes)
	}
	for i, r := range routes {
		if r.TwoWay {
			routes[i].Transport = pageTransport{r.Transport, q.crossing(r.Name)}
		}
	}
	return routes
}

type pageTransport struct {
	paging.Transport
	*crossing
}

// Open tries once more if it may have been turned away because of a call of our own.
func (t pageTransport) Open(ctx context.Context, line paging.Line) (paging.Call, error) {
	t.dialling.Add(1)
	defer t.dialling.Add(-1)
	t.dials.Add(1)
	patience, cancel := context.WithTimeout(ctx, giveWayTime)
	defer cancel()
	crowded := t.asides.Load() > 0
	call, err := t.Transport.Open(ctx, line)
	if err != nil && crowded && awaitNone(patience, &t.asides) {
		return t.Transport.Open(ctx, line)
	}
	return call, err
}

// awaitNone reports whether calls reaches 0 in time. It always pauses, for the carrier to notice a hang-up.
func awaitNone(ctx context.Context, calls *atomic.Int64) bool {
	for ctx.Err() == nil {
		none := calls.Load() == 0
		if time.Sleep(20 * time.Millisecond); none {
			return true
		}
	}
	return false
}

// An aside is a call that carries no page.
type aside struct {
	paging.TwoWayCall
	crossing *crossing
	dials    int64
}

func (q *Queue) openAside(ctx context.Context, route paging.Route) (*aside, error) {
	x := q.crossing(route.Name)
	if x.dialling.Load() > 0 {
		patience, cancel := context.WithTimeout(ctx, giveWayTime)
		awaitNone(patience, &x.dialling)
		cancel()
	}
	dials := x.dials.Load()
	x.asides.Add(1)
	call, err := route.Transport.Open(ctx, route.Lines[0])
	if err == nil {
		if twoWay, ok := call.(paging.TwoWayCall); ok {
			return &aside{twoWay, x, dials}, nil
		}
		err = errors.Join(errOneWay, call.Close())
	}
	x.asides.Add(-1)
	return nil, err
}

// wanted reports whether a page has called the carrier since it did.
func (a *aside) wanted() bool { return a.crossing.dials.Load() != a.dials }

func (a *aside) hangUp() {
	_ = a.Close() // no outcome depends on it
	a.crossing.asides.Add(-1)
}
