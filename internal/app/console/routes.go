package console

import "net/http"

// routes gives the handler for each pattern of an http.ServeMux.
type routes map[string]func(*visit) error

// guardedRoutes are the tables of routes that need a visitor who was let in. Each table is beside its handlers.
func guardedRoutes() []routes {
	return []routes{
		frameRoutes(),
		overviewRoutes(),
		historyRoutes(),
		pageRoutes(),
		retryRoutes(),
		cancelRoutes(),
		actionRoutes(),
		composeRoutes(),
		dutyRoutes(),
		standingRoutes(),
		ackRoutes(),
		heartbeatRoutes(),
		apiRoutes(),
		standingAPIRoutes(),
	}
}

func monitoringRoutes() routes {
	return routes{"GET /healthz": (*visit).health, "GET /readyz": (*visit).ready, "GET /metrics": (*visit).metrics}
}

func (s *Server) handler() http.Handler {
	mux := http.NewServeMux()
	for _, table := range guardedRoutes() {
		for pattern, handle := range table {
			mux.Handle(pattern, s.guard(handle))
		}
	}
	for pattern, handle := range monitoringRoutes() {
		mux.Handle(pattern, s.guardMonitoring(handle))
	}
	s.routeLinks(mux)
	mux.Handle(anyAddress, s.guard(func(v *visit) error { return v.unrouted(mux) }))
	return mux
}
