package snppd

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/access"
	"github.com/pagergw/pagergw/internal/door"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/directory"
	"github.com/pagergw/pagergw/paging/text"
	"github.com/pagergw/pagergw/tpcint"
)

// A transaction is what has been entered for the next SEND.
type transaction struct {
	recipients []recipient
	// pagers counts those that the recipients stand for.
	pagers                     int
	message, callerID, subject string
	// next holds the options for the next PAGE.
	next options
	// twoWay is set after 2WAY.
	twoWay *twoWay
}

type options struct {
	paging.Options
	release time.Time
}

type recipient struct {
	id string
	options
}

func (s *session) addPager(argument string) reply {
	words := strings.Fields(text.Fold(argument))
	to := recipient{options: s.next}
	s.next = options{}
	s.refused++ // unless it gets to the end
	switch {
	case s.dialect == Draft1993 && len(s.recipients) > 0:
		return alreadyEntered
	case s.twoWay != nil && len(s.recipients) > 0:
		return refusal(503, "Already Selected PAGEr")
	case s.Access.Limits.Full(len(s.recipients), s.pagers):
		s.Access.Refuse(s.Log, s.client, access.TooManyRecipients, "recipient refused: too many")
		return refusal(552, "Maximum Entries Exceeded")
	case len(words) == 0 || len(words) > 2:
		return refusal(550, "Error, Invalid Pager ID: give one, and perhaps its password")
	case slices.ContainsFunc(words, func(word string) bool { return len(word) > maxOption }):
		return refusal(550, "Error, Invalid Pager ID: it or its password is too long")
	case len(words) == 2:
		to.Password = strings.Clone(words[1])
	}
	to.id = strings.Clone(words[0]) // it must not hold on to the rest of a padded line
	targets, err := s.resolve(to)
	if err != nil {
		s.Access.Refuse(s.Log, s.client, access.RecipientReason(err), "recipient refused", slog.String("recipient", to.id), slog.String("reason", err.Error()))
		return pagerRefusal(to, err)
	}
	answer, taken := okay("Pager ID Accepted"), true
	if s.twoWay != nil {
		answer, taken = s.offerUnit(to, targets)
	}
	if taken {
		s.recipients, s.pagers = append(s.recipients, to), s.pagers+len(targets)
		s.refused--
	}
	return answer
}

// resolve finds who is on duty when the page is to go.
func (s *session) resolve(to recipient) ([]directory.Target, error) {
	at := time.Now()
	if to.release.After(at) {
		at = to.release
	}
	return s.Access.Resolve(s.client, s.Directory, to.id, at)
}

func pagerRefusal(to recipient, err error) reply {
	if errors.Is(err, directory.ErrOffDuty) {
		return refusal(554, fmt.Sprintf("Error, %s: %v; try again later", to.id, err))
	}
	return refusal(550, fmt.Sprintf("Error, Invalid Pager ID %s: %v", to.id, err))
}

func (s *session) send(string) reply {
	// HylaFAX asks for a tone-only page by leaving the message out.
	if len(s.recipients) == 0 || s.message == "" && !s.hylaFAX {
		return incomplete
	}
	if w := s.twoWay; w != nil && w.Reply == paging.MultiChoice && w.Choices == nil {
		return refusal(503, "Error, Incomplete: MULTICHOICE needs an MCREsponse")
	}
	defer func() { s.transaction, s.errors, s.refused = transaction{}, 0, 0 }()
	var pages []paging.Page
	for _, to := range s.recipients {
		// Net::SNPP sends its options after the pagers that they are for.
		to.Level, to.Alert, to.Coverage = cmp.Or(to.Level, s.next.Level), cmp.Or(to.Alert, s.next.Alert), cmp.Or(to.Coverage, s.next.Coverage)
		to.release, to.CallerID, to.Subject = cmp.Or(to.release, s.next.release), s.callerID, s.subject
		targets, err := s.resolve(to)
		if err != nil {
			return pagerRefusal(to, err)
		}
		if refused, ok := oneUnit(targets); s.twoWay != nil && !ok { // the shift has changed
			return refused
		}
		fitted := map[display]paging.Page{}
		for _, page := range directory.Pages(targets, func(target directory.Target) paging.Page { return s.compose(to, target, targets, fitted) }) {
			if !slices.ContainsFunc(pages, func(p paging.Page) bool { return p.To == page.To && p.Release.Equal(page.Release) }) {
				pages = append(pages, page)
			}
		}
	}
	if s.twoWay != nil {
		pages[0].Ask = s.twoWay.finalAsk()
	}
	ctx, stop := door.WatchForReset(s.conn, s.in)
	defer stop()
	receipts, err := s.Pages.Submit(ctx, pages)
	if err != nil {
		s.Access.Refuse(s.Log, s.client, access.QueueReason(err), "message refused for now", slog.String("reason", err.Error()))
		return reply{code: 554, text: "Message Failed: " + door.NotStored(err), draft: stopping.draft}
	}
	if s.twoWay != nil {
		return s.launched(pages[0], receipts[0], verdict(pages, receipts))
	}
	return verdict(pages, receipts)
}

