package console

import (
	"io"
	"mime"
	"net/http"
	"strings"
)

// wantsCSV reports whether a request to the API asks for CSV, by its format or else by its Accept header.
func (v *visit) wantsCSV() (bool, error) {
	switch v.r.URL.Query().Get("format") {
	case "csv":
		return true, nil
	case "json":
		return false, nil
	case "":
		return strings.HasPrefix(v.r.Header.Get("Accept"), "text/csv"), nil
	}
	return false, badRequest(`format must be "json" or "csv"`)
}

// download answers with the CSV file that write makes, as it is made.
// If write fails halfway, the connection is cut, so that no client takes what it has for the whole.
func (v *visit) download(name string, write func(io.Writer) error) error {
	if !v.r.ProtoAtLeast(1, 1) {
		// In HTTP/1.0 an answer of unknown length ends by closing the connection, just as a crash would end it.
		return problem{http.StatusHTTPVersionNotSupported, `a download needs HTTP/1.1; behind nginx, set "proxy_http_version 1.1"`}
	}
	file := &attachment{w: v.w, name: name}
	err := write(file)
	if err == nil || !file.isBegun {
		return err
	}
	if v.r.Context().Err() == nil {
		v.Log.Warn("a download was cut short", "path", v.r.URL.Path, "error", err)
	}
	_ = http.NewResponseController(v.w).Flush() // it fails only if the client has gone
	panic(http.ErrAbortHandler)
}

// An attachment sets a download's headers at its first byte. An error before that is answered like any other.
type attachment struct {
	w       http.ResponseWriter
	name    string
	isBegun bool
}

func (a *attachment) Write(p []byte) (int, error) {
	if !a.isBegun {
		a.isBegun = true
		a.w.Header().Set("Content-Type", "text/csv; charset=utf-8")
		a.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": a.name}))
	}
	return a.w.Write(p)
}
