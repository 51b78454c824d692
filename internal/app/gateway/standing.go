package gateway

import (
	"github.com/pagergw/pagergw/internal/app/config"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// useOverrides has a config's names follow the overrides. It must come before anything else uses the config.
func (g *Gateway) useOverrides(c *config.Config) {
	if c.Directory.Overrides == nil { // otherwise the config is in use already
		c.Directory.Overrides = g.standing.Overrides
	}
}

// A follower puts the queue's overrides and silences into effect, under whichever config is in force.
type follower struct{ *Gateway }

func (f follower) Follow(orders ledger.Standing) { f.standing.Set(orders, f.log) }

func (f follower) Readdress(p paging.Page, to paging.Pager) paging.Page {
	return f.intake.Load().Readdress(p, to)
}
