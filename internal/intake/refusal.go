package intake

import (
	"errors"
	"log/slog"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A Refusal says why a message or a recipient is not taken. It is the intake's only kind of error.
type Refusal struct {
	Reason Reason
	// Address is the recipient that is refused, if the reason is about one.
	Address string
	// Cause is for the log. The sender gets [Refusal.Error].
	Cause error
}

// A Reason is a kind of refusal. Each door has a table that gives its reply for each.
type Reason int

// The reasons.
const (
	// NotAllowed is a client that may not page at all.
	NotAllowed Reason = iota
	BadAddress
	UnknownRecipient
	ForeignDomain
	// Forbidden is a number that may not be dialled, or a pager that this user may not page.
	Forbidden
	OffDuty
	GroupTooLarge
	TooManyRecipients
	TooLarge
	// Throttled is a client that has given too many wrong codes.
	Throttled
	QueueFull
	NotStored
	// ReasonCount is the length of a table of reasons.
	ReasonCount
)

// IsAboutAddress reports whether a refusal is of one recipient, which its Address then names.
func (r Reason) IsAboutAddress() bool { return r >= BadAddress && r <= TooManyRecipients }

var (
	errNotAllowed = errors.New("your address is not in access.allow")
	// ErrTooManyRecipients is the cause of [TooManyRecipients].
	ErrTooManyRecipients = errors.New("there are too many recipients")
)

// Error returns what the sender is told, which leaves out the queue's details.
func (r *Refusal) Error() string {
	switch {
	case r.Reason == QueueFull:
		return "the queue is full; try again later"
	case errors.Is(r.Cause, paging.ErrUnsure):
		return "the database was lost while storing the page, so it may have arrived; try again later"
	case r.Reason == NotStored:
		return "the page could not be stored, and will not be sent; try again later"
	}
	return r.Cause.Error()
}

// recipientRefusal sorts an error from the directory or the access policy.
func recipientRefusal(address string, err error) *Refusal {
	refusal := &Refusal{Reason: UnknownRecipient, Address: address, Cause: err}
	switch {
	case errors.Is(err, directory.ErrOffDuty):
		refusal.Reason = OffDuty
	case errors.Is(err, directory.ErrBadAddress):
		refusal.Reason = BadAddress
	case errors.Is(err, directory.ErrForeign):
		refusal.Reason = ForeignDomain
	case errors.Is(err, directory.ErrNoDial), errors.Is(err, access.ErrForbidden):
		refusal.Reason = Forbidden
	case errors.Is(err, access.ErrGroupTooLarge):
		refusal.Reason = GroupTooLarge
	}
	return refusal
}

// Refuse is for a limit that only the door can see, such as a mail's size.
func (tx *Tx) Refuse(reason Reason, cause error) *Refusal {
	return tx.report(&Refusal{Reason: reason, Cause: cause})
}

// RefuseToStore sorts an error from the queue, or from a door's own disk.
func (tx *Tx) RefuseToStore(err error) *Refusal {
	if errors.Is(err, paging.ErrFull) {
		return tx.Refuse(QueueFull, err)
	}
	return tx.Refuse(NotStored, err)
}

// reports holds the metric that counts each reason, and its line in the log.
var reports = [ReasonCount]struct {
	counted access.Reason
	logged  string
}{
	NotAllowed:        {access.NotAllowed, "client refused: not in access.allow"},
	BadAddress:        {access.UnknownRecipient, "recipient refused"},
	UnknownRecipient:  {access.UnknownRecipient, "recipient refused"},
	ForeignDomain:     {access.Relaying, "recipient refused"},
	Forbidden:         {access.ForbiddenRecipient, "recipient refused"},
	OffDuty:           {access.OffDuty, "recipient refused"},
	GroupTooLarge:     {access.TooManyRecipients, "recipient refused"},
	TooManyRecipients: {access.TooManyRecipients, "recipient refused: too many"},
	TooLarge:          {access.TooLarge, "message refused: too large"},
	Throttled:         {access.TooManyGuesses, "acknowledgement refused for now"},
	QueueFull:         {access.QueueFull, "message refused for now"},
	NotStored:         {access.CannotStore, "message refused for now"},
}

// report counts and logs a refusal, and returns it.
func (tx *Tx) report(r *Refusal) *Refusal {
	if tx.isPreview {
		return r
	}
	var details []slog.Attr
	if r.Address != "" {
		details = append(details, slog.String("recipient", r.Address))
	}
	details = append(details, slog.String("reason", r.Cause.Error()), slog.String("from", tx.sender))
	tx.intake.Access.Refuse(tx.intake.Log, tx.client, reports[r.Reason].counted, reports[r.Reason].logged, details...)
	return r
}
