package console

import (
	"bytes"
	"embed"
	"html/template"
	"io/fs"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
	"github.com/pagergw/pagergw/internal/overlong"
)

//go:embed templates static
var files embed.FS

// templates are parsed when first needed, since most runs of the binary show none.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"span":       ledger.Span,
		"ago":        func(t time.Time) string { return ledger.Span(max(time.Since(t), time.Second).Truncate(time.Second)) },
		"lines":      func(s string) []string { return strings.Split(s, "\n") },
		"turns":      turns,
		"tellsOfCut": overlong.TellsOfCut,
		"table":      func(f frame, pages []ledger.Page) screen[[]ledger.Page] { return screen[[]ledger.Page]{f, pages} },
	}).ParseFS(files, "templates/*.html"))
})

type screen[T any] struct {
	Frame frame
	It    T
}

func show[T any](v *visit, status int, name, title string, content T) error {
	var page bytes.Buffer
	if err := templates().ExecuteTemplate(&page, name, screen[T]{v.frame(name, title), content}); err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(status)
	_, _ = page.WriteTo(v.w) // it fails only if the client has gone
	return nil
}

func (v *visit) static() error {
	path := "static/" + v.r.PathValue("file")
	if !isEmbedded(path) {
		return v.noSuchAddress()
	}
	http.ServeFileFS(v.w, v.r, files, path)
	return nil
}

func isEmbedded(path string) bool {
	_, err := fs.Stat(files, path)
	return err == nil
}

// A turn is one line of a trace.
type turn struct{ Who, Said string }

func turns(trace string) (all []turn) {
	for line := range strings.SplitSeq(trace, "\n") {
		who, said, _ := strings.Cut(line, "  ")
		all = append(all, turn{who, said})
	}
	return all
}
