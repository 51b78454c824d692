package console

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
)

// A problem is an error with the status and the words that the visitor gets for it.
type problem struct {
	status int
	text   string
}

func (p problem) Error() string { return p.text }

func badRequest(why string) error { return problem{http.StatusBadRequest, why} }

// problemOf sorts an error. It logs one from the queue, whose details are not for visitors.
func (v *visit) problemOf(err error) problem {
	p, isProblem := errors.AsType[problem](err)
	switch {
	case isProblem:
		return p
	case errors.Is(err, ledger.ErrNoPage), errors.Is(err, ledger.ErrNoOrder):
		return problem{http.StatusNotFound, err.Error()}
	case isConflict(err):
		return problem{http.StatusConflict, err.Error()}
	case errors.As(err, new(*http.MaxBytesError)):
		return problem{http.StatusRequestEntityTooLarge, fmt.Sprintf("a request may be at most %d bytes", maxBody)}
	}
	if v.r.Context().Err() == nil {
		v.Log.Error("cannot answer a request", "path", v.r.URL.Path, "error", err)
	}
	return problem{http.StatusServiceUnavailable, "the queue cannot be used just now; the gateway's log says why"}
}

func (v *visit) isForAPI() bool { return strings.HasPrefix(v.r.URL.Path+"/", "/api/") }

// failPlainly answers with an error as JSON or as text. It shows nothing of the console to a visitor who was not let in.
func (v *visit) failPlainly(err error) {
	p := v.problemOf(err)
	if !v.isForAPI() {
		http.Error(v.w, p.text, p.status)
		return
	}
	_ = writeJSON(v, p.status, struct {
		Error string `json:"error"`
	}{p.text})
}

// failOnScreen answers with an error as one of the console's screens, unless the request was for the API.
func (v *visit) failOnScreen(err error) {
	if v.isForAPI() {
		v.failPlainly(err)
		return
	}
	p := v.problemOf(err)
	if p.status == http.StatusServiceUnavailable && v.r.Method == http.MethodGet {
		v.w.Header().Set("Refresh", "5") // seconds; the screen that was asked for comes back with the queue
	}
	_ = show(v, p.status, "problem", http.StatusText(p.status), p.text)
}

func isConflict(err error) bool { return errors.As(err, new(ledger.Conflict)) }
