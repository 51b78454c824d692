package tapd

import (
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/intake"
	"github.com/pagergw/pagergw/internal/outline"
	"github.com/pagergw/pagergw/paging"
)

// This file is the way from a whole page to the intake, and the wait for its answer.

const (
	// maxID is SNPP's limit too.
	maxID = 200
	// leastPatience is less than any client waits for an answer. What follows a block sooner is from a
	// script that sends all that it has, and then reads. What follows later is from a client that has timed out.
	leastPatience = time.Second
	// maxEarly is how many frames are read ahead of their answers.
	maxEarly = 8
)

var errBadID = errors.New("give one pager ID, name or address, with no spaces")

func (c *Config) begin(client *access.Client, sender string) (*intake.Tx, *intake.Refusal) {
	mode := paging.Queued
	if c.RealTime {
		mode = paging.RealTime
	}
	return c.Intake.Begin(client, paging.DoorTAP, sender, mode)
}

// answerPage submits a page, and tells the client what became of it.
func (s *session) answerPage(page *answeredPage) error {
	if !page.hasMessageField() {
		s.logGarbled("a page has only one field")
		return s.say(badFormat)
	}
	answer, hasLeft := s.awaitAnswer(page)
	if page.answered.IsZero() {
		page.answered = time.Now()
	}
	s.latest = page
	if hasLeft {
		s.noteUnheard(page)
		return nil // the client would take the answer for that of whatever it has sent since
	}
	err := s.say(answer)
	if err != nil {
		s.noteUnheard(page)
		return err
	}
	if answer.verdict == hangUp && s.canHangUp {
		return errHungUp
	}
	return nil
}

// awaitAnswer submits a page, and listens to the client meanwhile. If the client gives the page up, a real-time page is withdrawn.
func (s *session) awaitAnswer(page *answeredPage) (answer reply, hasLeft bool) {
	ctx, withdraw := context.WithCancel(context.Background())
	defer withdraw()
	answers := make(chan reply, 1)
	go func() { answers <- s.submit(ctx, page) }()
	started := time.Now()
	hasResent := false
	for {
		frames := s.frames
		if len(s.early) >= maxEarly {
			frames = nil
		}
		select {
		case answer = <-answers:
			return answer, hasLeft
		case f := <-frames:
			hasTimedOut := f.began.Sub(started) >= leastPatience
			isReset := f.kind == linkEnd && !errors.Is(f.err, io.EOF)
			if hasTimedOut && !hasLeft && f.isCopyOf(page.last) {
				hasResent = true
				continue // one answer does for both, and a second would be taken for the next page's
			}
			s.early = append(s.early, f)
			// A client that resends is one that waits for answers, so its next page means that it has given this one up.
			hasMovedOn := hasResent && f.kind == block && f.check != wrong
			if isReset || hasMovedOn || hasTimedOut && f.endsCall() {
				hasLeft = true
				withdraw()
			}
		}
	}
}

func (s *session) submit(ctx context.Context, page *answeredPage) reply {
	tx, refusal := s.server.config.Load().begin(s.client, s.sender)
	if refusal != nil {
		return refusalReply(refusal)
	}
	id, body := page.fields()
	if id == "" || len(id) > maxID || strings.Contains(id, " ") {
		return refusalReply(tx.Refuse(intake.BadAddress, errBadID))
	}
	_, refusal = tx.Add(intake.Recipient{Address: id})
	if refusal != nil {
		return refusalReply(refusal)
	}
	m := outline.Plain(s.sender, "", body)
	m.Fingerprint = page.fingerprint
	draft, refusal := tx.Compose(m)
	if refusal != nil {
		return refusalReply(refusal)
	}
	results, refusal := tx.Submit(ctx, draft)
	if refusal != nil {
		return refusalReply(refusal)
	}
	return resultReply(results)
}
