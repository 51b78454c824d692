package queue

import (
	"fmt"
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/overlong"
	"github.com/pagergw/pagergw/internal/refit"
	"github.com/pagergw/pagergw/paging"
	"github.com/pagergw/pagergw/paging/internal/store"
)

// This file fits a page to the route that carries it, and acts on what the carrier says of the text.

const (
	// leastLimit is the lowest limit that is believed. Below it, a time stamp and a code would leave no room for a word.
	leastLimit = 20
	// leastRouteLimit is the lowest stated limit that applies to a whole route. A lower one is more likely one pager's.
	leastRouteLimit = 40
	// leastRouteGuess is the same for a limit that the carrier did not state.
	leastRouteGuess = 80
)

// commonLimits are tried in turn on a carrier that does not state its own.
var commonLimits = []int{500, 240, 200, 160, 120, 80, 60, 40}

// commonLimitBelow returns 0 if there is none.
func commonLimitBelow(length int) int {
	for _, limit := range commonLimits {
		if limit < length {
			return limit
		}
	}
	return 0
}

func (c *caller) routeScope() lengthScope { return lengthScope{route: c.route.Name} }

func (c *caller) pagerScope(claim *store.Claim) lengthScope {
	return lengthScope{route: c.route.Name, pagerID: claim.PagerID}
}

// pageScope holds the length at which a page that was refused is to be tried next.
func (c *caller) pageScope(claim *store.Claim) lengthScope {
	return lengthScope{route: c.route.Name, page: claim.ID}
}

func (c *caller) limitsFor(claim *store.Claim) refit.Limits {
	learnt := c.lengths.lowest(c.routeScope(), c.pagerScope(claim), c.pageScope(claim))
	limits := refit.LimitsOf(c.route, claim.PagerID)
	limits.MaxChars = lowerLimit(limits.MaxChars, learnt)
	return limits
}

// fit changes a claim's text to what the route can carry. It returns false for a number that is too long.
func (c *caller) fit(claim *store.Claim) bool {
	limits := c.limitsFor(claim)
	claim.Options.Subject = refit.Replace(claim.Options.Subject, limits.Avoid)
	claim.Options.CallerID = refit.Replace(claim.Options.CallerID, limits.Avoid)
	switch {
	case limits.Allow(claim.Text):
		return true
	case refit.IsNumber(claim.Text):
		return false
	}
	claim.Refit(func(parts []string, sent int) ([]string, bool) { return refit.Parts(parts, sent, limits) })
	return true
}

// review learns from the carrier's answer, and returns the result to record. That is
// Deferred in place of a refusal if a shorter text, or another route, may yet carry the page.
func (c *caller) review(claim *store.Claim, result paging.Result) paging.Result {
	switch {
	case result.Outcome == paging.Refused && result.TooLong:
		return c.onTooLong(claim, result)
	case result.Outcome == paging.Sent && result.TooLong:
		return c.onCut(claim, result)
	case result.Outcome == paging.Sent:
		return c.onTakenWhole(claim, result)
	}
	return result
}

// isBelievable reports whether a stated limit is of any use, and explains why a text was too long.
func isBelievable(limit int, text string) bool { return limit >= leastLimit && limit < len(text) }

// onTooLong sets a lower limit for the page's next try. Each is below the last, so the tries come to an end.
func (c *caller) onTooLong(claim *store.Claim, result paging.Result) paging.Result {
	limit := commonLimitBelow(len(claim.Text))
	if isBelievable(result.MaxChars, claim.Text) {
		limit = result.MaxChars
		c.learn(claim, limit, leastRouteLimit, time.Now().Add(refusalMemory))
	}
	if limit == 0 || refit.IsNumber(claim.Text) {
		c.lengths.forget(c.pageScope(claim))
		result.Detail = overlong.RefusedPhrase + ": " + result.Detail
		return result
	}
	c.lengths.lower(c.pageScope(claim), c.learnt(limit, time.Now().Add(refusalMemory)))
	return paging.Result{Outcome: paging.Deferred, Detail: fmt.Sprintf("%s (to be tried again in %d characters)", result.Detail, limit)}
}

// onCut does not send the page again: the pager has it, and a second copy could pass for a second event.
func (c *caller) onCut(claim *store.Claim, result paging.Result) paging.Result {
	note := overlong.CutPhrase
	guess := commonLimitBelow(len(claim.Text))
	switch {
	case isBelievable(result.MaxChars, claim.Text):
		note += fmt.Sprintf(" to %d of its %d characters", result.MaxChars, len(claim.Text))
		c.learn(claim, result.MaxChars, leastRouteLimit, time.Time{})
	case result.MaxChars == 0 && guess >= leastRouteGuess:
		c.learn(claim, guess, leastRouteGuess, time.Time{})
	}
	result.Detail = note + ": " + result.Detail
	return result
}

// onTakenWhole believes a guessed limit, now that the carrier has taken a page that it refused at a greater length.
func (c *caller) onTakenWhole(claim *store.Claim, result paging.Result) paging.Result {
	worked := c.lengths.lowest(c.pageScope(claim))
	if worked != 0 {
		c.lengths.forget(c.pageScope(claim))
	}
	if worked != c.lengths.lowest(c.routeScope(), c.pagerScope(claim)) && worked != 0 {
		c.learn(claim, worked, leastRouteGuess, time.Now().Add(refusalMemory))
	}
	if claim.Shortened() {
		result.Detail += " " + overlong.ShortenedPhrase
	}
	return result
}

// learn lowers the route's limit, or only the pager's if the limit is under leastForRoute.
func (c *caller) learn(claim *store.Claim, limit, leastForRoute int, until time.Time) {
	learnt := c.learnt(limit, until)
	if limit < leastForRoute {
		if c.lengths.lower(c.pagerScope(claim), learnt) {
			c.log.Warn("a pager takes only short pages", "route", c.route.Name, "pager", claim.PagerID, "max_chars", limit)
		}
		return
	}
	if c.lengths.lower(c.routeScope(), learnt) {
		c.log.Warn("learnt a lower length limit; set max_chars in carriers.csv to keep it", "route", c.route.Name, "max_chars", limit)
	}
}

func (c *caller) learnt(limit int, until time.Time) learntLength {
	return learntLength{maxChars: limit, until: until, carrier: c.carrier, configured: c.route.MaxChars}
}

// leavesToneToOtherRoute reports whether a refusal is of a tone-only page that another of the carrier's routes may carry.
func (c *caller) leavesToneToOtherRoute(claim *store.Claim, result paging.Result) bool {
	refusedTone := result.Outcome == paging.Refused && claim.Text == "" && c.route.NeedsText
	return refusedTone && slices.ContainsFunc(c.router(c.carrier), func(r paging.Route) bool { return !r.NeedsText })
}
