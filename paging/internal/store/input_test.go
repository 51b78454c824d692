package store

import (
	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This is part of the conformance suite.
func anInputsTroubleIsRemembered(r rig) {
	for _, trouble := range []ledger.InputTrouble{ledger.InputIsNoisy, ledger.InputIsDown, ledger.InputWorks} {
		must(r.t, r.AnnounceInput("panel", trouble, []paging.Page{page("1", "news")}, nil))
		must(r.t, r.AnnounceInput("other", ledger.InputCannotPage, []paging.Page{page("1", "other")}, nil))
		known, err := r.AnnouncedInputTrouble("panel")
		must(r.t, err)
		check(r, "the trouble", known, trouble)
		check(r, "sent", r.sendAll(), "news other")
	}
}
