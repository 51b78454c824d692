package console

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/pagergw/pagergw/internal/ledger"
)

func frameRoutes() routes {
	return routes{"GET /static/{file}": (*visit).static, "GET /frame": (*visit).bareFrame}
}

// bareFrame is what a screen with no live region asks for, to keep the frame's own warnings fresh.
func (v *visit) bareFrame() error { return show(v, http.StatusOK, "bare frame", "Console", "") }

// A frame is what every screen has around it.
type frame struct {
	clock
	Title, Name, Hostname, User string
	// Operator is set if the visitor may see everybody's pages, and change overrides and silences.
	Operator bool
	// parts name the screen's own files in static/.
	parts []string
	visit *visit
}

func (v *visit) frame(name, title string) frame {
	return frame{
		clock: v.clock(), Title: title, Name: name, Hostname: v.Hostname,
		User: v.client.User(), Operator: v.operator, parts: []string{name}, visit: v,
	}
}

// With adds the stylesheets and scripts of parts that several screens share.
func (f frame) With(parts ...string) frame {
	f.parts = slices.Concat(parts, f.parts)
	return f
}

// Files returns the addresses of the screen's own files of one kind: static/PART.css or static/PART.js, where it exists.
func (f frame) Files(extension string) []string {
	var found []string
	for _, part := range f.parts {
		path := "static/" + part + "." + extension
		if isEmbedded(path) {
			found = append(found, "/"+path)
		}
	}
	return found
}

// Stamp is what the screen's script sends with its requests.
func (f frame) Stamp() string { return f.visit.stamp() }

// FailedReloads returns the running gateways whose files say something else than they act on. That makes every screen doubtful.
func (f frame) FailedReloads() []ledger.Gateway {
	// A screen that says that the database is down must not wait for it. This gateway's own state needs none.
	ctx, cancel := context.WithTimeout(f.visit.r.Context(), time.Second)
	defer cancel()
	status := f.visit.forVisitor(ledger.Status{Gateways: f.visit.Queue.Gateways(ctx)})
	return slices.DeleteFunc(status.Gateways, func(g ledger.Gateway) bool { return g.ReloadError == "" || !g.Gone.IsZero() })
}

// IsQueueDown reports whether new pages would be refused, which On duty or Send would not show by itself.
// Finding out takes a write, so only a screen's refresh waits for it.
func (f frame) IsQueueDown() bool {
	isRefresh := f.visit.isInBackground() && f.visit.r.Method == http.MethodGet
	saysSoItself := f.Name == "overview" || f.Name == "problem"
	return isRefresh && !saysSoItself && f.visit.Gateway.Health(f.visit.r.Context()) != nil
}
