package store

import (
	"context"
	"database/sql"
	"encoding/json"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// Page returns a page as an operator is shown it, with its full text and its attempts.
func (s *Store) Page(ctx context.Context, id paging.PageID) (ledger.Page, error) {
	pages, err := s.readPages(ctx, `id = ?`, id)
	if err != nil {
		return ledger.Page{}, err
	}
	if len(pages) == 0 {
		return ledger.Page{}, ledger.ErrNoPage
	}
	p := pages[0]
	p.FullText, err = s.FullText(ctx, id)
	if err != nil {
		return ledger.Page{}, err
	}
	if p.Ack != nil {
		err = s.readWaits(ctx, p.Ack)
		if err != nil {
			return ledger.Page{}, err
		}
	}
	p.Attempts, err = s.readAttempts(ctx, id)
	return p, err
}

// FillRelated fills in the page that p waits behind, and the fallbacks that were paged for p.
func (s *Store) FillRelated(ctx context.Context, p *ledger.Page) error {
	if p.State == paging.StateWaiting {
		err := s.read(ctx, scanInto(&p.Behind), `SELECT id FROM pages INDEXED BY pages_lane
			WHERE carrier = (SELECT carrier FROM pages WHERE id = ?1) AND class = (SELECT class FROM pages WHERE id = ?1)
			AND pager = (SELECT pager FROM pages WHERE id = ?1) AND sender = (SELECT sender FROM pages WHERE id = ?1)
			AND finished IS NULL AND state <> 'held' AND id < ?1 AND (SELECT due FROM pages WHERE id = ?1) IS NULL ORDER BY id LIMIT 1`, p.ID)
		if err != nil {
			return err
		}
	}
	return s.read(ctx, func(rows *sql.Rows) error {
		var fallback paging.PageID
		err := rows.Scan(&fallback)
		p.Fallbacks = append(p.Fallbacks, fallback)
		return err
	}, `SELECT id FROM pages INDEXED BY pages_parent WHERE parent = ? AND cause IN (?, ?) ORDER BY id`, p.ID, ledger.CauseFallback, ledger.CauseEscalation)
}

// A ledgerRow receives ledgerColumns.
type ledgerRow struct {
	// page has the columns that need no conversion.
	page                                  ledger.Page
	to, replaces                          paging.Pager
	mode                                  paging.Mode
	outcome                               paging.Outcome
	received, released, expires, finished instant
	fellDue                               instant
	twoWay                                bool
	// retryLogin is the login of the operator who made a retry.
	retryLogin string
	// partsSent counts the parts that the carrier took. hadNoAnswer is set for a refused page if an earlier attempt got no answer.
	partsSent   int
	hadNoAnswer bool
	// escalation is the message of the page's wait for acknowledgement, or 0.
	escalation paging.PageID
}

const ledgerColumns = `id, carrier, pager, person, recipient, sender, login, door,
	coalesce(message, id), cause, coalesce(parent, 0), retried_by, retry_login,
	part, outcome = 'refused' AND EXISTS (SELECT 1 FROM attempts WHERE page = id AND attempts.outcome = 'unknown'),
	covering_for, own_carrier, own_pager,
	text, mode, state, outcome, reason,
	received, released, expires, coalesce(finished, 0), coalesce(fell_due, 0),
	coalesce(retried_as, 0), EXISTS (SELECT 1 FROM conversations WHERE page = id),
	coalesce((SELECT ack_waits.message FROM ack_waits WHERE page = id), 0)`

// fields returns where to scan each of ledgerColumns.
func (r *ledgerRow) fields() []any {
	p := &r.page
	return []any{
		&p.ID, &r.to.Carrier, &r.to.ID, &p.Person, &p.Recipient, &p.From, &p.Owner, &p.Door,
		&p.Message, &p.Cause, &p.Parent, &p.RetriedBy, &r.retryLogin,
		&r.partsSent, &r.hadNoAnswer,
		&p.CoveringFor, &r.replaces.Carrier, &r.replaces.ID,
		&p.Text, &r.mode, &p.State, &r.outcome, &p.Reason,
		&r.received, &r.released, &r.expires, &r.finished, &r.fellDue,
		&p.RetriedAs, &r.twoWay,
		&r.escalation,
	}
}

// toPage gives a two-way page an empty Reply, and one that awaits acknowledgement an empty Ack, for the caller to fill in.
func (r *ledgerRow) toPage() ledger.Page {
	p := r.page
	p.To, p.Replaces = r.to.String(), r.replaces.String()
	p.RealTime = r.mode != paging.Queued
	p.Outcome = ledger.OutcomeOf(p.State, r.outcome)
	p.Verdict = r.verdict()
	p.User = p.Owner
	if p.Cause == ledger.CauseRetry {
		p.User = r.retryLogin
	}
	p.Received, p.Released = r.received.time(), r.released.time()
	p.Expires, p.Finished = r.expires.time(), r.finished.time()
	p.FellDue = r.fellDue.time()
	if r.escalation != 0 {
		p.Ack = &ledger.Escalation{Message: r.escalation}
	}
	if r.twoWay {
		p.Reply = &ledger.Reply{MayHaveArrived: p.Verdict.IsUnsure()}
	}
	return p
}

func (r *ledgerRow) verdict() ledger.Verdict {
	verdict := ledger.VerdictOf(r.page.State, r.outcome)
	switch {
	case verdict != ledger.VerdictNotSent && verdict != ledger.VerdictSuppressed:
		return verdict
	case r.hadNoAnswer:
		return ledger.VerdictMayHaveArrived
	case r.partsSent > 0:
		return ledger.VerdictPartlySent
	}
	return verdict
}

// readPages returns the pages that a WHERE clause picks, with the replies to those that are two-way.
func (s *Store) readPages(ctx context.Context, where string, args ...any) ([]ledger.Page, error) {
	var pages []ledger.Page
	err := s.read(ctx, func(rows *sql.Rows) error {
		var row ledgerRow
		err := rows.Scan(row.fields()...)
		pages = append(pages, row.toPage())
		return err
	}, `SELECT `+ledgerColumns+` FROM pages WHERE `+where, args...)
	if err != nil {
		return nil, err
	}
	for i := range pages {
		p := &pages[i]
		if p.Reply == nil {
			continue
		}
		if err := s.readReply(ctx, p.ID, p.Reply); err != nil {
			return nil, err
		}
		if p.Reply.Progress == paging.Undelivered {
			p.Verdict = ledger.VerdictUndelivered
		}
	}
	return pages, s.readEscalations(ctx, pages)
}

func (s *Store) readReply(ctx context.Context, id paging.PageID, r *ledger.Reply) error {
	var storedAsk string
	var changed instant
	err := s.read(ctx, scanInto(&storedAsk, &r.Progress, &r.Answer, &r.Detail, &changed, &r.Open),
		`SELECT ask, progress, answer, detail, changed, closed IS NULL FROM conversations WHERE page = ?`, id)
	if err != nil {
		return err
	}
	r.Changed = changed.time()
	if storedAsk == "" { // it has been erased
		return nil
	}
	var ask paging.Ask
	if err := json.Unmarshal([]byte(storedAsk), &ask); err != nil {
		return err
	}
	r.SetAsk(ask)
	return nil
}

func (s *Store) readAttempts(ctx context.Context, id paging.PageID) (attempts []ledger.Attempt, err error) {
	err = s.read(ctx, func(rows *sql.Rows) error {
		var a ledger.Attempt
		var started, ended instant
		err := rows.Scan(&a.Part, &a.Route, &a.Line, &started, &ended, &a.Outcome, &a.Answer, &a.Trace)
		a.Started, a.Ended = started.time(), ended.time()
		attempts = append(attempts, a)
		return err
	}, `SELECT part + 1, route, line, started, coalesce(ended, 0), coalesce(outcome, 'pending'), coalesce(detail, ''), coalesce(trace, '')
		FROM attempts WHERE page = ? ORDER BY token`, id)
	return attempts, err
}
