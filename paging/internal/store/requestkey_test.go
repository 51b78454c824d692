package store

import (
	"errors"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

func requestKey(name string) ledger.RequestKey {
	return ledger.RequestKey{Name: name, Digest: "digest of " + name}
}

// addOnce reports whether the pages were stored.
func (r rig) addOnce(key ledger.RequestKey, pages ...paging.Page) bool {
	r.t.Helper()
	_, err := r.AddOnce(key, pages)
	if errors.Is(err, ledger.ErrKeyUsed) {
		return false
	}
	must(r.t, err)
	return true
}

func (r rig) submission(name string) ledger.Submission {
	r.t.Helper()
	found, err := r.FindSubmission(name)
	must(r.t, err)
	return found
}

func (r rig) ageKeys(d time.Duration) {
	r.t.Helper()
	must(r.t, r.do(func(t *tx) { t.exec(`UPDATE request_keys SET used = used - ?`, d) }))
}

func aKeyStoresPagesOnce(r rig) {
	r.add(page("1", "earlier"))
	check(r, "the first request", r.addOnce(requestKey("a"), page("1", "x"), page("2", "x")), true)
	check(r, "its repeat", r.addOnce(requestKey("a"), page("1", "x"), page("2", "x")), false)
	check(r, "another request with its key", r.addOnce(ledger.RequestKey{Name: "a", Digest: "other"}, page("3", "y")), false)
	check(r, "pages", r.count("pages"), 3)
	check(r, "what the key stored", r.submission("a"), ledger.Submission{Digest: "digest of a", First: 2, Last: 3})

	full := testPolicy
	full.Length = 3
	r.SetPolicy(full)
	check(r, "a repeat when the queue is full", r.addOnce(requestKey("a"), page("1", "x")), false)
	_, err := r.AddOnce(requestKey("b"), []paging.Page{page("1", "z")})
	check(r, "a new request when the queue is full", errors.Is(err, paging.ErrFull), true)
	r.sendAll()
	check(r, "a refused request leaves its key unused", r.addOnce(requestKey("b"), page("1", "z")), true)
}

func aKeyRunsOut(r rig) {
	r.addOnce(requestKey("a"), page("1", "x"))
	r.addOnce(requestKey("b"), page("2", "x"))
	r.sendAll()
	r.pass(2 * time.Hour)
	r.ageKeys(ledger.KeyLifetime - time.Hour)
	r.prune(time.Hour)
	check(r, "pages left", r.count("pages"), 0)
	check(r, "a repeat whose pages are pruned", r.addOnce(requestKey("a"), page("1", "x")), false)

	r.ageKeys(time.Hour)
	check(r, "a key that has run out", r.submission("b"), ledger.Submission{})
	check(r, "its use before pruning", r.addOnce(requestKey("a"), page("1", "x")), true)
	r.prune(time.Hour)
	check(r, "keys left", r.count("request_keys"), 1)
}
