package webhook

import (
	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/mask"
	"github.com/pagergw/pagergw/paging"
)

// CarriesLink reports whether any part of the request has {ack_link}.
func (h *Hook) CarriesLink() bool { return h.carries(linkPlaceholder) }

// maskFor takes the route's secrets and a page's link out of what the server says.
func (r *Route) maskFor(page paging.Transmission, said string) string {
	said = r.mask.Apply(said)
	if page.AckLink == "" {
		return said
	}
	return mask.Of(ack.SecretOfLink(page.AckLink)).Apply(said)
}
