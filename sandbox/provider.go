package sandbox

import (
	"cmp"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/faults"
	"github.com/billbox/billbox/sandbox/internal/findings"
	"github.com/billbox/billbox/sandbox/internal/journal"
	"github.com/billbox/billbox/sandbox/internal/router"
)

// serveProvider answers a request in the dialect whose part of the URL space it is in.
func (s *Server) serveProvider(w http.ResponseWriter, r *http.Request) {
	if allowOrigin(w, r) {
		return
	}
	x := s.newExchange(w, r)
	bodyErr := x.readBody(adapters.MaxBody)
	for _, d := range s.dialects {
		if method, path, ok := d.Resolve(x.Call); ok {
			x.Dialect = d.name
			d.router.Serve(w, method, path, func(w http.ResponseWriter, m router.Match) {
				s.serveRoute(w, x, d, m, faults.Call{Dialect: d.name, Method: method, Paths: []string{r.URL.Path, path}}, bodyErr)
			})
			return
		}
	}
	s.serveStray(x)
}

func (s *Server) serveRoute(w http.ResponseWriter, x *exchange, d *dialect, m router.Match, call faults.Call, bodyErr error) {
	var fault faults.Fault
	x.route, x.Params = m.Name, m.Params
	s.answer(x, func(c *adapters.Call) (adapters.Reply, error) {
		if m.Route == nil {
			_ = d.Authenticate(c) // only to find the journal that should show the mistake
			return adapters.Reply{}, s.explainMisplaced(c, m.Problem)
		}
		if err := cmp.Or(bodyErr, authenticate(c, d, m.Route)); err != nil {
			return adapters.Reply{}, err
		}
		if world := s.worlds.of(c.Sandbox); world != nil && world.faults.Armed() {
			call.Paths = append(call.Paths, m.Route.Path)
			if fault, _ = world.faults.Strike(call); fault.ID != 0 {
				x.fault = fault.String()
				return inflict(c, fault, m.Route)
			}
		}
		return m.Route.Handle(c)
	}, d.Refuse)

	header := x.reply.Header
	header[dialectHeader] = []string{d.name}
	if m.Route != nil {
		header[routeHeader] = []string{m.Name}
	}
	if p := x.problem; p != nil {
		header.Set(problemHeader, headerText(p.Message)) // some providers' refusals have no room for it
		if p.Kind == adapters.NoRoute {
			header.Add(warningHeader, headerText(p.Message))
		}
	}
	if fault.Status == http.StatusTooManyRequests || fault.RetryAfter > 0 {
		header.Set("Retry-After", strconv.Itoa(max(1, fault.RetryAfter)))
	}
	if fault.Drop != "" {
		x.reply = adapters.Reply{} // the journal shows what the client got
	}
	s.record(x)
	if fault.Drop != "" {
		panic(http.ErrAbortHandler) // net/http's way to close a connection without a word
	}
	x.send(w)
}

func authenticate(c *adapters.Call, d *dialect, route *adapters.Route) error {
	switch {
	case route.Authenticate != nil:
		return route.Authenticate(c)
	case route.Public:
		_ = d.Authenticate(c) // any credentials still pick the journal and the faults
		return nil
	default:
		return d.Authenticate(c)
	}
}

// inflict handles a request as a fault would have it.
func inflict(c *adapters.Call, fault faults.Fault, route *adapters.Route) (adapters.Reply, error) {
	switch {
	case fault.Status != 0:
		return adapters.Reply{}, &adapters.Problem{
			Kind: adapters.Injected, Status: fault.Status,
			Message: cmp.Or(http.StatusText(fault.Status), "Error") + " (injected by billbox, " + fault.String() + ")",
		}
	case fault.Drop == faults.DropBefore:
		return adapters.Reply{}, nil
	}
	reply, err := route.Handle(c)
	// The delay comes after the commit, so a client that gives up and tries again meets the same
	// trap as with a slow provider.
	select {
	case <-time.After(time.Duration(fault.DelayMS) * time.Millisecond):
	case <-c.Request.Context().Done():
	}
	return reply, err
}

