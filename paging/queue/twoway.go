package queue

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// locateTime bounds how long a client waits to hear where a pager is.
const locateTime = 20 * time.Second

var errOneWay = errors.New("this route is one-way")

// poll asks carriers what became of two-way pages, until the queue stops. It
// has connections of its own, one to a route, so that it never delays a page.
func (q *Queue) poll() {
	var calls sync.WaitGroup
	defer calls.Wait()
	busy, done := map[string]bool{}, make(chan string)
	for {
		routes := map[string]paging.Route{}
		polls, again, err := q.store.NextPolls(func(carrier paging.Carrier, name string) bool {
			for _, r := range q.router(carrier) {
				routes[r.Name] = r
			}
			return routes[name].TwoWay && !busy[name]
		})
		if err != nil {
			again = storeRetry
		}
		for name, batch := range polls {
			busy[name] = true
			calls.Go(func() {
				q.pollRoute(routes[name], batch)
				select {
				case done <- name:
				case <-q.running.Done():
				}
			})
		}
		select {
		case name := <-done:
			delete(busy, name)
		case <-time.After(again):
		case <-q.store.Asked():
		case <-q.running.Done():
			return
		}
	}
}

func (q *Queue) pollRoute(route paging.Route, polls []store.Poll) {
	ctx, cancel := context.WithTimeout(q.running, store.PollTime)
	defer cancel()
	call, err := openTwoWay(ctx, route)
	if err == nil {
		defer func() { _ = call.Close() }() // it has carried no page
	}
	for _, p := range polls {
		var report paging.Report
		if err == nil {
			report, err = call.Poll(ctx, p.PagerID, p.Ticket)
		}
		// The carrier may forget an answer only once we have it on disk. If that fails, the claim runs out.
		if over, _ := q.store.Polled(p.ID, report); over && err == nil {
			err = call.Release(ctx, p.Ticket)
		}
	}
	if err != nil && q.running.Err() == nil {
		q.log.Warn("cannot ask for replies; will try again", "route", route.Name, "error", err)
	}
}

func openTwoWay(ctx context.Context, route paging.Route) (paging.TwoWayCall, error) {
	call, err := route.Transport.Open(ctx, route.Lines[0])
	if err != nil {
		return nil, err
	}
	if twoWay, ok := call.(paging.TwoWayCall); ok {
		return twoWay, nil
	}
	return nil, errors.Join(errOneWay, call.Close())
}

// Locate asks a carrier after a pager, by the first of its two-way routes that answers. See [paging.TwoWayCall].
func (q *Queue) Locate(ctx context.Context, carrier paging.Carrier, t paging.Transmission) paging.Sighting {
	ctx, cancel := context.WithTimeout(ctx, locateTime)
	defer cancel()
	defer context.AfterFunc(q.running, cancel)()
	// Many clients at once must not become as many connections to a carrier.
	select {
	case q.locating <- struct{}{}:
		defer func() { <-q.locating }()
	case <-ctx.Done():
		return paging.Sighting{Detail: "too many are asking at once"}
	}
	sighting := paging.Sighting{Presence: paging.Unfit, Detail: "its carrier has no two-way route"}
	for _, route := range q.router(carrier) {
		if !route.TwoWay {
			continue
		}
		call, err := openTwoWay(ctx, route)
		if err == nil {
			sighting, err = call.Locate(ctx, t)
			_ = call.Close() // it has carried no page
		}
		if err == nil {
			break
		}
		sighting = paging.Sighting{Detail: route.Name + ": " + err.Error()}
	}
	return sighting
}

// Conversation returns where a two-way page stands, to whoever knows its pass code.
func (q *Queue) Conversation(id paging.PageID, passCode string) (paging.Conversation, error) {
	return q.store.Follow(id, passCode, false)
}

// EndConversation stops asking after a two-way page, and makes its pass code useless.
func (q *Queue) EndConversation(id paging.PageID, passCode string) error {
	_, err := q.store.Follow(id, passCode, true)
	return err
}
