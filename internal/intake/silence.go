package intake

import (
	"cmp"
	"time"

	"github.com/pagergw/pagergw/internal/message"
	"github.com/pagergw/pagergw/internal/rules"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
)

// silencesOf returns the silences that a message matches. None hides the gateway's own news.
func (tx *Tx) silencesOf(m message.Message) rules.Silences {
	all := tx.intake.Standing.snapshot().silences
	if all == nil || tx.door == paging.DoorGateway {
		return nil
	}
	return rules.MatchSilences(all, m, time.Now())
}

// IsHeartbeatSilenced reports whether a silence holds back the news that a heartbeat has stopped.
func (in *Intake) IsHeartbeatSilenced(news message.Message) bool {
	return rules.MatchSilences(in.Standing.snapshot().silences, news, time.Now()).CoverHeartbeat()
}

// silenceReason says why a silence suppresses a target's page, or returns "".
// Its recipient matches what a rule's does, and also the person whom the page is for.
func (d *drafter) silenceReason(t directory.Target) string {
	if d.silences == nil {
		return ""
	}
	names := append(d.addressesOf(t), t.Pager.String())
	person := d.intake.Roster.Person(t)
	if person != "" {
		names = append(names, person)
	}
	return d.silences.Reason(names, d.requests[t.Recipient].Release, cmp.Or(d.intake.Roster.Location, time.Local))
}

// applySilences stops a page that a silence matches. One that is suppressed already keeps its reason.
func (d *drafter) applySilences(page *paging.Page, t directory.Target) {
	reason := d.silenceReason(t)
	if reason != "" && page.Stop != paging.StateSuppressed {
		page.Stop, page.StopReason = paging.StateSuppressed, reason
	}
}
