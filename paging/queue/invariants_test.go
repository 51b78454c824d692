package queue

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// This file checks a simulation that has been played. It works out what should
// have happened from what the terminals saw, and not from the queue's record.
// The terminals themselves check that no line carries two calls at once.

// The figures that the manual gives. They are written out here so that a change to the queue's own fails the checks.
const (
	repeatWindow = 10 * time.Minute
	// longestPageDelay is how long polls and locates may keep a page from its line.
	longestPageDelay = 2 * time.Second
	// longestPing is how long a client may wait to hear where a pager is.
	longestPing = 20 * time.Second
)

const (
	// longestAnswerDelay is how long an answer may lie unheard at a reliable carrier, even in a storm.
	longestAnswerDelay = 90 * time.Second
	// sameInstant allows for the store's clock, which gains a nanosecond whenever it is read twice at one instant.
	sameInstant = 20 * time.Microsecond
)

// A delivery is the transmissions of one message to one pager, in order.
type delivery []transmission

// finishedAt returns when the carrier gave its last word on a page that it took or refused.
func (d delivery) finishedAt() time.Duration { return d[len(d)-1].end }

func (d delivery) refused() bool { return len(d) > 0 && d[len(d)-1].outcome == paging.Refused }

// arrived reports whether the carrier has every part, whether or not it said so.
func (d delivery) arrived(parts []string) bool {
	for _, part := range parts {
		if !slices.ContainsFunc(d, func(t transmission) bool { return t.taken && t.text == part }) {
			return false
		}
	}
	return true
}

// acknowledged reports whether the carrier said that it took the last part.
func (d delivery) acknowledged(parts []string) bool {
	return slices.ContainsFunc(d, func(t transmission) bool { return t.outcome == paging.Sent && t.text == parts[len(parts)-1] })
}

// An audit is a simulation with its transmissions sorted by message and pager.
type audit struct {
	*simulation
	deliveries map[*message]map[paging.Pager]delivery
}

func (s *simulation) checkInvariants() {
	s.q.Stop() // from here on, nothing else touches what the terminals saw
	if s.t.Failed() {
		return
	}
	a := newAudit(s)
	for _, m := range s.messages {
		a.checkEachPartGoesOnce(m)
		a.checkRepeat(m)
		for i := range m.pages {
			a.checkResult(m, i)
			a.checkHold(m, i)
			a.checkConversation(m, i)
			a.checkDelayBehindQueries(m, i)
		}
	}
	a.checkOrder()
	a.checkFallbacks()
	a.checkPings()
	a.checkEverythingEnded()
}

func newAudit(s *simulation) *audit {
	a := &audit{simulation: s, deliveries: map[*message]map[paging.Pager]delivery{}}
	byText := map[string]*message{}
	for _, m := range s.messages {
		a.deliveries[m] = map[paging.Pager]delivery{}
		for _, part := range m.pages[0].Parts {
			byText[part] = m
		}
	}
	for _, t := range s.sent {
		byPager := a.deliveries[byText[t.text]]
		byPager[t.to] = append(byPager[t.to], t)
	}
	return a
}

// fail reports a broken invariant, with all that is known of the message's page to one pager.
func (a *audit) fail(m *message, to paging.Pager, problem string) {
	a.t.Helper()
	model := m.pages[0]
	a.t.Errorf("%s: %s to %s, mode %q, submitted at %s\ntold at %s: %+v\ntransmissions: %+v",
		problem, model.Parts, to, model.Mode, m.submittedAt, m.toldAt, m.receipts, a.deliveries[m][to])
}

// checkEachPartGoesOnce checks that no pager gets a message twice, whether as a recipient or as a fallback.
func (a *audit) checkEachPartGoesOnce(m *message) {
	parts := m.pages[0].Parts
	for to, d := range a.deliveries[m] {
		next := 0
		for i, t := range d {
			if next == len(parts) || t.text != parts[next] || d[:i].refused() {
				a.fail(m, to, "a part was sent out of order, or again after the carrier's last word")
				break
			}
			if t.outcome == paging.Sent {
				next++
			}
		}
	}
}

