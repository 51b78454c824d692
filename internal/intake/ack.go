package intake

import (
	"cmp"
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/compose"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/internal/step"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// This file decides which pages ask for acknowledgement, and which end an escalation. The store does the waiting.

// askedWithin returns how long a target has to acknowledge, or 0 if it is not asked to.
// A rule has the last word. Otherwise the sender may shorten a row's time, but not lengthen it.
func (d *drafter) askedWithin(t directory.Target, action rules.Action) time.Duration {
	switch {
	case !d.intake.UsesSteps: // an outside program's queue has no means to take an acknowledgement
		return 0
	case d.message.Ack.Never || action.Resolves != nil:
		return 0
	case action.Ack != nil:
		return *action.Ack
	}
	return ack.Sooner(d.message.Ack.Within, ack.Sooner(t.AckWithin, d.requests[t.Recipient].ackWithin))
}

// noteAckRequests finds each pager's shortest time, since a pager that several addresses reach gets one page.
func (d *drafter) noteAckRequests(targets []directory.Target) {
	d.ackWithin = nil
	if len(targets) < 2 {
		return
	}
	for _, t := range targets {
		action := d.actionFor(t)
		within := d.askedWithin(t, action)
		if within == 0 || action.Dropped != "" {
			continue
		}
		if d.ackWithin == nil {
			d.ackWithin = map[paging.Pager]time.Duration{}
		}
		d.ackWithin[t.Pager] = ack.Sooner(d.ackWithin[t.Pager], within)
	}
}

// ackFrame returns what a target's page needs around its text. An escalated page that has no time of its own gets its parent's.
func (d *drafter) ackFrame(t directory.Target, action rules.Action) compose.AckFrame {
	within := cmp.Or(d.ackWithin[t.Pager], d.askedWithin(t, action))
	if d.escalation == nil {
		return compose.NewAckFrame(d.asAddressed(t), within, "")
	}
	return compose.NewAckFrame(d.asAddressed(t), cmp.Or(within, d.escalation.Within), action.Redact(d.escalation.Because))
}

// composeInFrame makes a target's page, with room for what acknowledgement adds to it.
func (d *drafter) composeInFrame(t directory.Target, action rules.Action) paging.Page {
	frame, shown := d.ackFrame(t, action), d.asAddressed(t)
	page := d.composeSafely(frame.Inside(shown), action)
	frame.Apply(&page, shown, action)
	d.noteWhoAsks(&page, action)
	if d.isOnlyShown() && page.Ack != nil && page.Ack.ShowsCode && page.Stop == "" {
		page.Parts[len(page.Parts)-1] += ack.Code(shownCode).Ending()
	}
	return page
}

// noteWhoAsks says whether a page's request for acknowledgement is the sender's own. Only that outlasts a rule
// that drops the page, so that somebody is told that none will come. A bounce or an automatic reply asks for nothing.
func (d *drafter) noteWhoAsks(page *paging.Page, action rules.Action) {
	if page.Ack == nil {
		return
	}
	page.Ack.BySender = d.message.Ack.Within != 0
	if d.message.NotPaged != "" || action.Dropped != "" && !page.Ack.BySender {
		page.Ack = nil
	}
}

// markRecovery has a page end its alert's escalation, if one rule both names the alert and says that this message resolves it.
// A bounce or an automatic reply may quote a recovery, and is none.
func (d *drafter) markRecovery(page *paging.Page, t directory.Target, action rules.Action) {
	if action.Resolves == nil || d.message.NotPaged != "" {
		return
	}
	action.Alert = action.Resolves
	page.Alert = d.composer.Alert(d.asAddressed(t), action)
	page.Alert.Resolves = page.Alert.ByRule
}

// addRounds gives each page that asks for acknowledgement the step that pages its recipient again, as the roster stands then.
func (d *drafter) addRounds(targets []directory.Target, pages map[paging.Pager]int) {
	for _, t := range targets {
		page := &d.draft.Pages[pages[t.Pager]]
		if page.Ack == nil || page.Ack.Again != nil || page.Stop == paging.StateSuppressed {
			continue
		}
		if d.later == nil {
			d.later = newStepMaker()
		}
		d.foresee(t)
		key := stepKey{request: d.requestIndex(t)}
		if d.later.steps[key] == nil {
			except := slices.Concat(d.requests[t.Recipient].redirected, d.suppressedPagers(pages))
			d.later.steps[key] = &step.Step{Names: []string{d.nameToPageAgain(t)}, Except: except, Request: key.request}
		}
		page.Ack.Again = d.later.steps[key]
	}
}

// suppressedPagers returns those whose pages a silence or a rule has stopped. A further round must not page them either.
func (d *drafter) suppressedPagers(pages map[paging.Pager]int) (pagers []string) {
	for pager, i := range pages {
		if d.draft.Pages[i].Stop == paging.StateSuppressed {
			pagers = append(pagers, pager.String())
		}
	}
	return pagers
}

// alertToResolve returns the key by which a recovery would end an escalation of a target's page, or "".
func (d *drafter) alertToResolve(t directory.Target) string {
	action := d.actionFor(t)
	if action.Alert == nil {
		return ""
	}
	alert := d.composer.Alert(d.asAddressed(t), action)
	if !alert.ByRule {
		return ""
	}
	return alert.Key
}

// nameToPageAgain leaves out what a sender can fill with its own words, which a rule may redact: a tag, or an unknown name.
func (d *drafter) nameToPageAgain(t directory.Target) string {
	if t.MeantFor != "" {
		return d.intake.Roster.CatchAll
	}
	return cmp.Or(t.Untagged, t.Recipient)
}

// AsksForAck reports whether any of the draft's pages asks for acknowledgement.
func (d *Draft) AsksForAck() bool {
	return slices.ContainsFunc(d.Pages, func(p paging.Page) bool { return p.Ack != nil })
}

// IfUnacknowledged sets the follow-up that is owed if nobody acknowledges the draft's message.
func (d *Draft) IfUnacknowledged(f paging.FollowUp) {
	for _, p := range d.Pages {
		if p.Ack != nil {
			p.Ack.IfNone = &f
		}
	}
}