// A display is what the text for one of a recipient's pagers depends on.
type display struct {
	kind               tpcint.Kind
	maxChars, maxParts int
}

// compose makes the page for target, which is one of direct or a fallback.
// fitted spares a large group the work of fitting a long text to each pager.
func (s *session) compose(to recipient, target directory.Target, direct []directory.Target, fitted map[display]paging.Page) paging.Page {
	key := display{target.Kind, target.MaxChars, target.MaxParts}
	p, known := fitted[key]
	if !known {
		target.FitText(&p, s.message)
		fitted[key] = p
	}
	if to.Password != "" && !slices.ContainsFunc(direct, func(t directory.Target) bool { return t.Pager == target.Pager }) {
		to.Password = "" // it is not the fallback's
	}
	p.To, p.Options, p.Priority, p.Mode = target.Pager, to.Options, priorityOf(to.Level), paging.RealTime
	p.Sender, p.Recipient = strings.TrimPrefix(s.login+"@"+s.client.Host(), "@"), to.id
	p.Door, p.User = paging.DoorSNPP, s.client.User()
	if to.release.After(time.Now()) {
		p.Mode, p.Release = paging.Queued, to.release
	}
	return p
}

// priorityOf reads a service level. Those above the slow ones mean what a carrier likes.
func priorityOf(level string) paging.Priority {
	const firstSlow, lastSlow = 2, 7
	switch n, err := strconv.Atoi(level); {
	case err == nil && n == 0:
		return paging.High
	case err == nil && n >= firstSlow && n <= lastSlow:
		return paging.Low
	}
	return paging.Normal
}

// verdict is the one place where pages' fates become SNPP. It succeeds only if
// all do, and fails for good only if every failure does. Failures are told first.
func verdict(pages []paging.Page, receipts []paging.Receipt) reply {
	var failures, successes []string
	code := 550
	for i, r := range receipts {
		state := string(r.State)
		switch {
		case r.State == paging.StateHeld:
			state = "held until " + pages[i].Release.Format("2006-01-02 15:04:05 -0700")
		case r.Outcome == paging.Unknown:
			state = "may have arrived, but was not acknowledged"
		}
		line := strings.TrimSuffix(fmt.Sprintf("%s page %d %s: %s", pages[i].Recipient, r.ID, state, r.Reason), ": ")
		if r.Outcome == paging.Sent || pages[i].Mode == paging.Queued && r.State.Pending() {
			successes = append(successes, line)
			continue
		}
		if failures = append(failures, line); r.Outcome != paging.Refused {
			code = 554
		}
	}
	told := strings.Join(append(failures, successes...), "; ")
	switch {
	case failures == nil:
		return reply{code: 250, text: "OK, " + told, draft: "+Page Sent"}
	case code == 554:
		return reply{code: code, text: "Message Failed: " + told, draft: stopping.draft + ": " + told}
	}
	return reply{code: code, text: "Failed: " + told, draft: "!Error, " + told}
}
