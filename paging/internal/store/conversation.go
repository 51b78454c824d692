package store

import (
	"cmp"
	"crypto/subtle"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// longestReplyWait bounds how long a sender can have a carrier polled about one page.
const longestReplyWait = 7 * 24 * time.Hour

// A conversation is what a two-way page asks for, and what the carrier has reported of it.
// It is open from when the page is stored until no more news is awaited.
type conversation struct {
	paging.Conversation
	page paging.PageID
	to   paging.Pager
	// quietPolls counts the polls since the last news.
	quietPolls int
	// until is when the gateway stops waiting. It is 0 until the page has been sent.
	until instant
}

func (t *tx) addConversation(id paging.PageID, ask paging.Ask) {
	t.exec(`INSERT INTO conversations (page, ask, pass_code, changed) VALUES (?, ?, ?, ?)`, id, encodeJSON(ask), ask.PassCode, t.now)
}

// loadConversation returns a conversation whose page is 0 if there is none.
func (t *tx) loadConversation(id paging.PageID) conversation {
	var c conversation
	var storedAsk string
	var changed instant
	t.query(`SELECT page, carrier, pager, ask, pass_code,
			progress, final <> 0, answer, code, detail,
			sequence, changed, polls, coalesce(until, 0), closed IS NOT NULL
		FROM conversations JOIN pages ON id = page WHERE page = ?`, id).
		scan(&c.page, &c.to.Carrier, &c.to.ID, &storedAsk, &c.Ask.PassCode,
			&c.Progress, &c.Final, &c.Answer, &c.Code, &c.Detail,
			&c.Sequence, &changed, &c.quietPolls, &c.until, &c.Closed)
	c.Changed = changed.time()
	if storedAsk != "" { // it is empty once it has been erased
		t.decodeJSON(storedAsk, &c.Ask)
	}
	return c
}

// recordAskResult records the carrier's result for the part that asked for an answer. If that part was sent, polling starts.
func (t *tx) recordAskResult(claim *Claim, result paging.Result) {
	if result.Outcome != paging.Sent {
		t.exec(`UPDATE conversations SET progress = ? WHERE page = ?`, result.Report.Progress, claim.ID)
		return
	}
	c := t.loadConversation(claim.ID)
	if c.Closed { // the sender dropped the conversation before the page was sent
		return
	}
	wait := max(t.policy.ReplyWait, time.Duration(c.Ask.ExpireHours)*time.Hour, t.loadWait(claim.ID).within)
	c.until = t.now.add(min(wait, longestReplyWait))
	t.exec(`UPDATE conversations SET route = ?, ticket = ?, until = ? WHERE page = ?`, claim.route, result.Ticket, c.until, c.page)
	t.recordReport(c, firstReport(result))
	t.pollsChanged = true
}

// firstReport returns the report on a page that has just been sent. If no news can follow, it says that the page went one-way.
func firstReport(result paging.Result) paging.Report {
	report := result.Report
	cannotPoll := result.Ticket == "" && !report.Final
	if report.Progress == "" || cannotPoll {
		detail := cmp.Or(report.Detail, "it went as an ordinary page, so no answer can come")
		return paging.Report{Progress: paging.OneWay, Final: true, Detail: detail}
	}
	return report
}

// endConversation stops the polling, and triggers the follow-ups that waited for an answer.
// why is empty if the carrier's report was final.
func (t *tx) endConversation(c conversation, why string) {
	c.Detail = joinReasons(c.Detail, why)
	t.exec(`UPDATE conversations SET closed = ?, next_poll = NULL, ticket = '', detail = ? WHERE page = ?`, t.now, c.Detail, c.page)
	t.triggerFollowUps(c.ending(), paging.OnAnswer, 0)
}

// closeUnsentConversation is for a two-way page that ended without being sent.
func (t *tx) closeUnsentConversation(id paging.PageID) {
	t.exec(`UPDATE conversations SET closed = ?1, changed = ?1, sequence = sequence + 1 WHERE page = ?2`, t.now, id)
}

// ending returns what a follow-up is told of the conversation.
func (c conversation) ending() paging.Ending {
	return paging.Ending{
		Receipt: paging.Receipt{ID: c.page, Outcome: paging.Sent, Reason: c.Detail},
		Pager:   c.to.String(), Progress: c.Progress, Answer: c.Answer,
	}
}

// Conversation returns a two-way page's conversation to whoever knows its pass code.
func (s *Store) Conversation(id paging.PageID, passCode string) (paging.Conversation, error) {
	var found paging.Conversation
	err := s.withPassCode(id, passCode, func(_ *tx, c conversation) { found = c.Conversation })
	return found, err
}

// DropConversation stops the polling for a two-way page, and revokes its pass code.
func (s *Store) DropConversation(id paging.PageID, passCode string) error {
	return s.withPassCode(id, passCode, func(t *tx, c conversation) {
		t.exec(`UPDATE conversations SET pass_code = '' WHERE page = ?`, id)
		if !c.Closed {
			t.endConversation(c, "the sender wants no more news of it")
		}
	})
}

// withPassCode calls f on a page's conversation. A wrong pass code gets the same error as a page that does not exist.
func (s *Store) withPassCode(id paging.PageID, passCode string, f func(*tx, conversation)) error {
	var matches bool
	err := s.do(func(t *tx) {
		c := t.loadConversation(id)
		matches = passCode != "" && subtle.ConstantTimeCompare([]byte(passCode), []byte(c.Ask.PassCode)) == 1
		if matches {
			f(t, c)
		}
	})
	if err == nil && !matches {
		return ledger.ErrNoPage
	}
	return err
}