// checkResult checks that the receipt and the record of a message's ith page are true.
func (a *audit) checkResult(m *message, i int) {
	page, told := m.pages[i], m.receipts[i]
	if m.suppressed() {
		return // checkRepeat covers it
	}
	stored := a.record(told.ID)
	d := a.deliveries[m][page.To]
	arrived := d.arrived(page.Parts)
	saidSent := told.Outcome == paging.Sent || stored.State == paging.StateSent
	if saidSent && !arrived {
		a.fail(m, page.To, "the page is said to be sent, but the carrier does not have it")
	}
	if page.Mode != paging.RealTime {
		if stored.State != paging.StateSent && !d.refused() {
			a.fail(m, page.To, "a queued page was not delivered")
		}
		return
	}
	if arrived && told.Outcome != paging.Sent && told.Outcome != paging.Unknown {
		a.fail(m, page.To, "the page is said to have failed, but the carrier has it")
	}
	if told != stored.Receipt {
		a.fail(m, page.To, "the record is not what the sender was told")
	}
	if len(d) > 0 && d[len(d)-1].start > m.toldAt {
		a.fail(m, page.To, "a transmission started after the sender was answered")
	}
}

// releasedAt returns when a message's pages were first free to go.
func (a *audit) releasedAt(m *message) time.Duration {
	if release := m.pages[0].Release; !release.IsZero() {
		return release.Sub(a.began)
	}
	return m.submittedAt
}

func (a *audit) checkHold(m *message, i int) {
	page := m.pages[i]
	if page.Release.IsZero() {
		return
	}
	if m.receipts[i].State != paging.StateHeld {
		a.fail(m, page.To, "the sender was not told that the page is held")
	}
	for to, d := range a.deliveries[m] {
		if d[0].start < a.releasedAt(m)-sameInstant {
			a.fail(m, to, "a held page, or its fallback, went early")
		}
	}
}

// suppressed reports whether the queue took a message for a repeat. A sender who waits on a repeat gets its original's receipt.
func (m *message) suppressed() bool {
	told := m.receipts[0]
	return told.State == paging.StateSuppressed || m.copyOf != nil && told.ID == m.copyOf.receipts[0].ID
}

// checkRepeat checks that a page is suppressed exactly when it repeats one that is pending or was sent lately.
func (a *audit) checkRepeat(m *message) {
	page, told := m.pages[0], m.receipts[0]
	suppressed := m.suppressed()
	if suppressed && len(a.deliveries[m]) > 0 {
		a.fail(m, page.To, "a suppressed page was sent")
	}
	if m.copyOf == nil {
		if suppressed {
			a.fail(m, page.To, "a page that repeats nothing was suppressed")
		}
		return
	}
	if repeat, certain := a.isRepeat(m); certain && repeat != suppressed {
		a.fail(m, page.To, fmt.Sprintf("a copy of %s: suppressed is %v", m.copyOf.pages[0].Parts, suppressed))
	}
	originalArrived := a.deliveries[m.copyOf][page.To].arrived(m.copyOf.pages[0].Parts)
	if suppressed && told.Outcome == paging.Sent && !originalArrived {
		a.fail(m, page.To, "a repeat is said to be sent, but the carrier does not have its original")
	}
}

// isRepeat reports whether a copy should be suppressed. That is not certain if it came just as its original began or ended.
func (a *audit) isRepeat(m *message) (repeat, certain bool) {
	original := m.copyOf.pages[0]
	d := a.deliveries[m.copyOf][original.To]
	sent := d.acknowledged(original.Parts)
	endedAt := m.copyOf.toldAt // for a real-time page that was given up
	if sent || d.refused() {
		endedAt = d.finishedAt()
	}
	age := m.submittedAt - endedAt
	certain = m.submittedAt > m.copyOf.submittedAt && age.Abs() > sameInstant && (age-repeatWindow).Abs() > sameInstant
	if age < 0 {
		// A real-time page may yet be given up, so it stands in only for another.
		return original.Mode != paging.RealTime || m.pages[0].Mode == paging.RealTime, certain
	}
	return sent && age < repeatWindow, certain
}

// checkOrder checks that each pager gets one sender's queued pages of one priority in the order of their IDs.
// Only a page that has failed twice may be passed, or one that has failed behind such a page.
func (a *audit) checkOrder() {
	type lane struct {
		to       paging.Pager
		sender   string
		priority paging.Priority
	}
	lanes := map[lane]map[paging.PageID]*message{}
	for _, m := range a.messages {
		for i, page := range m.pages {
			if page.Mode != paging.Queued || !page.Release.IsZero() || len(a.deliveries[m][page.To]) == 0 {
				continue
			}
			key := lane{page.To, page.Sender, page.Priority}
			if lanes[key] == nil {
				lanes[key] = map[paging.PageID]*message{}
			}
			lanes[key][m.receipts[i].ID] = m
		}
	}
	for key, messages := range lanes {
		var earlier []*message
		for _, id := range slices.Sorted(maps.Keys(messages)) {
			d := a.deliveries[messages[id]][key.to]
			overtaken := a.wronglyPassed(d[0].start, key.to, earlier)
			if overtaken != nil {
				a.fail(messages[id], key.to, fmt.Sprintf("the page overtook %s (%+v)", overtaken.pages[0].Parts, a.deliveries[overtaken]))
			}
			earlier = append(earlier, messages[id])
		}
	}
}

