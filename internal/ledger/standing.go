package ledger

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// Standing is the operators' standing orders: the overrides and the silences, each oldest first.
type Standing struct {
	Overrides Overrides `json:"overrides"`
	Silences  []Silence `json:"silences"`
}

// Equal reports whether two reads of the store found the same orders.
func (s Standing) Equal(other Standing) bool {
	return slices.Equal(s.Overrides, other.Overrides) && slices.Equal(s.Silences, other.Silences)
}

// IsEmpty reports whether there is no order.
func (s Standing) IsEmpty() bool { return len(s.Overrides) == 0 && len(s.Silences) == 0 }

// Override returns the override with an ID, or [ErrNoOrder].
func (s Standing) Override(id OrderID) (Override, error) {
	i := slices.IndexFunc(s.Overrides, func(o Override) bool { return o.ID == id })
	if i < 0 {
		return Override{}, ErrNoOrder
	}
	return s.Overrides[i], nil
}

// Silence returns the silence with an ID, or [ErrNoOrder].
func (s Standing) Silence(id OrderID) (Silence, error) {
	i := slices.IndexFunc(s.Silences, func(silence Silence) bool { return silence.ID == id })
	if i < 0 {
		return Silence{}, ErrNoOrder
	}
	return s.Silences[i], nil
}

// A Follower puts standing orders into effect. The store's writer calls it, so it must not block or call the queue.
type Follower interface {
	// Follow is given the orders that have not ended, whenever they change.
	Follow(Standing)
	// Readdress returns a pending page as another pager is to get it. Its Stop is set if that pager cannot,
	// and its To is unchanged if the page is to stay with its spare for good. The Alert of a page that moves has the pager's MaxChars.
	Readdress(p paging.Page, to paging.Pager) paging.Page
}

// An OrderID names an override, or a silence. It is never used twice for the same kind.
type OrderID int64

// ErrNoOrder means that there is no such override or silence on record.
var ErrNoOrder = errors.New("there is no such override or silence on record; look up its ID in their list")

// A Term is what overrides and silences have in common: when one holds, why, and who said so.
type Term struct {
	ID   OrderID   `json:"id"`
	From time.Time `json:"from"`
	// Until is zero if there is no end.
	Until  time.Time `json:"until,omitzero"`
	Reason string    `json:"reason"`

	Made   time.Time `json:"made"`
	MadeBy string    `json:"made_by"`
	// Ended and EndedBy are set if somebody ended the order early.
	Ended   time.Time `json:"ended,omitzero"`
	EndedBy string    `json:"ended_by,omitempty"`
}

// Holds reports whether the order is in force at a time.
func (t Term) Holds(at time.Time) bool { return !at.Before(t.From) && !t.IsOver(at) }

// IsOver reports whether the order has run out by a time, or has been ended.
func (t Term) IsOver(at time.Time) bool {
	return !t.Ended.IsZero() || !t.Until.IsZero() && !at.Before(t.Until)
}

// Overlaps reports whether there is a time at which both orders hold.
func (t Term) Overlaps(other Term) bool { return t.Holds(other.From) || other.Holds(t.From) }

// In returns the term with its times in a zone.
func (t Term) In(zone *time.Location) Term {
	t.From, t.Until, t.Made, t.Ended = t.From.In(zone), t.Until.In(zone), t.Made.In(zone), t.Ended.In(zone)
	return t
}

// Period says when the order holds, like "until Thu 31 Dec 08:00". Times are in now's time zone.
func (t Term) Period(now time.Time) string {
	switch {
	case !t.Ended.IsZero():
		return fmt.Sprintf("ended %s by %s", Moment(t.Ended, now), t.EndedBy)
	case t.IsOver(now):
		return "ran out " + Moment(t.Until, now)
	}
	end := "until it is ended"
	if !t.Until.IsZero() {
		end = "until " + Moment(t.Until, now)
	}
	if t.From.After(now) {
		return "from " + Moment(t.From, now) + " " + end
	}
	return end
}

// Moment writes a time for people, in now's time zone. It gives the year only if that is not plain.
func Moment(t, now time.Time) string {
	const halfYear = 183 * 24 * time.Hour
	t = t.In(now.Location())
	if t.Sub(now).Abs() > halfYear {
		return t.Format("Mon 2 Jan 2006 15:04 MST")
	}
	return t.Format("Mon 2 Jan 15:04 MST")
}

// A Silence suppresses the pages that match all of its patterns. An empty pattern matches anything.
type Silence struct {
	Term
	Sender    string `json:"sender,omitempty"`
	Recipient string `json:"recipient,omitempty"`
	Subject   string `json:"subject,omitempty"`
}

// String says what the silence matches, like `sender "nagios", subject "db1"`.
func (s Silence) String() string {
	var parts []string
	for _, pattern := range [][2]string{{"sender", s.Sender}, {"recipient", s.Recipient}, {"subject", s.Subject}} {
		if pattern[1] != "" {
			parts = append(parts, pattern[0]+` "`+pattern[1]+`"`)
		}
	}
	return strings.Join(parts, ", ")
}
