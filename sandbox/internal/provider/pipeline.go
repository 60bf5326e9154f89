package provider

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/findings"
	"github.com/billbox/billbox/sandbox/internal/gateway"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

// Config is what the pipeline works with.
type Config struct {
	exchange.Source
	Dialects Dialects
	Registry *registry.Registry
	// OtherRoutes are suggested, beside the dialects' own, for a path that belongs to none.
	OtherRoutes []adapters.Route
	// OnRequest, if set, is told of each request before its reply is sent.
	OnRequest func(findings.Request)
}

type pipeline struct{ Config }

// New returns the handler of all that is outside the control API.
func New(config Config) http.Handler {
	p := &pipeline{config}
	engine := exchange.NewEngine()
	engine.Use(allowOrigin)
	engine.Use(p.Middleware(p.finish)...)
	// No route is registered, since only a dialect can say which of its routes a path stands for.
	engine.NoRoute(exchange.Step(p.serve))
	return engine
}

// serve answers a request in the dialect whose part of the URL space it is in.
func (p *pipeline) serve(x *exchange.Exchange) error {
	bodyErr := x.ReadBody(adapters.MaxBody)
	d, method, path := p.resolve(x)
	if d == nil && strings.HasPrefix(x.Request.URL.Path, gateway.Root) {
		return p.takeWebhook(x)
	}
	if d == nil {
		return p.refuseStray(x)
	}
	match, problem := d.Router.Match(method, path)
	if problem != nil {
		_ = d.Authenticate(x.Call) // only to find the journal that should show the mistake
		return p.explainMisplaced(x.Call, problem)
	}
	x.Route = match.Route
	x.RouteName = match.Name
	x.Params = match.Params
	if err := cmp.Or(bodyErr, authenticate(x, d)); err != nil {
		return err
	}
	if fault, struck := p.strike(x, method, path); struck {
		return p.inflict(x, fault)
	}
	if probe := p.Registry.Probe(); probe != nil && x.Sandbox != nil && x.Sandbox.Upstream == "" {
		return p.handleProbed(x, probe)
	}
	return p.handle(x)
}

// resolve returns a request's dialect, or nil, and that dialect's spelling of its method and path.
func (p *pipeline) resolve(x *exchange.Exchange) (_ *Dialect, method, path string) {
	for _, d := range p.Dialects {
		if method, path, ok := d.Resolve(x.Call); ok {
			x.Dialect = d.Name
			x.Refuse = d.Refuse
			return d, method, path
		}
	}
	return nil, "", ""
}

func authenticate(x *exchange.Exchange, d *Dialect) error {
	switch {
	case x.Route.Authenticate != nil:
		return x.Route.Authenticate(x.Call)
	case x.Route.Public:
		_ = d.Authenticate(x.Call) // any credentials still pick the journal and the faults
		return nil
	default:
		return d.Authenticate(x.Call)
	}
}

// finish adds billbox's own headers to a reply, and records the exchange.
func (p *pipeline) finish(x *exchange.Exchange) {
	header := x.Reply.Header
	if x.Dialect != "" {
		header[exchange.DialectHeader] = []string{x.Dialect}
	}
	if x.Route != nil {
		header[exchange.RouteHeader] = []string{x.RouteName}
	}
	if x.Problem != nil && x.Dialect != "" {
		header.Set(exchange.ProblemHeader, exchange.HeaderText(x.Problem.Message)) // some providers' refusals have no room for it
	}
	if x.Problem != nil && x.Problem.Kind == adapters.NoRoute {
		header.Add(exchange.WarningHeader, exchange.HeaderText(x.Problem.Message))
	}
	if x.Request.Header[live.ViaHeader] != nil && x.Sandbox != nil && !x.At.IsZero() {
		header.Set(live.NowHeader, x.At.Format(time.RFC3339))
		if x.Sandbox.Upstream == "" {
			header.Set(live.SandboxHeader, x.Sandbox.Name)
		}
	}
	if x.RetryAfter > 0 {
		header.Set("Retry-After", strconv.Itoa(x.RetryAfter))
	}
	if x.Drop != "" {
		x.Reply = adapters.Reply{} // the journal shows what the client got
	}
	if !x.Routine {
		p.record(x)
	}
}
