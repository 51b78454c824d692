// Package metrics reports a gateway to Prometheus.
package metrics

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/paging"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// storeTimeout keeps a store that does not answer from failing the whole scrape.
const storeTimeout = 3 * time.Second

// A Gateway gives the figures that are read at each scrape.
type Gateway interface {
	// Status returns this gateway's own routes even if it also returns an error.
	Status(ctx context.Context) (ledger.Status, error)
	Health(ctx context.Context) error
	Carriers() []paging.Carrier
	Refusals() map[access.Reason]uint64
}

// Metrics holds one gateway's counters. It is a [queue.Observer].
type Metrics struct {
	gateway         Gateway
	registry        *prometheus.Registry
	accepted, ended *prometheus.CounterVec
	delivery        *prometheus.HistogramVec
}

// New returns metrics at zero.
func New(g Gateway) *Metrics {
	m := &Metrics{
		gateway: g, registry: prometheus.NewRegistry(),
		accepted: prometheus.NewCounterVec(prometheus.CounterOpts{Name: "pagergw_pages_accepted_total", Help: "Pages stored."}, []string{"door", "carrier"}),
		ended: prometheus.NewCounterVec(prometheus.CounterOpts{Name: "pagergw_pages_total", Help: "Pages that have ended, by their final state."},
			[]string{"door", "carrier", "outcome"}),
		delivery: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "pagergw_delivery_seconds", Help: "Time from a page's acceptance or release until the carrier took it.",
			Buckets: []float64{0.05, 0.25, 1, 2.5, 5, 10, 20, 30, 60, 120, 300, 900, 3600},
		}, []string{"carrier"}),
	}
	m.registry.MustRegister(m.accepted, m.ended, m.delivery, (*gauges)(m),
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	scrape := promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{DisableCompression: true})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// Create the usual counters at 0, since Prometheus sees no increase in one that first appears at 1.
		for _, carrier := range m.gateway.Carriers() {
			for _, door := range append(rules.Doors(), paging.DoorRetry, paging.DoorGateway) {
				for _, state := range []paging.State{paging.StateSent, paging.StateFailed, paging.StateExpired} {
					m.ended.WithLabelValues(string(door), string(carrier), string(state))
				}
			}
		}
		scrape.ServeHTTP(w, r)
	})
}

// carrierLabel returns a listed carrier's name. Numbers that were only dialled share
// one label, since there is no limit to how many there may be.
func (m *Metrics) carrierLabel(carrier paging.Carrier) string {
	if slices.Contains(m.gateway.Carriers(), carrier) {
		return string(carrier)
	}
	return "(other)"
}

// Accepted counts a new page.
func (m *Metrics) Accepted(door paging.Door, carrier paging.Carrier) {
	m.accepted.WithLabelValues(string(door), m.carrierLabel(carrier)).Inc()
}

// Ended counts a page's end.
func (m *Metrics) Ended(door paging.Door, carrier paging.Carrier, r paging.Receipt, took time.Duration) {
	m.ended.WithLabelValues(string(door), m.carrierLabel(carrier), string(r.State)).Inc()
	if r.Outcome == paging.Sent {
		m.delivery.WithLabelValues(m.carrierLabel(carrier)).Observe(took.Seconds())
	}
}

// gauges is a [prometheus.Collector] of the figures that are read from the gateway at each scrape.
type gauges Metrics

// Describe sends no descriptions, which tells the registry not to check the metrics against any.
func (*gauges) Describe(chan<- *prometheus.Desc) {}

// A scrape takes the metrics of one request from Prometheus.
type scrape chan<- prometheus.Metric

// put reports one value. labels holds each label's name followed by its value.
func (s scrape) put(kind prometheus.ValueType, name, help string, value float64, labels ...string) {
	var names, values []string
	for pair := range slices.Chunk(labels, 2) {
		names, values = append(names, pair[0]), append(values, pair[1])
	}
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("pagergw_"+name, help, names, nil), kind, value, values...)
}

