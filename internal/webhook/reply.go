package webhook

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/pagergw/pagergw/internal/httpcall"
	"github.com/pagergw/pagergw/internal/mask"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/text"
)

const (
	// maxDetail is how much of the server's text is kept for the record.
	maxDetail = 200
	// longestWait bounds Retry-After. A server that asks for hours may be wrong, and a page cannot wait so long.
	longestWait = 5 * time.Minute
	// throttledWait is the wait after a 429 that names none, so that a backlog does not hammer the server.
	throttledWait = time.Second
	// shortestEcho is the shortest text that is not in a reply by chance.
	shortestEcho = 12
)

// judge says what became of a page. failed is the exchange's error. An error in return counts against the route.
func (r *Route) judge(page paging.Transmission, e httpcall.Exchange, failed error, now time.Time) (paging.Result, error) {
	switch {
	case !e.Left:
		return endCall(paging.Deferred, r.quote(page, failed.Error()))
	case e.Status < http.StatusOK:
		failed = cmp.Or(failed, errors.New(statusLine(e.Status)))
		return endCall(paging.Unknown, "no usable answer from the webhook: "+r.quote(page, failed.Error()))
	case e.Status < http.StatusMultipleChoices:
		return r.judgeSuccess(page, e, failed)
	}
	result := paging.Result{Detail: r.describeReply(page, e)}
	switch e.Status {
	case http.StatusBadRequest, http.StatusNotFound, http.StatusGone, http.StatusUnprocessableEntity:
		result.Outcome = paging.Refused
		return result, nil
	case http.StatusRequestEntityTooLarge, http.StatusRequestURITooLong:
		result.Outcome, result.TooLong = paging.Refused, true
		return result, nil
	case http.StatusRequestTimeout, http.StatusConflict, http.StatusLocked, http.StatusTooEarly:
		return withWait(result, retryAfter(e.Header, now)), nil
	case http.StatusTooManyRequests:
		return withWait(result, max(retryAfter(e.Header, now), throttledWait)), nil
	}
	if e.Status >= http.StatusInternalServerError {
		// Either the server or the page may be at fault, which the queue tells apart by how other pages fare.
		return withWait(result, retryAfter(e.Header, now)), errors.New(result.Detail)
	}
	if e.Status < http.StatusBadRequest {
		result.Detail = statusLine(e.Status) + ": redirects are not followed, so put the final address in url"
	}
	if e.Status == http.StatusUnauthorized || e.Status == http.StatusForbidden {
		result.Detail += "; check the webhook's key or login"
	}
	return result, fmt.Errorf("%w: %s", paging.ErrRoute, result.Detail)
}

func endCall(outcome paging.Outcome, why string) (paging.Result, error) {
	return paging.Result{Outcome: outcome, Detail: why}, errors.New(why)
}

// judgeSuccess looks for bad news inside a 2xx reply. failed is why its body is incomplete, if it is.
func (r *Route) judgeSuccess(page paging.Transmission, e httpcall.Exchange, failed error) (paging.Result, error) {
	h := r.hook
	sent := paging.Result{Outcome: paging.Sent, Detail: statusLine(e.Status)}
	if h.failure == nil && h.refusal == nil {
		return sent, nil
	}
	body := withoutEcho(string(e.Body), page.Text)
	finds := func(pattern *regexp.Regexp) bool { return pattern != nil && pattern.MatchString(body) }
	switch {
	case failed != nil && !errors.Is(failed, httpcall.ErrTooLarge):
		return endCall(paging.Unknown, statusLine(e.Status)+", but its body broke off: "+r.quote(page, failed.Error()))
	case finds(h.refusal):
		return paging.Result{Outcome: paging.Refused, Detail: "a refusal inside " + r.describeReply(page, e)}, nil
	case finds(h.failure):
		return endCall(paging.Deferred, "a failure inside "+r.describeReply(page, e))
	}
	return sent, nil
}

// withoutEcho takes a page's own text out of a reply, or a page about an error would look like one.
func withoutEcho(body, pageText string) string {
	if len(pageText) < shortestEcho {
		return body
	}
	for _, echo := range mask.Echoes(pageText) {
		body = strings.ReplaceAll(body, echo, mask.Stars)
	}
	return body
}

func statusLine(status int) string {
	return strings.TrimSpace(fmt.Sprintf("HTTP %d %s", status, http.StatusText(status)))
}

func (r *Route) describeReply(page paging.Transmission, e httpcall.Exchange) string {
	said := r.quote(page, string(e.Body))
	if said == "" {
		return statusLine(e.Status)
	}
	return statusLine(e.Status) + ": " + said
}

// quote makes a server's words fit for the record. The page's text goes too, since a reason is logged, and outlives queue.keep_text.
func (r *Route) quote(page paging.Transmission, said string) string {
	said = r.maskFor(page, said)
	if len(page.Text) >= shortestSuspect {
		said = mask.Of(page.Text).Apply(said)
	}
	return text.Cut(strings.TrimSpace(said), maxDetail)
}

func withWait(result paging.Result, wait time.Duration) paging.Result {
	if wait > 0 {
		result.RetryAfter = wait
		result.Detail += fmt.Sprintf(" (the route rests for %s)", wait.Round(time.Second))
	}
	return result
}

// retryAfter returns the wait that a reply asks for, in seconds or as a date (RFC 9110 section 10.2.3), or 0.
func retryAfter(header http.Header, now time.Time) time.Duration {
	value := strings.TrimSpace(header.Get("Retry-After"))
	seconds, err := strconv.ParseUint(value, 10, 32)
	if err == nil || errors.Is(err, strconv.ErrRange) {
		return min(time.Duration(seconds)*time.Second, longestWait)
	}
	until, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	// The date is by the server's clock, which may differ from ours.
	serverNow, err := http.ParseTime(header.Get("Date"))
	if err == nil {
		now = serverNow
	}
	return min(max(until.Sub(now), 0), longestWait)
}
