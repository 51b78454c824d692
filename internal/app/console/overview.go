package console

import (
	"net/http"
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

func overviewRoutes() routes {
	return routes{
		"GET /{$}": (*visit).overview,
	}
}

// The overview shows only so many of each thing, so that no one kind can push the others out of sight.
const (
	mostProblems, mostAcks, mostOrders = 3, 3, 2
	mostHeartbeats, mostRoutes         = 5, 6
	mostLatest                         = 8
)

// An excerpt is a list that is cut short.
type excerpt[T any] struct {
	First, Rest []T
}

func excerptOf[T any](all []T, most int) excerpt[T] {
	cut := min(len(all), most)
	return excerpt[T]{all[:cut], all[cut:]}
}

// Count returns the length of the whole list.
func (e excerpt[T]) Count() int { return len(e.First) + len(e.Rest) }

// An overview is the state of the site. Its totals and messages are those that the visitor may see.
type overview struct {
	ledger.Status
	Troubles excerpt[string]
	Stopped  excerpt[ledger.Heartbeat]
	Orders   ordersInForce
	// TakesCodes is set while anybody's message is open, since a switchboard need not be an operator.
	TakesCodes bool
	Day        day
	Latest     []ledger.Page
	// Read is unset if the figures are unknown, and must not pass for zeros.
	Read bool
}

// NeedsSomebody reports whether a person must act, although the gateway may be ready.
func (o overview) NeedsSomebody() bool { return o.Acks.Unacknowledged > 0 || o.Stopped.Count() > 0 }

// RoutesOf returns a gateway's routes. A long list starts with those that do not work.
func (overview) RoutesOf(g ledger.Gateway) excerpt[ledger.Route] {
	if len(g.Routes) <= mostRoutes {
		return excerpt[ledger.Route]{First: g.Routes}
	}
	isQuiet := func(r ledger.Route) bool { return r.Works() && r.LearntMaxChars == 0 }
	troubled := slices.DeleteFunc(slices.Clone(g.Routes), isQuiet)
	quiet := slices.DeleteFunc(slices.Clone(g.Routes), func(r ledger.Route) bool { return !isQuiet(r) })
	return excerptOf(append(troubled, quiet...), max(mostRoutes, len(troubled)))
}

func (v *visit) overview() error {
	// If the queue cannot be read, the problems say so, and the routes are still worth showing.
	status, err := v.statusWithHealth()
	it := overview{
		Status:     status,
		Troubles:   excerptOf(status.Problems, mostProblems),
		Stopped:    excerptOf(stoppedHeartbeats(status.Heartbeats), mostHeartbeats),
		Orders:     ordersInForceAt(status.Standing, time.Now()),
		TakesCodes: status.Acks.Waiting+status.Acks.Unacknowledged > 0,
		Read:       err == nil,
	}
	it.Acks = ledger.Escalations{}
	if slices.ContainsFunc(status.Gateways, func(g ledger.Gateway) bool { return g.Self && g.ReloadError != "" }) {
		it.ChangedFiles = nil // the frame says what to correct, and "reload" alone would be the wrong advice
	}
	if it.Read {
		if err := v.addTotals(&it); err != nil {
			return err
		}
		if err := v.addMessages(&it); err != nil {
			return err
		}
	}
	return show(v, http.StatusOK, "overview", "Overview", it)
}

// addTotals counts everybody's pages for an operator, and only their own for anybody else.
func (v *visit) addTotals(it *overview) (err error) {
	totals := ledger.Totals{Queue: it.Queue}
	if v.operator {
		totals.Hours, err = v.Book.Day(v.r.Context())
	} else {
		totals, err = v.Book.TotalsOf(v.r.Context(), v.client.User())
		it.Outbox = 0
	}
	if err != nil {
		return err
	}
	it.Queue, it.Day = totals.Queue, newDay(totals.Hours, v.Intake.Roster.Location)
	return nil
}

func (v *visit) addMessages(it *overview) (err error) {
	if it.TakesCodes {
		it.Acks, err = v.openEscalations(mostAcks)
		if err != nil {
			return err
		}
		it.Acks.Open = excerptOf(it.Acks.Open, mostAcks).First
	}
	list, err := v.find(ledger.Filter{Limit: mostLatest, LastTries: true})
	it.Latest = list.Pages
	return err
}

func stoppedHeartbeats(all []ledger.Heartbeat) []ledger.Heartbeat {
	return slices.DeleteFunc(slices.Clone(all), func(h ledger.Heartbeat) bool { return !h.Missing() })
}

// ordersInForce is what the overview says of the overrides and silences that hold now, newest first.
type ordersInForce struct {
	Silences excerpt[ledger.Silence]
	// Covers and Swaps are only counted, since a large site always has some. Broken holds those with a warning.
	Covers, Swaps int
	Broken        excerpt[ledger.Override]
}

func ordersInForceAt(s ledger.Standing, now time.Time) ordersInForce {
	var orders ordersInForce
	var broken []ledger.Override
	for _, o := range slices.Backward(s.Overrides) {
		if !o.Holds(now) {
			continue
		}
		if o.Kind == ledger.Swap {
			orders.Swaps++
		} else {
			orders.Covers++
		}
		if o.Warning != "" {
			broken = append(broken, o)
		}
	}
	silences := slices.DeleteFunc(slices.Clone(s.Silences), func(s ledger.Silence) bool { return !s.Holds(now) })
	slices.Reverse(silences)
	orders.Silences, orders.Broken = excerptOf(silences, mostOrders), excerptOf(broken, mostOrders)
	return orders
}