// wronglyPassed returns the earlier page of a lane that a page starting at a time should have waited for, or nil.
func (a *audit) wronglyPassed(start time.Duration, to paging.Pager, earlier []*message) *message {
	failuresNeeded := 2
	for _, m := range earlier {
		if a.deliveries[m][to].finishedAt() <= start {
			continue
		}
		if a.failuresBefore(start, m, to) < failuresNeeded {
			return m
		}
		failuresNeeded = 1
	}
	return nil
}

// failuresBefore counts a page's failures up to a time. Those of the message's page to another of the carrier's pagers
// count instead if there were more, since a text that keeps ending calls is not tried on every pager before it is passed.
func (a *audit) failuresBefore(start time.Duration, m *message, to paging.Pager) (most int) {
	for pager, d := range a.deliveries[m] {
		failures := 0
		for _, t := range d {
			if t.outcome != paging.Sent && t.end <= start {
				failures++
			}
		}
		if pager.Carrier == to.Carrier {
			most = max(most, failures)
		}
	}
	return most
}

// checkFallbacks checks that each fallback that is owed is queued at that
// moment and delivered, and that no other is.
func (a *audit) checkFallbacks() {
	var want []queuedFallback
	for _, m := range a.messages {
		owed, certain := a.owedFallbacks(m)
		if !certain {
			return
		}
		for to, at := range owed {
			want = append(want, queuedFallback{to.Carrier, at})
			d := a.deliveries[m][to]
			if !d.acknowledged(m.pages[0].Parts) && !d.refused() {
				a.fail(m, to, fmt.Sprint("a fallback that was owed at ", at, " did not go"))
			}
		}
		for to := range a.deliveries[m] {
			if _, isOwed := owed[to]; !isOwed && !m.isFor(to) {
				a.fail(m, to, "a fallback went that was not owed")
			}
		}
	}
	got := a.fallbacksQueued
	for _, list := range [][]queuedFallback{got, want} {
		slices.SortFunc(list, func(x, y queuedFallback) int {
			return cmp.Or(cmp.Compare(x.carrier, y.carrier), cmp.Compare(x.at, y.at))
		})
	}
	same := func(x, y queuedFallback) bool { return x.carrier == y.carrier && (x.at-y.at).Abs() < sameInstant }
	if !slices.EqualFunc(got, want, same) {
		a.t.Errorf("fallbacks were not queued when they were owed:\ngot  %v\nwant %v", got, want)
	}
}

func (m *message) isFor(to paging.Pager) bool {
	return slices.ContainsFunc(m.pages, func(p paging.Page) bool { return p.To == to })
}

// owedFallbacks returns the pagers that a message should have gone to as
// fallbacks, and when. That is not certain if a page ended just as its fallbacks fell due.
func (a *audit) owedFallbacks(m *message) (owed map[paging.Pager]time.Duration, certain bool) {
	owed, certain = map[paging.Pager]time.Duration{}, true
	if m.pages[0].Mode == paging.RealTime {
		return owed, true // its sender is told, and can page somebody else
	}
	// follow notes what is owed for a page that began to wait at since.
	var follow func(page *paging.Page, since time.Duration)
	follow = func(page *paging.Page, since time.Duration) {
		d := a.deliveries[m][page.To]
		if len(page.Fallbacks) == 0 || len(d) == 0 {
			return // the caller reports a page that never went
		}
		due := a.afterAnyStop(since + a.config.Limits.FallbackAfter)
		if (d.finishedAt() - due).Abs() < sameInstant {
			certain = false
		}
		if d.refused() {
			due = min(due, d.finishedAt())
		} else if d.finishedAt() < due {
			return
		}
		for _, fallback := range page.Fallbacks {
			earlier, isOwed := owed[fallback.To]
			if m.isFor(fallback.To) || isOwed && earlier <= due {
				continue
			}
			owed[fallback.To] = due
			follow(fallback, due)
		}
	}
	for i := range m.pages {
		follow(&m.pages[i], a.releasedAt(m))
	}
	return owed, certain
}

// afterAnyStop returns when the queue acts on a deadline: at once, unless it is stopping then.
func (a *audit) afterAnyStop(deadline time.Duration) time.Duration {
	for _, stop := range a.stops {
		if stop.start <= deadline && deadline < stop.end {
			deadline = stop.end
		}
	}
	return deadline
}

