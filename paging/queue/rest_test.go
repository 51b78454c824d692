package queue

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// A throttling transport asks for a wait with each page that its terminal defers.
type throttling struct {
	paging.Transport
	wait time.Duration
}

func (t throttling) Open(ctx context.Context, line paging.Line) (paging.Call, error) {
	call, err := t.Transport.Open(ctx, line)
	return throttlingCall{call, t.wait}, err
}

type throttlingCall struct {
	paging.Call
	wait time.Duration
}

func (c throttlingCall) Send(ctx context.Context, t paging.Transmission) (paging.Result, error) {
	result, err := c.Call.Send(ctx, t)
	if result.Outcome == paging.Deferred {
		result.RetryAfter = c.wait
	}
	return result, err
}

// addThrottling gives carrier "a" its first route, which asks for a wait with each page that it defers.
func (w *world) addThrottling(wait time.Duration, far *terminal) {
	w.add("a", far)
	w.routes["a"][0].Transport = throttling{far, wait}
}

func TestARouteRestsForAsLongAsItIsAsked(t *testing.T) {
	sent := response{outcome: paging.Sent}
	for name, responses := range map[string][]response{
		"the call goes on": {{}}, "the call ends": {{err: errDown}}, "it ends after a good page": {sent, {err: errDown}},
	} {
		for _, calls := range []int{1, 3} {
			t.Run(fmt.Sprint(name, ", calls ", calls), func(t *testing.T) {
				inWorld(t, func(w *world) {
					w.addThrottling(90*time.Second, &terminal{maxCalls: calls, pageTime: time.Millisecond, onPage: respondWith(responses...)})
					w.mail("a-1", "one", "two")
					w.wait(time.Second)
					w.mail("a-2", "three")
					w.wait(88 * time.Second)
					expect(w, "transmissions during the rest", len(w.transmissions()), len(responses))
					w.wait(2 * time.Second)
					expect(w, "transmissions just after it", len(w.transmissions()), 4)
				})
			})
		}
	}
}

func TestPagesGoRoundARestingRoute(t *testing.T) {
	inWorld(t, func(w *world) {
		w.addThrottling(time.Minute, &terminal{onPage: respondWith(response{})})
		w.add("a", &terminal{onPage: respondWith(response{})})
		first, second := w.routes["a"][0].Name, w.routes["a"][1].Name
		delay, route := w.delay(newPage("a-1", "both defer it"))
		expect(w, "the route that is not resting retries soon", route == second && delay < 5*time.Second, true)
		_, route = w.delay(realTime("a-2", "meanwhile"))
		expect(w, "the route during the rest", route, second)
		w.wait(time.Minute)
		_, route = w.delay(newPage("a-3", "later"))
		expect(w, "the route after it", route, first)
	})
}

func TestASenderSitsOutOnlyAShortRest(t *testing.T) {
	inWorld(t, func(w *world) {
		w.addThrottling(time.Minute, &terminal{onPage: respondWith(response{})})
		w.mail("a-1", "deferred")
		w.wait(time.Second)
		failed := w.record(w.send(paging.RealTime, "a-2", "too soon").ID)
		expect(w, "the time", w.now(), time.Second)
		expect(w, "it says why", failed.State == paging.StateFailed && strings.Contains(failed.Reason, "asked us to wait"), true)
		w.wait(54 * time.Second)
		expect(w, "near the end", w.record(w.send(paging.RealTime, "a-2", "waits").ID).State, paging.StateSent)
		expect(w, "the time", w.now(), time.Minute)
	})
}
