package provider

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/router"
)

// refuseStray answers a path that belongs to no dialect.
func (p *pipeline) refuseStray(x *exchange.Exchange) error {
	r, routes := x.Request, slices.Clone(p.OtherRoutes)
	for _, d := range p.Dialects {
		routes = append(routes, d.Router.Routes()...)
		if x.Sandbox == nil {
			_ = d.Authenticate(x.Call) // only to find the journal that should show the mistake
		}
	}
	x.Warnings = nil
	problem := p.explainMisplaced(x.Call, router.NoRoute(r.Method, r.URL.Path, routes))
	x.Routine = x.Sandbox == nil && browserChore(r)
	return problem
}

// browserChore reports whether a browser makes the request of its own accord.
func browserChore(r *http.Request) bool {
	path := r.URL.Path
	return exchange.Reads(r) && (path == "/robots.txt" || strings.HasPrefix(path, "/apple-touch-icon") || strings.HasPrefix(path, "/.well-known/"))
}

// explainMisplaced returns the refusal of a request that matched no route, with its cause if that
// is a wrong base URL. Such a request can land in another dialect, whose own refusal would mislead.
func (p *pipeline) explainMisplaced(c *adapters.Call, refusal *adapters.Problem) *adapters.Problem {
	r := c.Request
	var cause string
	for _, d := range p.Dialects {
		route, fix := d.Router.Misplaced(r.Method, r.URL.Path)
		if route == "" {
			continue
		}
		trial := p.NewCall(r)
		trial.Body = c.Body
		signsIn := d.Authenticate(trial) == nil
		// Credentials that work show which provider the client means.
		if signsIn || (c.Sandbox == nil && cause == "") {
			cause = fmt.Sprintf("if you meant %s's %s, %s", d.Info.Title, route, fix)
		}
		if signsIn {
			c.Enter(trial.Sandbox) // so that its journal shows the mistake
			break
		}
	}
	if cause == "" {
		return refusal
	}
	explained := *refusal
	explained.Message += "; " + cause
	return &explained
}
