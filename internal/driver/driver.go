// Package driver turns a row of carriers.csv into a route that can be called.
// It is the only part of the gateway that knows which protocols there are.
//
// Each kind of route has a file here, with a [Driver], and a line in [Builtin].
package driver

import (
	"context"
	"crypto/x509"
	"time"

	"github.com/pagergw/pagergw/internal/outmail"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/internal/webhook"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/tpcint"
)

// A Driver is all that the gateway knows of one kind of route.
type Driver struct {
	// Schemes are the values of via, up to the colon and in lower case, that select this driver.
	Schemes []string
	// Forms show how to write via, like "tap://HOST:PORT", for the error about an unknown scheme.
	Forms []string
	// Columns are the columns of carriers.csv that this driver uses, besides those that every route has.
	Columns []string
	// Parse reads a row, and reports any mistakes through it. After a mistake the endpoint is never used.
	// Parse opens no connection or device.
	Parse func(Row, Site) Endpoint
	// CheckColumns, if set, reports mistakes in this driver's columns on a row that is not this driver's.
	CheckColumns func(Row)
}

// A Row is a row of carriers.csv. The columns that several drivers use are
// already parsed. A driver reads its own with [setting.Cell].
type Row struct {
	setting.Row
	// Dir is the folder in which the row's relative paths start.
	Dir     string
	Carrier paging.Carrier
	// IXO is the carrier's access number, from any of the carrier's rows.
	IXO tpcint.Number

	// The fields below are filled in by [Table.Parse].

	// Via is the via cell as written. Scheme is its part before the first colon, in lower case, and Rest its part after.
	Via, Scheme, Rest string
	// IDPrefix is put before every pager ID by the [Route]. A driver needs it only to count its length.
	IDPrefix        string
	Login, Password string
	// MaxCalls is the most calls at once. A driver that names its lines must name that many, or report a mistake.
	MaxCalls int
	// TwoWay is set if the row asks for answers. The endpoint says whether it can carry them.
	TwoWay bool
	// Roots, if set, replaces the system's certificate authorities.
	Roots *x509.CertPool
}

// A Site is what drivers need from the rest of the config.
type Site struct {
	Hostname string
	// LockDir is where the lock files of serial ports go.
	LockDir string
	Modems  []Modem
	// Webhooks holds each [[webhook]] by its name. One that has a mistake is nil.
	Webhooks map[string]*webhook.Hook
	// Courier is nil if there is no relay. IsOurDomain reports whether mail for a domain comes to this gateway.
	Courier     *outmail.Courier
	IsOurDomain func(domain string) bool
}

// An Endpoint is the far end of a route: how to call it, and what it can do.
type Endpoint struct {
	// Via is the via cell in its standard spelling. It is shown to senders and in logs, so it must hold no secret.
	Via string
	// Open connects on one of the lines, and logs on.
	Open func(context.Context, paging.Line) (paging.Call, error)
	// Unavailable, if set, says why this gateway can never make the call. Open is then not used.
	Unavailable error
	// Lines are the devices or addresses that can carry a call. Routes that
	// name the same line take turns on it. With none, the route has lines to itself.
	Lines []paging.Line
	// MaxWithID, if not 0, limits the length of the text and the pager's ID together.
	MaxWithID int
	// NeedsText is set if the carrier may refuse a tone-only page on this route, and take it on another.
	NeedsText bool
	// ListedOnly is set if the route could reach anybody, as one to telephones or mailboxes can.
	// It is then used only for IDs that pagers.csv lists or the carrier's prefixes cover.
	ListedOnly bool
	// ByMail is set if pages go through the relay. ToMailboxes is set if they go to people, who get the full text too.
	ByMail, ToMailboxes bool
	// ByModem is set if each call is a telephone call, and each of the Lines a modem.
	ByModem bool
	// CarriesLink is set if the route can show a link to acknowledge a page.
	CarriesLink bool
	// Linger is how long a call with nothing to send waits for another page.
	Linger time.Duration
	// Probe is how often to call the route while it is down and no page is waiting, or 0 for never.
	Probe time.Duration
	// Secrets are masked in traces. The row's password always is, as written.
	Secrets []string
	// TwoWay is set if the route carries answers. Open must then return a [paging.TwoWayCall].
	TwoWay bool
}
