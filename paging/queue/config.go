package queue

import (
	"log/slog"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// A Config sets up a [Queue]. Dir, Routes, Log and the times in Limits are required.
type Config struct {
	// Dir holds the SQLite database. It is created if it is missing.
	Dir string
	// Database, if set, is the connection string of a PostgreSQL database to use instead, which gateways may share.
	Database string
	// Routes is called often, and from several goroutines. What it returns may change; call [Queue.Reload] then.
	Routes paging.Router
	Log    *slog.Logger
	Limits Limits
	// Courier returns who delivers follow-ups. While it returns nil, they wait.
	Courier func() paging.Courier
	// Notify, if set, says whom to tell when a carrier goes down or comes back.
	Notify Notifier
	// NotifyOfProbe, if set, says whom to tell when a watched route or one of its modems does.
	//
	// Deprecated: NotifyOfProbe is for pagergw's own use, since it takes an internal type. Leave it nil.
	NotifyOfProbe func(ledger.ProbeNews) ([]paging.Page, []paging.FollowUp)
	// Describe returns the gateway with its routes and modems, for [Queue.Status] to add their states to.
	//
	// Deprecated: Describe is for pagergw's own use, since it returns an
	// internal type. Leave it nil, and learn of outages through Notify.
	Describe func() ledger.Gateway
	// Carriers lists the carriers whose routes may be watched.
	//
	// Deprecated: Carriers is for pagergw's own use, as [paging.Route.Watch] is.
	Carriers func() []paging.Carrier
	// Resume makes the pages of a message's steps when they fall due. It must not block or call the queue.
	//
	// Deprecated: Resume is for pagergw's own use. Leave it nil, and give a page its Fallbacks.
	Resume store.Resumer
	// Follower puts the stored overrides and silences into effect.
	//
	// Deprecated: Follower is for pagergw's own use, since it takes internal types. Leave it nil.
	Follower ledger.Follower
	// Unacknowledged, if set, says whom to tell that nobody has acknowledged a message.
	//
	// Deprecated: Unacknowledged is for pagergw's own use, since it takes an internal type. Leave it nil.
	Unacknowledged store.GiveUpNotifier
	// Observer, if set, is told of each page when it is accepted and when it ends.
	Observer Observer
	// Trace logs the exchange with carriers, page text included.
	Trace bool
}

// An Observer counts pages. Its methods are called from several goroutines, and must not block or call the queue.
type Observer interface {
	Accepted(door paging.Door, carrier paging.Carrier)
	Ended(door paging.Door, carrier paging.Carrier, r paging.Receipt, took time.Duration)
}

// Limits say how many pages are kept, for how long, and what is logged of them.
type Limits struct {
	// SendTimeout is how long a real-time page may wait for the wire.
	SendTimeout time.Duration
	// Expire is the age at which a page is no longer sent.
	Expire time.Duration
	// FallbackAfter is how long a queued page may stay unsent before its fallbacks are paged.
	FallbackAfter time.Duration
	// Location is the time zone of a late page's time stamp.
	Location *time.Location
	// Keep is how long a finished page stays on record, and KeepText how long its text does.
	Keep, KeepText time.Duration
	// RateLimit, if not 0, is the most ordinary pages for a pager in a RateWindow.
	RateLimit  int
	RateWindow time.Duration
	// AlertLimit, if not 0, is the most pages of one alert for a pager in an AlertWindow. It counts only pages that have an Alert.
	//
	// Deprecated: AlertLimit is for pagergw's own use.
	AlertLimit int
	// Deprecated: AlertWindow is for pagergw's own use.
	AlertWindow time.Duration
	// ReplyWait is how long a carrier is polled about a two-way page.
	ReplyWait time.Duration
	// Length, if not 0, is the most pending pages. A message that would exceed it is refused, unless it is real-time or the queue is empty.
	Length int
	// AckRounds is how many times a message that asks for acknowledgement goes through its chain of fallbacks.
	//
	// Deprecated: AckRounds is for pagergw's own use, since only a gateway's pages can ask.
	AckRounds int
	// LogText puts each page's text in the log.
	LogText bool
}

// policy returns the limits that the store applies.
func (l Limits) policy() store.Policy {
	return store.Policy{
		SendTimeout: l.SendTimeout, Expire: l.Expire, FallbackAfter: l.FallbackAfter,
		RateLimit: l.RateLimit, RateWindow: l.RateWindow, ReplyWait: l.ReplyWait, Location: l.Location, Length: l.Length,
		AlertLimit: l.AlertLimit, AlertWindow: l.AlertWindow,
		AckRounds: l.AckRounds,
	}
}
