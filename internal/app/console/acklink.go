package console

import (
	"context"
	"errors"
	"net/http"

	"github.com/pagergw/pagergw/internal/ack"
	"github.com/pagergw/pagergw/internal/ledger"
)

// This file serves the links to acknowledge. The link is all the login that there is, so its
// screen shows nothing of the message or the console, and its path is never logged.

const (
	pressLink = "POST " + ack.LinkPath + "{token}"
	openLink  = "GET " + ack.LinkPath + "{token}"
	// linkStyle is beside the links, so that a proxy need let only that one folder through.
	linkStyle = "GET " + ack.LinkPath + "console.css"
)

func (s *Server) routeLinks(mux *http.ServeMux) {
	for pattern, serve := range map[string]func(*visit){
		// Mail scanners open every link, so GET and HEAD only show a button.
		openLink:  func(v *visit) { v.showLink(v.Book.ReadLink) },
		pressLink: func(v *visit) { v.showLink(v.Book.AcknowledgeByLink) },
		linkStyle: func(v *visit) { http.ServeFileFS(v.w, v.r, files, "static/console.css") },
		// Whoever has a mangled link has no login to be asked for.
		ack.LinkPath: func(v *visit) { v.showLink(noLink) },
	} {
		mux.Handle(pattern, s.serveVisit(serve))
	}
}

func noLink(context.Context, string) (ledger.Link, error) { return ledger.Link{}, ack.ErrNoLink }

func (v *visit) showLink(follow func(ctx context.Context, token string) (ledger.Link, error)) {
	if !v.OffersLinks {
		follow = noLink
	}
	var it struct {
		ledger.Link
		Complaint string
	}
	var err error
	it.Link, err = follow(v.r.Context(), v.r.PathValue("token"))
	status := http.StatusOK
	switch {
	case errors.Is(err, ack.ErrNoLink):
		status, it.Complaint = http.StatusNotFound, "This link is incomplete, or too old."
	case err != nil:
		status, it.Complaint = http.StatusServiceUnavailable, "The gateway cannot use its queue just now. Try again."
		if v.r.Context().Err() == nil {
			v.Log.Error("cannot follow a link to acknowledge", "error", err)
		}
	}
	v.w.Header().Set("Referrer-Policy", "no-referrer")
	v.w.Header().Set("X-Robots-Tag", "noindex")
	_ = show(v, status, "link", "Acknowledge", it) // the template is ours, and the tests run it
}