func (s scrape) gauge(name, help string, value float64, labels ...string) {
	s.put(prometheus.GaugeValue, name, help, value, labels...)
}

// flag reports a gauge that is 1 or 0.
func (s scrape) flag(name, help string, set bool, labels ...string) {
	value := 0.0
	if set {
		value = 1
	}
	s.gauge(name, help, value, labels...)
}

func (g *gauges) Collect(into chan<- prometheus.Metric) {
	s := scrape(into)
	ctx, cancel := context.WithTimeout(context.Background(), storeTimeout)
	defer cancel()
	status, err := g.gateway.Status(ctx)
	s.flag("store_up", "Whether a page can be stored.", g.gateway.Health(ctx) == nil)
	s.flag("ready", "Whether every carrier has a working route, and no page is overdue.", err == nil && len(status.Problems) == 0)
	for reason, count := range g.gateway.Refusals() {
		s.put(prometheus.CounterValue, "refusals_total", "Clients, recipients and messages refused.", float64(count), "reason", string(reason))
	}
	for _, h := range status.Heartbeats {
		s.flag("heartbeat_missing", "Whether a heartbeat's beats have stopped.", h.Missing(), "heartbeat", h.Name)
	}
	s.inputs(status.Inputs)
	carriers := g.gateway.Carriers()
	for _, gateway := range status.Gateways {
		if gateway.Self {
			s.ownGateway(gateway, carriers)
		}
	}
	if err == nil {
		g.queue(s, status)
	}
}

// ownGateway reports this gateway's config, routes and modems.
func (s scrape) ownGateway(g ledger.Gateway, carriers []paging.Carrier) {
	s.flag("config_last_reload_successful", "Whether the latest reload worked.", g.ReloadError == "")
	s.gauge("config_last_reload_success_timestamp_seconds", "When the config in force was read.", float64(g.Loaded.Unix()))
	for _, r := range g.Routes {
		if slices.Contains(carriers, r.Carrier) {
			s.flag("route_up", "0 if the route is down; one that is untried counts as up.", r.State != ledger.Down, "carrier", string(r.Carrier), "route", r.Name)
		}
	}
	for _, m := range g.Modems {
		s.flag("modem_up", "0 if the modem is missing or failed its last call.", m.State != ledger.Down, "modem", m.Name)
		s.flag("modem_in_call", "Whether the modem is in use.", m.InCall, "modem", m.Name)
	}
}

// queue reports what is waiting. Every listed carrier gets a figure, even if it is 0.
func (g *gauges) queue(s scrape, status ledger.Status) {
	running := slices.DeleteFunc(slices.Clone(status.Gateways), func(g ledger.Gateway) bool { return !g.Gone.IsZero() })
	s.gauge("gateways", "Gateways that are running on this queue.", float64(len(running)))
	s.gauge("outbox_mails", "Notices and copies that wait for the relay.", float64(status.Outbox))
	s.gauge("escalations_waiting", "Messages for which people are still being paged.", float64(status.Acks.Waiting))
	s.gauge("unacknowledged", "Messages that nobody acknowledged in any round, and that nobody has taken since.", float64(status.Acks.Unacknowledged))
	byLabel := map[string][]ledger.Backlog{}
	for _, carrier := range g.gateway.Carriers() {
		byLabel[string(carrier)] = nil
	}
	for _, b := range status.Queue {
		label := (*Metrics)(g).carrierLabel(b.Carrier)
		byLabel[label] = append(byLabel[label], b)
	}
	for label, backlogs := range byLabel {
		total := ledger.Status{Queue: backlogs}.Total()
		age := 0.0
		if total.Waiting > 0 {
			age = time.Since(total.Oldest).Seconds()
		}
		s.gauge("queue_depth", "Pages that are waiting or on the wire.", float64(total.Waiting), "carrier", label)
		s.gauge("queue_held", "Pages that are held for a later time.", float64(total.Held), "carrier", label)
		s.gauge("queue_oldest_seconds", "How long the oldest page has waited.", age, "carrier", label)
	}
}
