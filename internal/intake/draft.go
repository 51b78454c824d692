package intake

import (
	"cmp"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/compose"
	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/step"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/tpcint"
)

// A Draft is the pages that a message makes. Nothing is stored yet.
type Draft struct {
	// Pages has one for each pager and time of release. A door may add to their FollowUps, such as a notice of failure.
	Pages []paging.Page
	// Reached holds what each recipient led to, in the order in which they were added.
	Reached [][]Reach
	// WantsAnswer is set if any of the pages, or of their fallbacks, asks for an answer.
	WantsAnswer bool
	// Previews has one for each page, if the draft is a preview.
	Previews []Preview

	// addresses holds the address that first led to each page, as the sender gave it.
	addresses []string
	// commands holds those whose places the last of the pages hold.
	commands []command
}

// A Reach is one pager that a recipient led to.
type Reach struct {
	// Page is the index of its page in the draft.
	Page int
	// Address is the recipient's, as the sender gave it.
	Address string
	// Emails are the pager's own mailboxes.
	Emails []string
}

// A Preview tells more about a page than sending it needs.
type Preview struct {
	Target directory.Target
	// Rules names those that apply.
	Rules []string
	// HasTemplate is set if a rule's template makes the page, and IsAsWritten if neither that nor the distiller does.
	HasTemplate, IsAsWritten bool
	// IsEdited is set if a rule hides or removes some of a text that is sent as written.
	IsEdited bool
	// IsRedirected is set if a rule's "to" led to the pager.
	IsRedirected bool
	// Notes says which rules apply, and then what became of each line.
	Notes func() []message.Note
}

// A drafter makes one draft.
type drafter struct {
	*Tx
	draft    *Draft
	message  message.Message
	rules    rules.Matched
	silences rules.Silences
	composer *compose.Composer
	// These two are for the recipients of one time of release. redirects holds the pagers of each address in a rule's "to".
	// requests holds what was asked for each address that has been resolved, a recipient's or a rule's.
	redirects map[string][]directory.Target
	requests  map[string]*request
	// later is nil unless some page has steps.
	later *stepMaker
	// ackWithin holds how long each pager has to acknowledge, if there are several targets.
	ackWithin map[paging.Pager]time.Duration
	// escalation is set if the pages are made because nobody has acknowledged the message.
	escalation *step.Escalation
	// edited holds, for a preview, whether the rules of each action's key change the text.
	edited map[string]bool
}

// A request says how the sender came to page one address: by giving it, or through a rule's "to".
type request struct {
	// resolved is the first recipient that led to the address.
	*resolved
	// priority is the highest among the recipients that led to it.
	priority paging.Priority
	// replaced holds the addresses and pagers that rules have redirected to this address.
	replaced []string
	// meantFor is set if a replaced pager was the catch-all. It is the name for the page's "For NAME:".
	meantFor string
	// ackWithin is the shortest time to acknowledge that a replaced pager had, or 0.
	ackWithin time.Duration
	// redirected holds the address's own pagers that rules have replaced.
	redirected []string
}

// Compose makes the message's pages, with their fallbacks. It stores nothing, so previews use it too.
func (tx *Tx) Compose(m message.Message) (*Draft, *Refusal) {
	d := drafter{
		Tx: tx, draft: &Draft{Reached: make([][]Reach, len(tx.recipients))}, message: m,
		rules: rules.Match(tx.intake.Rules, rules.Origin{Door: tx.door, Client: tx.client.IP(), At: tx.intake.now()}, m),
	}
	d.noteEcho()
	d.composer = compose.New(d.message, tx.sender)
	d.silences = tx.silencesOf(m)
	for _, release := range tx.releases() {
		refusal := d.addPages(release)
		if refusal != nil {
			return nil, refusal
		}
	}
	d.finishSteps()
	d.addCommands()
	d.showAsSent()
	return d.draft, nil
}

// releases returns each time of release once. The zero time is now.
func (tx *Tx) releases() []time.Time {
	var times []time.Time
	for _, r := range tx.recipients {
		if !slices.ContainsFunc(times, r.Release.Equal) {
			times = append(times, r.Release)
		}
	}
	return times
}

// addPages makes the pages of the recipients that have one time of release.
// A pager that several of them reach gets one page, with the fallbacks of them all.
func (d *drafter) addPages(release time.Time) *Refusal {
	d.requests, d.redirects = map[string]*request{}, nil
	reached := make([][]directory.Target, len(d.recipients))
	for i := range d.recipients {
		r := &d.recipients[i]
		if !r.Release.Equal(release) {
			continue
		}
		var refusal *Refusal
		reached[i], refusal = d.targetsOf(r)
		if refusal != nil {
			return refusal
		}
	}
	all := d.droppedLast(slices.Concat(reached...))
	d.noteAckRequests(all)
	indexes := d.numberPages(all)
	for i, targets := range reached {
		if targets != nil {
			d.draft.Reached[i] = reachesOf(d.recipients[i].Address, targets, indexes)
		}
	}
	if !d.intake.UsesSteps {
		d.makePages(all, indexes)
		return nil
	}
	d.makePages(withoutFallbacks(all), indexes)
	d.addSteps(all, indexes)
	d.addRounds(all, indexes)
	return nil
}

