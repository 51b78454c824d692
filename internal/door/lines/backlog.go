package lines

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/outline"
	"github.com/pagergw/pagergw/paging"
)

// This file keeps messages in order until the queue has them.

const (
	// maxBacklog holds 10 MB at the worst.
	maxBacklog = 5000
	// roomWait is how long a full backlog holds the port up, before the store counts as stuck.
	roomWait   = 5 * time.Second
	retryPause = time.Second

	// A message that has waited stampAfter starts with the time at which it came.
	stampAfter = time.Minute
)

// An arrival is a message that is not yet stored.
type arrival struct {
	text   string
	client *access.Client
	at     time.Time
}

// receive adds a message to the backlog. If that is full, the oldest messages are the ones kept, since they tell how the trouble began.
func (d *Door) receive(text string, client *access.Client) {
	var patience time.Duration
	d.update(func(s *State) {
		s.Waiting++
		if s.Blocked == "" {
			patience = roomWait
		}
	})
	next := arrival{text, client, time.Now()}
	select {
	case d.backlog <- next:
		return
	default:
	}
	select {
	case d.backlog <- next:
	case <-time.After(patience):
		d.noteOverflow(client)
	}
}

func (d *Door) noteOverflow(client *access.Client) {
	d.update(func(s *State) {
		s.Waiting--
		s.Lost++
		s.Blocked = cmp.Or(s.Blocked, "the store does not answer")
	})
	c := d.config.Load()
	c.Intake.Access.Refuse(c.Intake.Log, client, access.CannotStore, "message lost: too many are waiting in memory", slog.String("input", c.Name))
}

func (d *Door) storeBacklog() {
	defer close(d.closed)
	for next := range d.backlog {
		if !d.store(next) {
			c := d.config.Load()
			c.Intake.Log.Error("an input is closing, and its messages that could not be stored are lost", "input", c.Name, "lost", d.State().Waiting)
			return
		}
	}
}

// store keeps trying until the message is dealt with. It reports false if the door closes first.
func (d *Door) store(next arrival) bool {
	fingerprint := rand.Text() // a try that seemed to fail may have been stored
	for isClosing := false; ; {
		refusal := d.submit(next, fingerprint)
		mayPassLater := refusal != nil && (refusal.Reason == intake.NotStored || refusal.Reason == intake.QueueFull)
		if !mayPassLater {
			d.update(func(s *State) {
				s.Waiting--
				s.Blocked = ""
				if refusal != nil { // the intake has logged why
					s.Lost++
				}
			})
			return true
		}
		if isClosing {
			return false
		}
		d.update(func(s *State) { s.Blocked = whyBlocked(refusal) })
		select {
		case <-time.After(retryPause):
		case <-d.closing:
			isClosing = true
		}
	}
}

// whyBlocked allows for a full queue, which refuses a line only when every code of acknowledgement is in use.
func whyBlocked(refusal *intake.Refusal) string {
	if refusal.Reason == intake.QueueFull {
		return "the queue is full"
	}
	return "the store is failing"
}

func (d *Door) submit(next arrival, fingerprint string) *intake.Refusal {
	c := d.config.Load()
	tx, refusal := c.Intake.Begin(next.client, paging.DoorLines, c.Name, paging.Queued)
	if refusal != nil {
		return refusal
	}
	whyNobody := addRecipients(tx, c)
	m := outline.Plain(c.Name, "", next.text)
	m.Fingerprint, m.Stamp = fingerprint, stamp(next.at, c.Intake.Roster.Location)
	draft, refusal := tx.Compose(m)
	if refusal != nil {
		return refusal
	}
	isUnreached := draft.FailUnreached(whyNobody)
	_, refusal = tx.Submit(context.Background(), draft)
	if refusal == nil && isUnreached {
		d.update(func(s *State) { s.Unreached++ })
	}
	return refusal
}

// addRecipients adds whoever is on duty. If nobody is, it adds the last resort, and says why.
func addRecipients(tx *intake.Tx, c *Config) (whyNobody string) {
	var refused []string
	for _, to := range c.To {
		_, refusal := tx.Add(intake.Recipient{Address: to})
		if refusal != nil {
			refused = append(refused, to+": "+refusal.Error())
		}
	}
	if len(refused) < len(c.To) {
		return ""
	}
	for _, to := range c.To {
		tx.AddLastResort(to, c.LastResort)
	}
	return strings.Join(refused, "; ")
}

// stamp returns what the page of a late message starts with, so that an old alarm cannot pass for a new one.
func stamp(arrived time.Time, zone *time.Location) string {
	if zone != nil {
		arrived = arrived.In(zone)
	}
	now := time.Now()
	if now.Sub(arrived) < stampAfter {
		return ""
	}
	return message.StampOf(arrived, now)
}
