package intake

import (
	"context"
	"errors"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/tpcint"
)

// A Tx is one message on its way in. It is for one goroutine.
type Tx struct {
	intake    *Intake
	client    *access.Client
	door      paging.Door
	sender    string
	mode      paging.Mode
	isPreview bool
	// maxChars, if not 0, replaces every pager's own limit.
	maxChars int
	// key is set if the request may be made again.
	key *ledger.RequestKey

	recipients []resolved
	// pagers counts the targets of all the recipients, and fallbacks all that those lead to.
	pagers, fallbacks int
}

// maxFallbacks bounds the memory of a message with many recipients, each of which has its own copy of its fallbacks.
const maxFallbacks = 50_000

// A Recipient is an address, with what the sender asked for it alone. Only SNPP can ask for more than the address.
type Recipient struct {
	Address string
	// Release, if it is in the future, holds the page until then. The page is then queued, whatever the message's mode.
	Release time.Time
	// Priority, unless it is Normal, replaces the message's.
	Priority paging.Priority
	Options  paging.Options
}

// A resolved recipient has its pagers.
type resolved struct {
	Recipient
	targets []directory.Target
	// command is set, and there are no targets, if the address is one.
	command *command
}

// due returns when the recipient's pages are to go, which decides who is on duty.
func (r Recipient) due() time.Time {
	if r.Release.IsZero() {
		return time.Now()
	}
	return r.Release
}

// Ready refuses the message if the queue knows already that it would. Some senders take a late refusal for success.
func (tx *Tx) Ready() *Refusal {
	if tx.intake.Ready == nil {
		return nil
	}
	err := tx.intake.Ready(tx.mode)
	if err != nil {
		return tx.RefuseToStore(err)
	}
	return nil
}

// Add takes all of the recipients or none, and returns their pagers.
func (tx *Tx) Add(recipients ...Recipient) ([]directory.Target, *Refusal) {
	all, pagers, fallbacks := tx.recipients, tx.pagers, tx.fallbacks
	var added []directory.Target
	for _, r := range recipients {
		if tx.intake.Access.Limits.Full(len(all), pagers) || fallbacks >= maxFallbacks {
			return nil, tx.report(&Refusal{Reason: TooManyRecipients, Address: r.Address, Cause: ErrTooManyRecipients})
		}
		if !r.Release.IsZero() && !r.Release.After(time.Now()) {
			r.Release = time.Time{}
		}
		found, err := tx.resolveRecipient(r)
		if err != nil {
			return nil, tx.report(recipientRefusal(r.Address, err))
		}
		all, pagers = append(all, found), pagers+len(found.targets)
		eachFallback(found.targets, func(*directory.Target) { fallbacks++ })
		added = append(added, found.targets...)
	}
	tx.recipients, tx.pagers, tx.fallbacks = all, pagers, fallbacks
	return added, nil
}

func (tx *Tx) resolveRecipient(r Recipient) (resolved, error) {
	c := tx.commandIn(r.Address)
	if c != nil {
		return resolved{Recipient: r, command: c}, tx.checkCommand(c)
	}
	targets, err := tx.resolve(r.Address, r.due())
	return resolved{Recipient: r, targets: targets}, tx.intake.withSuggestion(err, tx.client, r.Address)
}

// eachFallback visits all that some targets lead to, each once.
func eachFallback(targets []directory.Target, visit func(*directory.Target)) {
	seen, seenLists := map[*directory.Target]bool{}, map[**directory.Target]bool{}
	var follow func(list []*directory.Target)
	follow = func(list []*directory.Target) {
		if len(list) == 0 || seenLists[&list[0]] { // a whole group may share one list
			return
		}
		seenLists[&list[0]] = true
		for _, t := range list {
			isPager := t.Pager != paging.Pager{} // otherwise it only stands for a long list
			if isPager && !seen[t] {
				seen[t] = true
				visit(t)
			}
			follow(t.Fallbacks)
		}
	}
	for _, t := range targets {
		follow(t.Fallbacks)
	}
}

func (tx *Tx) resolve(address string, at time.Time) ([]directory.Target, error) {
	return tx.intake.Access.Resolve(tx.client, tx.intake.Roster.Directory, address, at)
}

// UsualPager returns a stand-in: an alphanumeric pager of a carrier that states no limits.
func UsualPager() directory.Target {
	return directory.Target{Kind: tpcint.Alpha, MaxChars: directory.DefaultMaxChars, MaxParts: directory.DefaultMaxParts}
}

// AddStandIn is for a preview with no recipient, or with one whose carrier is not known.
func (tx *Tx) AddStandIn(target directory.Target) {
	tx.recipients = append(tx.recipients, resolved{Recipient: Recipient{Address: target.Recipient}, targets: []directory.Target{target}})
}

// SetMaxChars makes a preview for pagers of another length.
func (tx *Tx) SetMaxChars(limit int) { tx.maxChars = limit }

// Submit stores all of a draft's pages or none, and returns a result for each. It waits
// for real-time pages. Cancelling ctx withdraws those that are not yet on the wire.
func (tx *Tx) Submit(ctx context.Context, draft *Draft) ([]Result, *Refusal) {
	if tx.isPreview {
		return nil, tx.RefuseToStore(errors.New("a preview cannot be sent"))
	}
	// Commands come first. If the message is then refused and sent again, they do no harm a second time.
	pages := draft.Pages[:len(draft.Pages)-len(draft.commands)]
	results := make([]Result, len(draft.Pages))
	for i := range draft.commands {
		result, refusal := tx.run(&draft.commands[i])
		if refusal != nil {
			return nil, refusal
		}
		results[len(pages)+i] = result
	}
	if len(pages) > 0 {
		receipts, err := tx.store(ctx, pages)
		if errors.Is(err, ledger.ErrKeyUsed) {
			return nil, &Refusal{Reason: NotStored, Cause: err} // a repeat is no fault, so it is neither logged nor counted
		}
		if err != nil {
			return nil, tx.RefuseToStore(err)
		}
		for i, receipt := range receipts {
			results[i] = Result{Receipt: receipt, Fate: fateOf(&pages[i], receipt)}
		}
	}
	for i := range results {
		results[i].Address, results[i].Page = draft.addresses[i], &draft.Pages[i]
	}
	return results, nil
}
