package console

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/search"
	"github.com/pagergw/pagergw/paging/text"
)

// warningHeader carries each warning, since not every answer is JSON.
const warningHeader = "Pagergw-Warning"

// parametersOf returns the query parameters that a route of the API reads.
func parametersOf(pattern string) []string {
	switch pattern {
	case "GET /api/v1/pages":
		return append(search.Parameters(), "format")
	case "POST /api/v1/pages/{id}/retry":
		return []string{"if_state", "if_to"}
	case "GET /api/v1/actions":
		return []string{"since", "until", "limit", "before", "format"}
	case "GET /api/v1/overrides", "GET /api/v1/silences":
		return []string{"all"}
	}
	return nil
}

// warnings names the parameters of a request to the API that have no effect. They are not refused, since released callers may send them.
func (v *visit) warnings() (warnings []string) {
	const mostNamed, longestName = 10, 40
	if v.r.URL.RawQuery == "" || !v.isForAPI() {
		return nil
	}
	values, err := url.ParseQuery(v.r.URL.RawQuery)
	if err != nil {
		warnings = append(warnings, "a part of the query was ignored: write a semicolon as %3B, and a percent sign as %25")
	}
	known := parametersOf(v.r.Pattern)
	takes := "this route takes none"
	if known != nil {
		takes = "this route takes " + strings.Join(known, ", ")
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		quoted := strconv.Quote(text.Cut(text.Fold(name), longestName))
		switch {
		case !slices.Contains(known, name):
			warnings = append(warnings, fmt.Sprintf("the unknown parameter %s was ignored: %s", quoted, takes))
		case len(values[name]) > 1:
			warnings = append(warnings, fmt.Sprintf("the parameter %s was given more than once, and only the first was used", quoted))
		}
	}
	if len(warnings) > mostNamed {
		return append(warnings[:mostNamed], fmt.Sprintf("and %d more", len(warnings)-mostNamed))
	}
	return warnings
}

// warnInHeaders must come before the answer is begun.
func (v *visit) warnInHeaders() {
	for _, warning := range v.warnings() {
		v.w.Header().Add(warningHeader, warning)
	}
}

// A warned is a JSON object, with "warnings" added as its last field if there are any.
type warned[T any] struct {
	body     T
	warnings []string
}

func (w warned[T]) MarshalJSON() ([]byte, error) {
	object, err := json.Marshal(w.body)
	fields, isObject := bytes.CutSuffix(object, []byte("}"))
	if err != nil || !isObject || len(w.warnings) == 0 {
		return object, err
	}
	if len(fields) > len("{") {
		fields = append(fields, ',')
	}
	list, err := json.Marshal(w.warnings)
	return fmt.Appendf(fields, `"warnings":%s}`, list), err
}
