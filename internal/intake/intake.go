// Package intake is the only way from a door to the queue. It applies access, the roster and the rules, in that order.
//
// A door calls [Intake.Begin], [Tx.Add], [Tx.Compose] and [Tx.Submit]. It has two tables of its own:
// one from [Reason] to its reply, and one from [Fate] to its reply.
package intake

import (
	"context"
	"log/slog"
	"net/netip"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/refit"
	"github.com/pagergw/pagergw/internal/roster"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// An Intake is what every door shares under one config. It must not change once it is in use: a reload makes a new one.
type Intake struct {
	Access *access.Policy
	Roster *roster.Roster
	Rules  []rules.Rule
	Log    *slog.Logger
	// Standing holds the silences, and may be nil. The roster has the overrides.
	Standing *Standing
	// IdentifyAlerts has every page say which alert it is news of. Otherwise only those do whose rule names one.
	IdentifyAlerts bool
	// Mailing is nil if no page goes by mail.
	Mailing *Mailing

	// UsesSteps gives pages their fallbacks as steps, which the queue hands to [Intake.Resume] when they fall due.
	// Otherwise the fallbacks are finished in advance, as an outside program's queue expects.
	UsesSteps bool

	// Commands is nil if no address is a command.
	Commands *Commands

	// Queue is nil if the intake is only for previews.
	Queue paging.Submitter
	// Keyed is the same queue, for messages that have a key. It is nil if no door gives one.
	Keyed KeyedQueue
	// Ready, if set, says why the queue would refuse a page of a mode, if that is known in advance.
	Ready func(paging.Mode) error
	// LearntMaxChars, if set, returns a length limit that a pager's carrier has shown, or 0.
	LearntMaxChars func(paging.Pager) int
	// FirstRouteLimits, if set, returns what the route that is tried first for a pager can carry. Only previews need it.
	FirstRouteLimits func(paging.Pager) refit.Limits
	// TwoWay is nil if the queue cannot follow two-way pages.
	TwoWay TwoWay
}

// TwoWay is what a queue can tell of two-way pagers and their pages.
type TwoWay interface {
	Locate(ctx context.Context, carrier paging.Carrier, t paging.Transmission) paging.Sighting
	Conversation(id paging.PageID, passCode string) (paging.Conversation, error)
	EndConversation(id paging.PageID, passCode string) error
}

// ForProgram returns the intake for an outside program that runs one of the released doors. policy may be nil.
// Such a program hands over only a [paging.Submitter], so what else its queue can do is found out here, once.
func ForProgram(policy *access.Policy, allow []netip.Prefix, d *directory.Directory, queue paging.Submitter, log *slog.Logger) *Intake {
	if policy == nil {
		policy = access.New(allow)
	}
	in := &Intake{Access: policy, Roster: roster.New(d), Log: log, Queue: queue}
	in.TwoWay, _ = queue.(TwoWay)
	early, tellsEarly := queue.(interface{ Ready(paging.Mode) error })
	if tellsEarly {
		in.Ready = early.Ready
	}
	return in
}

// Begin starts a message from a client. sender is the name that the door was given.
func (in *Intake) Begin(client *access.Client, door paging.Door, sender string, mode paging.Mode) (*Tx, *Refusal) {
	tx := &Tx{intake: in, client: client, door: door, sender: sender, mode: mode}
	if !in.Access.MayPage(client) {
		return nil, tx.Refuse(NotAllowed, errNotAllowed)
	}
	return tx, nil
}

// Preview starts a message that is composed but not submitted. Its refusals are neither logged nor counted.
func (in *Intake) Preview(client *access.Client, door paging.Door, sender string) *Tx {
	return &Tx{intake: in, client: client, door: door, sender: sender, isPreview: true}
}

// Verify returns the pagers that an address stands for now, if the client may page them. The catch-all does not stand in.
func (in *Intake) Verify(client *access.Client, address string) ([]directory.Target, *Refusal) {
	if !in.Access.MayPage(client) {
		return nil, &Refusal{Reason: NotAllowed, Cause: errNotAllowed}
	}
	now := time.Now()
	targets, err := in.Roster.Expand(address, now)
	if err == nil {
		err = in.Access.Check(client, in.Roster.Directory, targets, now)
	}
	if err != nil {
		return nil, recipientRefusal(address, in.withSuggestion(err, client, address))
	}
	return targets, nil
}