// reachesOf returns each of an address's pagers once, with the mailboxes of all its targets.
func reachesOf(address string, targets []directory.Target, pages map[paging.Pager]int) []Reach {
	reaches := make([]Reach, 0, len(targets))
	places := map[paging.Pager]int{}
	for _, t := range targets {
		i, met := places[t.Pager]
		if met {
			reaches[i].Emails = slices.Compact(slices.Sorted(slices.Values(slices.Concat(reaches[i].Emails, t.Emails))))
			continue
		}
		places[t.Pager] = len(reaches)
		reaches = append(reaches, Reach{Page: pages[t.Pager], Address: address, Emails: t.Emails})
	}
	return reaches
}

// makePages adds a page for each pager, with any fallbacks that the targets have.
func (d *drafter) makePages(targets []directory.Target, indexes map[paging.Pager]int) {
	d.draft.Pages = append(d.draft.Pages, directory.Pages(targets, func(t directory.Target) paging.Page {
		page := d.page(t)
		_, isAddressed := indexes[t.Pager]
		if !isAddressed && page.Ask != nil && page.Ask.Required {
			page.Ask = nil // SNPP's 2WAY follows the pager that the sender named, and not its fallbacks
		}
		d.draft.WantsAnswer = d.draft.WantsAnswer || page.Ask != nil && page.Ask.Reply != paging.NoReply
		return page
	})...)
}

// droppedLast moves the targets that a rule drops or a silence suppresses to the end. A pager's page is made
// for its first target, and must be sent unless every address that led to it is dropped.
func (d *drafter) droppedLast(targets []directory.Target) []directory.Target {
	if d.rules == nil && d.silences == nil {
		return targets
	}
	var kept, dropped []directory.Target
	for _, t := range targets {
		if d.actionFor(t).Dropped == "" && d.silenceReason(t) == "" {
			kept = append(kept, t)
		} else {
			dropped = append(dropped, t)
		}
	}
	return append(kept, dropped...)
}

// numberPages returns the index in the draft that each pager's page will have. It adds the page's address and preview there.
func (d *drafter) numberPages(targets []directory.Target) map[paging.Pager]int {
	indexes := map[paging.Pager]int{}
	for _, t := range targets {
		if _, numbered := indexes[t.Pager]; numbered {
			continue
		}
		indexes[t.Pager] = len(d.draft.addresses)
		d.draft.addresses = append(d.draft.addresses, d.requests[t.Recipient].Address)
		if d.isPreview {
			d.draft.Previews = append(d.draft.Previews, d.previewOf(t))
		}
	}
	return indexes
}

// actionFor puts a redirected page under the rules for every pager that it replaces, so that a redirect bypasses no rule.
func (d *drafter) actionFor(t directory.Target) rules.Action {
	if d.rules == nil {
		return rules.Action{}
	}
	if t.OwnPager() != t.Pager {
		return d.rules.ForSpare(t.Pager, t.Replaces, d.addressesOf(t))
	}
	return d.rules.For(t.Pager, d.addressesOf(t)...)
}

// addressesOf returns the addresses that led to a target, with the pagers that it replaces.
func (d *drafter) addressesOf(t directory.Target) []string {
	return slices.Concat(t.Addresses(), d.requests[t.Recipient].replaced)
}

// asAddressed returns a target under the address that the sender gave, in place of a rule's.
func (d *drafter) asAddressed(t directory.Target) directory.Target {
	asked := d.requests[t.Recipient]
	t.Recipient, t.MeantFor = asked.Address, cmp.Or(asked.meantFor, t.MeantFor)
	t.MaxChars = cmp.Or(d.maxChars, d.intake.maxChars(t))
	return t
}

// maxChars returns a target's limit, or a lower one that its carrier has shown.
func (in *Intake) maxChars(t directory.Target) int {
	if in.LearntMaxChars == nil {
		return t.MaxChars
	}
	return min(t.MaxChars, cmp.Or(in.LearntMaxChars(t.Pager), t.MaxChars))
}

func (d *drafter) page(t directory.Target) paging.Page {
	asked, action := d.requests[t.Recipient], d.actionFor(t)
	page := d.composeInFrame(t, action)
	page.Door, page.User, page.Person = d.door, d.client.User(), d.intake.Roster.Person(t)
	page.CoveringFor, page.Replaces = t.CoveringFor, t.Replaces
	d.applySilences(&page, t)
	d.stopEcho(&page)
	page.Mode, page.Options = d.mode, compose.Options(asked.Options, action)
	if !asked.Release.IsZero() {
		page.Mode, page.Release = paging.Queued, asked.Release
	}
	if action.Priority == nil {
		page.Priority = cmp.Or(asked.priority, page.Priority)
	}
	d.markRecovery(&page, t, action)
	d.markAlert(&page, t, action)
	isSamePager := func(addressed directory.Target) bool {
		return addressed.OwnPager() == t.Pager && addressed.CoveringFor == ""
	}
	if page.Options.Password != "" && !slices.ContainsFunc(asked.targets, isSamePager) {
		page.Options.Password = "" // it is the password of the pager that the sender named
	}
	return page
}

// composeSafely falls back on the text as written, since a panic while summarising must not cost a page.
func (d *drafter) composeSafely(t directory.Target, action rules.Action) (page paging.Page) {
	defer func() {
		fault := recover()
		if fault != nil {
			d.logDistillerFault(fmt.Sprint(fault))
			t.Kind = tpcint.Verbatim
			page = d.composer.Page(t, action)
		}
	}()
	return d.composer.Page(t, action)
}

func (d *drafter) logDistillerFault(fault string) {
	d.intake.Log.Error("the distiller failed; sending the text as written", "fault", fault, "stack", string(debug.Stack()))
}
