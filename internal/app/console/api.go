package console

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/paging"
)

// This file has the routes under /api/v1, and those for monitoring.

func apiRoutes() routes {
	return routes{
		"POST /api/v1/pages":     (*visit).apiSubmit,
		"GET /api/v1/pages/{id}": (*visit).apiPage,
		"POST /api/v1/reload":    (*visit).apiReload,
		"GET /api/v1/status":     (*visit).apiStatus,
	}
}

func writeJSON[T any](v *visit, status int, body T) error {
	v.w.Header().Set("Content-Type", "application/json")
	v.w.WriteHeader(status)
	encoder := json.NewEncoder(v.w)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(warned[T]{body, v.warnings()}) // it fails only if the client has gone
	return nil
}

// A requestBody is what the API reads.
type requestBody interface {
	submission | ledger.OverrideRequest | ledger.SilenceRequest | ledger.CancelRequest | ledger.AckRequest
}

// An emptyBody is the problem with a request that has none. A route whose body is optional passes over it.
type emptyBody struct{ problem }

func (e emptyBody) Unwrap() error { return e.problem }

// readRequest decodes a request's body. example is a good one, for the error.
func readRequest[T requestBody](v *visit, example string) (request T, err error) {
	decoder := json.NewDecoder(v.r.Body)
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&request)
	advice := "send one JSON object, like " + example
	switch {
	case errors.Is(err, io.EOF):
		return request, emptyBody{problem{http.StatusBadRequest, "the body is empty; " + advice}}
	case overLimit(err):
		return request, err
	case err != nil:
		return request, badRequest(explainJSON(err) + "; " + advice)
	case decoder.More():
		return request, badRequest(advice)
	}
	return request, nil
}

func (v *visit) apiPage() error { return v.answerWithPage(v.namedID(), nil) }

func (v *visit) answerWithPage(id paging.PageID, err error) error {
	if err != nil {
		return err
	}
	page, err := v.lookUp(id)
	if err != nil {
		return err
	}
	return writeJSON(v, http.StatusOK, page)
}

func (v *visit) apiStatus() error {
	status, _ := v.statusWithHealth() // a failure is among its problems
	return writeJSON(v, http.StatusOK, status)
}

func (v *visit) health() error {
	if err := v.Gateway.Health(v.r.Context()); err != nil {
		return problem{http.StatusServiceUnavailable, err.Error()}
	}
	fmt.Fprintln(v.w, "ok")
	return nil
}

func (v *visit) ready() error {
	status, _ := v.statusWithHealth() // a failure is among its problems
	if len(status.Problems) > 0 {
		return problem{http.StatusServiceUnavailable, strings.Join(status.Problems, "\n")}
	}
	fmt.Fprintln(v.w, "ok")
	return nil
}

func (v *visit) metrics() error {
	v.Metrics.ServeHTTP(v.w, v.r)
	return nil
}
