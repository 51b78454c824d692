package intake

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// A command is an address that tells the gateway something, and pages nobody: "ack+CODE", "ack" or "heartbeat+NAME".
// In a draft it has a page that only holds its place, so that doors answer for it as for any other recipient.
type command struct {
	verb verb
	// argument is the code, or the heartbeat's name.
	argument string
	// isIgnored is set for an automatic reply or a report, which is nobody's own word.
	isIgnored bool
	// lacksYes is set for a message to "ack" that refuses, leaves a doubt, or only quotes the code.
	lacksYes bool
}

type verb string

const (
	acknowledge verb = "ack"
	beat        verb = "heartbeat"
)

// Commands is what the gateway does for the addresses that are commands.
type Commands struct {
	Acknowledge func(code string, caller ack.Caller) (ledger.Escalation, error)
	// Heartbeats holds, by each heartbeat's name in lower case, the names and pagers that it pages.
	Heartbeats map[string][]string
	Beat       func(name, from string) error
}

// commandIn returns the command that an address spells, or nil. A name in pagers.csv wins over a command.
// HTTP has routes of its own for these.
func (tx *Tx) commandIn(address string) *command {
	if tx.intake.Commands == nil || tx.isPreview || tx.door == paging.DoorHTTP {
		return nil
	}
	local, _, _ := strings.Cut(address, "@")
	word, argument, _ := strings.Cut(local, "+")
	given := verb(strings.ToLower(word))
	isOffered := given == acknowledge || given == beat && len(tx.intake.Commands.Heartbeats) > 0
	if !isOffered {
		return nil
	}
	_, err := tx.intake.Roster.Expand(address, time.Now())
	if !errors.Is(err, directory.ErrUnknown) { // it is a name, or at a foreign domain
		return nil
	}
	return &command{verb: given, argument: strings.ToLower(argument)}
}

// checkCommand refuses a beat for a heartbeat that does not exist, or that the client may not speak for.
func (tx *Tx) checkCommand(c *command) error {
	if c.verb != beat {
		return nil
	}
	paged, exists := tx.intake.Commands.Heartbeats[c.argument]
	if !exists {
		return fmt.Errorf("%w: no [[heartbeat]] is named %q; check the name, or have one added", directory.ErrUnknown, c.argument)
	}
	// A beat keeps a page from being sent, so a user with recipients must be one who could send that page.
	for _, address := range paged {
		_, err := tx.resolve(address, time.Now())
		if recipientRefusal(address, err).Reason == Forbidden {
			return err
		}
	}
	return nil
}

// Beat records a beat of a heartbeat, for a door that has no address to give.
func (tx *Tx) Beat(name string) *Refusal {
	c := &command{verb: beat, argument: strings.ToLower(name)}
	err := tx.checkCommand(c)
	if err != nil {
		return tx.report(recipientRefusal(name, err))
	}
	_, refusal := tx.beat(c)
	return refusal
}

// addCommands ends the draft's pages with one for each command.
func (d *drafter) addCommands() {
	for i, r := range d.recipients {
		if r.command == nil {
			continue
		}
		c := *r.command
		c.isIgnored = d.message.NotPaged != ""
		if c.verb == acknowledge {
			c.readAcknowledgement(d.message)
		}
		d.draft.Reached[i] = []Reach{{Page: len(d.draft.Pages), Address: r.Address}}
		d.draft.Pages = append(d.draft.Pages, paging.Page{Mode: d.mode, Stop: paging.StateSuppressed})
		d.draft.addresses = append(d.draft.addresses, r.Address)
		d.draft.commands = append(d.draft.commands, c)
	}
}

// run carries a command out. The result lacks its address and page.
func (tx *Tx) run(c *command) (Result, *Refusal) {
	switch {
	case c.isIgnored:
		return noted("ignored, since it is an automatic reply or a report"), nil
	case c.lacksYes:
		const advice = "NOT acknowledged: to take the page, make YES the first line of your reply"
		return Result{Fate: NotUnderstood, Receipt: paging.Receipt{Reason: advice}}, nil
	case c.verb == beat:
		return tx.beat(c)
	}
	return tx.acknowledge(c)
}

func noted(what string) Result { return Result{Fate: Noted, Receipt: paging.Receipt{Reason: what}} }

func (tx *Tx) beat(c *command) (Result, *Refusal) {
	err := tx.intake.Commands.Beat(c.argument, tx.speaker())
	if err != nil {
		return Result{}, tx.RefuseToStore(err)
	}
	return noted("beat noted"), nil
}

func (tx *Tx) acknowledge(c *command) (Result, *Refusal) {
	caller := ack.Caller{Name: tx.speaker(), Client: string(tx.door) + " " + tx.client.Host()}
	escalation, err := tx.intake.Commands.Acknowledge(c.argument, caller)
	switch {
	case errors.Is(err, ack.ErrNoCode):
		return Result{Fate: NotUnderstood, Receipt: paging.Receipt{Reason: err.Error()}}, nil
	case errors.Is(err, ack.ErrThrottled):
		return Result{}, tx.Refuse(Throttled, err)
	case err != nil:
		return Result{}, tx.RefuseToStore(err)
	}
	return noted(escalation.String()), nil
}

// speaker is the name under which a command goes on record. A mail's sender is only what the mail claims, so a login is added.
func (tx *Tx) speaker() string {
	name, user := cmp.Or(tx.sender, tx.client.Host()), tx.client.User()
	if user == "" || user == name || strings.HasPrefix(name, user+"@") {
		return name
	}
	return fmt.Sprintf("%s (%s)", name, user)
}
