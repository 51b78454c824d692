package metrics

import (
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/prometheus/client_golang/prometheus"
)

// inputs reports this gateway's inputs.
func (s scrape) inputs(inputs []ledger.Input) {
	for _, in := range inputs {
		s.flag("input_up", "0 if the input is unplugged or disconnected.", in.State != ledger.Down, "input", in.Name)
		s.gauge("input_waiting", "Messages from the input that are only in memory.", float64(in.Waiting), "input", in.Name)
		s.put(prometheus.CounterValue, "input_lost_total", "Messages from the input that paged nobody.", float64(in.Lost), "input", in.Name)
		s.put(prometheus.CounterValue, "input_noise_bytes_total", "Bytes from the input that were not text.", float64(in.Noise), "input", in.Name)
	}
}
