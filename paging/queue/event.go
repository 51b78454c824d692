package queue

import (
	"errors"
	"time"

	"github.com/pagergw/pagergw/paging"
)

// An event is a [caller]'s report to the dispatcher that its call has entered a phase. For sending, that is once it has claimed its page.
type event struct {
	call  *call
	phase phase
	// pageAnswered and queryAnswered are set if the carrier answered the job that has just ended.
	pageAnswered, queryAnswered bool
	// rest is how long the carrier, in that answer, asked us to send nothing.
	rest time.Duration
	// failure is set if the call is closing because something went wrong.
	failure *failure
}

// A failure is what ended a call early.
type failure struct {
	cause failureCause
	err   error
	// page is the page that was on the wire, if any.
	page paging.PageID
	// silent is set if the carrier kept a page waiting, and never answered it.
	silent bool
	// trace is the exchange of a call that did not open.
	trace string
}

// A failureCause says when a call failed, which decides what the failure counts against.
type failureCause int

const (
	// notOpened is a failure to connect or to log on.
	notOpened failureCause = iota
	// pageDropped is a failure on the call's first page, or silence on any page.
	pageDropped
	// poisonPage is pageDropped for a page that has failed before or is a suspect, and so may itself be the cause.
	poisonPage
	// storeFailed is our own failure to record an attempt, which was therefore not made.
	storeFailed
	// callLimit is a failure after the carrier had answered a page. Many terminals take only so many in a call.
	callLimit
	// callRefused is a failure on the first page of a further call. A WCTP server that has too many connections can say so no sooner.
	callRefused
	// spoiltByQuery is a failure to start a page after a query. The page might have gone on a fresh call.
	spoiltByQuery
	// queryFailed is a failed poll or locate. A carrier that hangs up on those may still take pages.
	queryFailed
)

// is reports whether there was a failure, and of this cause.
func (f *failure) is(cause failureCause) bool { return f != nil && f.cause == cause }

// harmless reports whether the failure says nothing against the route.
func (f *failure) harmless() bool {
	return f.cause == callLimit || f.cause == callRefused || f.cause == spoiltByQuery || f.cause == queryFailed
}

// mayBeRefusal reports whether a further call's failure may only mean that the carrier takes no more calls from us.
func (f *failure) mayBeRefusal() bool {
	return f.blocksRoute() || f.cause == callRefused || f.cause == queryFailed
}

// blocksRoute reports whether any job would have met the same failure, whichever the call had in hand.
func (f *failure) blocksRoute() bool { return f.cause == notOpened || errors.Is(f.err, paging.ErrLine) }

// reachedCarrier reports whether the job got as far as the carrier.
func (f *failure) reachedCarrier() bool {
	return !errors.Is(f.err, paging.ErrBusy) && !errors.Is(f.err, paging.ErrLine)
}

// countsAgainstPage reports whether the failure uses up the page's try of this route.
// If the call broke for a reason that says nothing of the page, the page keeps its turn.
func (f *failure) countsAgainstPage() bool { return f.reachedCarrier() && !f.harmless() }

// mayBePagesFault reports whether another page might not have met the failure.
func (f *failure) mayBePagesFault() bool {
	return f.reachedCarrier() && !errors.Is(f.err, paging.ErrRoute)
}

// droppedPage reports whether the carrier dropped a page, and either of the two may be to blame.
func (f *failure) droppedPage() bool {
	return (f.cause == pageDropped || f.cause == poisonPage) && f.mayBePagesFault()
}
