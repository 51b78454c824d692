package gateway

import "github.com/pagergw/pagergw/internal/ledger"

// identities returns what the queue needs to follow a carrier that is renamed. It is never nil.
func (r *router) identities() []ledger.Carrier {
	all := make([]ledger.Carrier, len(r.config.Directory.Carriers))
	for i, carrier := range r.config.Directory.Carriers {
		all[i] = ledger.Carrier{Name: carrier.Name, IXO: string(carrier.IXO)}
		for _, route := range r.config.Routes[carrier.Name] {
			if destination := route.Destination(); destination != "" {
				all[i].Destinations = append(all[i].Destinations, destination)
			}
		}
	}
	if r.config.Directory.Mailboxes != nil {
		all = append(all, ledger.Carrier{Name: ledger.MailboxCarrier})
	}
	return all
}