// serveStray answers a path that belongs to no dialect.
func (s *Server) serveStray(x *exchange) {
	r, routes := x.Request, s.control.Routes()
	for _, d := range s.dialects {
		routes = append(routes[:len(routes):len(routes)], d.router.Routes()...)
		if x.Sandbox == nil {
			_ = d.Authenticate(x.Call) // only to find the journal that should show the mistake
		}
	}
	x.Warnings = nil
	s.answer(x, func(c *adapters.Call) (adapters.Reply, error) {
		return adapters.Reply{}, s.explainMisplaced(c, router.NoRoute(r.Method, r.URL.Path, routes))
	}, refuseControl)
	x.reply.Header.Add(warningHeader, headerText(x.problem.Message))
	if x.Sandbox == nil && browserChore(r) {
		s.log(x, slog.LevelDebug)
	} else {
		s.record(x)
	}
	x.send(x.writer)
}

// browserChore reports whether a browser makes the request of its own accord.
func browserChore(r *http.Request) bool {
	path := r.URL.Path
	return reads(r) && (path == "/robots.txt" || strings.HasPrefix(path, "/apple-touch-icon") || strings.HasPrefix(path, "/.well-known/"))
}

// record adds an exchange to the log, the server's findings, and the journal of the sandbox that
// it named. A mistake that names none goes to the default sandbox's, where someone who mistyped a
// key will look.
func (s *Server) record(x *exchange) {
	s.log(x, slog.LevelInfo)
	named := cmp.Or(x.Sandbox, x.Claimed)
	w := s.worlds.of(named)
	entry := s.entry(x, cmp.Or(named, s.worlds.ByName(DefaultName)))
	request := findings.Request{Entry: &entry, Stranger: entry.Anonymous}
	if named != nil {
		request.Sandbox = named.Name
	}
	switch {
	case w != nil:
		if !entry.Anonymous {
			w.entered.Store(true)
		}
		// A sandbox that has been entered may have given out a token, which a client uses until it expires.
		request.Stranger = !w.entered.Load()
		entry.ID = w.journal.Add(entry)
	case entry.Anonymous && (x.problem != nil || len(x.Warnings) > 0):
		if fallback := s.worlds.named(DefaultName); fallback != nil {
			fallback.journal.Add(entry)
		}
	}
	s.findings.Add(request)
	if s.config.OnWarning != nil {
		for _, warning := range warningsOf(request) {
			s.config.OnWarning(warning)
		}
	}
}

// entry describes an exchange for the journal of sb, which may be nil.
func (s *Server) entry(x *exchange, sb *store.Sandbox) journal.Entry {
	r := x.Request
	e := journal.Entry{
		Dialect: x.Dialect, Method: r.Method, Path: r.URL.Path, Query: r.URL.RawQuery, Route: x.route,
		Request: journal.Message{Headers: r.Header, Body: x.Body},
		Reply:   journal.Message{Status: x.reply.Status, Headers: x.reply.Header, Body: x.reply.Body},
		Fault:   x.fault, Duration: journal.Duration(time.Since(x.began)), At: x.At, Anonymous: x.Sandbox == nil,
	}
	if sb != nil {
		e.Key = sb.Key
	}
	if sb != nil && e.At.IsZero() {
		_ = s.engine.View(sb, func(tx *billing.Tx) error { // it fails only if the sandbox has just gone
			e.At = tx.Now()
			return nil
		})
	}
	if x.problem != nil {
		e.Problem = x.problem.Message
		e.Injected = x.problem.Kind == adapters.Injected
	}
	for _, warning := range x.Warnings {
		e.Warnings = append(e.Warnings, journal.Warning{Code: string(warning.Code), Field: warning.Field, Message: warning.Message})
	}
	return e
}
