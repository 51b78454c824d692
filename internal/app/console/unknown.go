package console

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// anyAddress is the pattern that takes what no other does.
const anyAddress = "/"

// unrouted returns the error for a request that no route takes: its address is unknown, or its method is wrong.
func (v *visit) unrouted(mux *http.ServeMux) error {
	allowed := allowedMethods(mux, v.r)
	if len(allowed) == 0 {
		return v.noSuchAddress()
	}
	v.w.Header().Set("Allow", strings.Join(allowed, ", "))
	if v.r.Method == http.MethodGet && !v.isForAPI() {
		return problem{http.StatusMethodNotAllowed, "this address is only for a form's button, so nothing was done; go back to the form"}
	}
	return problem{http.StatusMethodNotAllowed, fmt.Sprintf("this address takes %s, and not %s", strings.Join(allowed, " or "), v.r.Method)}
}

func (v *visit) noSuchAddress() error {
	if v.isForAPI() {
		return problem{http.StatusNotFound, "the API has no such address; its routes are under /api/v1, such as /api/v1/pages and /api/v1/status"}
	}
	return problem{http.StatusNotFound, "the console has no screen at this address; check its spelling, or use the tabs"}
}

// allowedMethods returns the methods that some route takes at a request's address.
func allowedMethods(mux *http.ServeMux, r *http.Request) []string {
	methods := []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}
	return slices.DeleteFunc(methods, func(method string) bool {
		_, pattern := mux.Handler(&http.Request{Method: method, Host: r.Host, URL: r.URL})
		return !strings.Contains(pattern, " ") // only a route's own pattern names a method
	})
}
