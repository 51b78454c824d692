package store

import (
	"slices"

	"github.com/pagergw/pagergw/paging"
)

// A ProgressEvent says that a two-way page has reached a new step, such as delivered or read.
type ProgressEvent struct {
	ID       paging.PageID
	To       paging.Pager
	Progress paging.Progress
}

// recordReport applies a carrier's report to a conversation, and then ends the conversation or sets its next poll.
// A report with no progress means that the carrier could not be asked, or did not say.
func (t *tx) recordReport(c conversation, report paging.Report) {
	report = completeAnswer(report, c.Ask)
	report = keepProgress(report, c.Progress)
	// Some carriers never say that they have finished.
	report.Final = report.Final || nothingMoreToAwait(report.Progress, c.Ask)

	c.quietPolls++
	isNews := report.Progress != "" && (report.Progress != c.Progress || report.Final)
	if isNews {
		c.Report, c.quietPolls = report, 0
		t.exec(`UPDATE conversations SET progress = ?, final = ?, answer = ?, code = ?, detail = ?, sequence = sequence + 1, changed = ? WHERE page = ?`,
			c.Progress, sqlBool(c.Final), c.Answer, c.Code, c.Detail, t.now, c.page)
		t.applyReportToWait(c)
		t.progressEvents = append(t.progressEvents, ProgressEvent{c.page, c.to, c.Progress})
	}
	if c.Progress == paging.Read || c.Progress == paging.Answered {
		t.triggerFollowUps(c.ending(), paging.OnRead, paging.OnAnswer)
	}

	const gaveUp = "the gateway has stopped waiting"
	switch {
	case c.Final:
		t.endConversation(c, "")
	case report.Final: // with no progress, such as for a ticket that the carrier has forgotten
		t.endConversation(c, report.Detail)
	case t.now < c.until:
		t.scheduleNextPoll(c, report.Wait)
	case report.Progress == "":
		t.endConversation(c, joinReasons(gaveUp, report.Detail))
	default:
		t.endConversation(c, gaveUp)
	}
}

// completeAnswer fills in a choice's text from its code, or its code from its text, since a carrier may give only one.
func completeAnswer(report paging.Report, ask paging.Ask) paging.Report {
	if text, ok := ask.Choice(report.Code); ok {
		report.Answer = text
	}
	for _, choice := range ask.Choices {
		if report.Code == "" && report.Answer == choice.Text {
			report.Code = choice.Code
		}
	}
	if report.Progress == paging.Answered && report.Answer == "" {
		report.Answer = "(not text)"
	}
	return report
}

// progressOrder lists the steps that a page cannot go back through.
var progressOrder = []paging.Progress{paging.Accepted, paging.Undelivered, paging.Delivered, paging.Read}

// keepProgress stops a report from undoing the progress so far. For example, a carrier may report a delivered
// page as undelivered when its wait for an answer runs out. The conversation then ends, and the page stays delivered.
func keepProgress(report paging.Report, soFar paging.Progress) paging.Report {
	step := slices.Index(progressOrder, report.Progress)
	goesBack := step >= 0 && step < slices.Index(progressOrder, soFar)
	if goesBack {
		report.Final = report.Final || report.Progress == paging.Undelivered
		report.Progress = soFar
	}
	return report
}

// nothingMoreToAwait reports whether a page has got as far as its sender asked to hear of, or can get no further.
func nothingMoreToAwait(progress paging.Progress, ask paging.Ask) bool {
	switch progress {
	case paging.Answered, paging.Undelivered:
		return true
	case paging.Read:
		return ask.Reply == paging.NoReply
	case paging.Delivered:
		return ask.Reply == paging.NoReply && !ask.Read
	default:
		return false
	}
}