// checkConversation checks that a two-way page ends with the person's answer if there was one, and in good time.
func (a *audit) checkConversation(m *message, i int) {
	page := m.pages[i]
	if page.Ask == nil {
		return
	}
	c, err := a.q.Conversation(m.receipts[i].ID, passCode)
	if err != nil || !c.Closed {
		a.fail(m, page.To, fmt.Sprintf("the conversation did not end: %+v, %v", c, err))
	}
	d := a.deliveries[m][page.To]
	if !d.acknowledged(page.Parts) {
		return
	}
	last := d[len(d)-1]
	answerAt, polled := a.answerTimes[last.ticket]
	heardAt, heard := a.answerHeard[last.ticket]
	want := paging.Report{Progress: paging.Delivered}
	switch {
	case last.ticket == "":
		want.Progress = paging.OneWay
	case !polled:
		a.fail(m, page.To, "the carrier was never asked for the answer")
	case heard || answerAt < last.end+a.config.Limits.ReplyWait:
		want.Progress, want.Answer = paging.Answered, personsAnswer
	}
	if c.Progress != want.Progress || c.Answer != want.Answer {
		a.fail(m, page.To, fmt.Sprintf("the conversation ended with %+v, not %+v", c.Report, want))
	}
	if heard && a.reliable[last.route] && heardAt-answerAt > longestAnswerDelay {
		a.fail(m, page.To, fmt.Sprint("polls were starved: the answer was not heard until ", heardAt))
	}
}

// checkDelayBehindQueries checks that a real-time page did not wait long while
// its line carried polls and locates. Only a carrier with one route is checked,
// since otherwise the page may have been waiting for another route.
func (a *audit) checkDelayBehindQueries(m *message, i int) {
	page := m.pages[i]
	d := a.deliveries[m][page.To]
	if page.Mode != paging.RealTime || len(d) == 0 || len(a.routes[page.To.Carrier]) > 1 {
		return
	}
	first := d[0]
	// Until readyAt, the page was waiting for other pages or for a route that was failing.
	readyAt := m.submittedAt
	for _, t := range a.sent {
		if t.start < first.start && (t.line == first.line || t.route == first.route) {
			readyAt = max(readyAt, t.end)
		}
	}
	for _, dial := range a.dials {
		if dial.route == first.route && dial.failedAt <= first.start {
			readyAt = max(readyAt, dial.failedAt)
		}
	}
	var delay time.Duration
	for _, query := range a.queries {
		if query.line == first.line {
			delay += max(0, min(query.end, first.start)-max(query.start, readyAt))
		}
	}
	if delay > longestPageDelay+sameInstant {
		a.fail(m, page.To, fmt.Sprint("the page waited behind queries for ", delay))
	}
}

// checkPings checks that every locate is answered in time and truly, and that a reliable route always gives a sighting.
func (a *audit) checkPings() {
	for _, p := range a.pings {
		routes := a.routes[p.pager.Carrier]
		first := slices.IndexFunc(routes, func(r paging.Route) bool { return r.TwoWay })
		stopped := slices.ContainsFunc(a.stops, func(stop timeSpan) bool { return stop.start <= p.end && p.start <= stop.end })
		found := p.sighting.Presence == paging.Online
		var problem string
		switch {
		case p.end-p.start > longestPing:
			problem = "took too long"
		case found && p.sighting.Place != p.pager.ID:
			problem = "got another pager's answer"
		case (first < 0) != (p.sighting.Presence == paging.Unfit):
			problem = "was wrong about whether the carrier is two-way"
		case first >= 0 && a.reliable[routes[first].Name] && !stopped && !found:
			problem = "got no answer from a reliable route"
		default:
			continue
		}
		a.t.Errorf("a locate %s: %+v", problem, *p)
	}
}

// checkEverythingEnded checks that every accepted page, fallbacks included, has ended on record with a reason.
func (a *audit) checkEverythingEnded() {
	want := len(a.fallbacksQueued)
	for _, m := range a.messages {
		want += len(m.pages)
	}
	expect(a.world, "pages counted as accepted", a.accepted, want)
	expect(a.world, "pages counted as ended", a.ended, want)
	expect(a.world, "pages pending", a.store.Pending(), 0)
	for id := range paging.PageID(want) {
		r := a.record(id + 1)
		if r.State.Pending() || r.Reason == "" {
			a.t.Errorf("page %d did not end with a reason: %+v", id+1, r.Receipt)
		}
	}
}
