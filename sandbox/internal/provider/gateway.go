package provider

import (
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/gateway"
)

// handle runs a request's handler, or has the sandbox's gateway do so.
func (p *pipeline) handle(x *exchange.Exchange) error {
	if x.Sandbox == nil || x.Sandbox.Upstream == "" {
		return x.Handle()
	}
	world := p.Registry.Of(x.Sandbox)
	if world == nil {
		return canonical.NotFound("the sandbox has been deleted")
	}
	g := world.Gateway
	via := x.Request.Header.Get(live.ViaHeader)
	if g.HasSent(via) {
		return &adapters.Problem{Kind: adapters.Unavailable, Status: http.StatusLoopDetected, Message: "a gateway cannot be its own upstream"}
	}
	isRead := x.Route.Method == http.MethodGet
	isPage := g.IsPage(x.Dialect, x.Route.Path)
	if isRead && !isPage {
		return x.Handle()
	}
	request := gateway.Request{
		Dialect: x.Dialect, Method: x.Request.Method, URI: x.Request.URL.RequestURI(), BaseURL: x.BaseURL,
		Header: x.Request.Header.Clone(), Body: string(x.Body),
	}
	cause := &gateway.Cause{Dialect: x.Dialect, Method: request.Method, Path: x.Request.URL.Path, Via: via}
	x.Recorded = cause.Entry.Store
	if isPage {
		if result, isAnswered := g.Visit(x.Request.Context(), request, cause); isAnswered {
			return take(x, result)
		}
	}
	if isRead {
		return x.Handle()
	}
	return take(x, g.Write(x.Request.Context(), request, isPage, cause))
}

func take(x *exchange.Exchange, result gateway.Result) error {
	x.Reply = result.Reply
	x.At = result.At
	for _, warning := range result.Warnings {
		x.Warn(warning.Code, warning.Field, "%s", warning.Message)
	}
	if result.PayerLink != "" && result.Err == nil {
		if x.Reply.Header == nil {
			x.Reply.Header = http.Header{}
		}
		x.Reply.Header.Set(exchange.PayerLinkHeader, exchange.HeaderText(result.PayerLink))
	}
	return result.Err
}

// Replay handles a request that has signed in to a sandbox before, past the faults and the journal.
func (all Dialects) Replay(source exchange.Source, sb *store.Sandbox, request gateway.Request, prepare func(*adapters.Call)) (adapters.Reply, error) {
	target, err := url.ParseRequestURI(request.URI)
	if err != nil {
		return adapters.Reply{}, err
	}
	source.BaseURL = request.BaseURL
	call := source.NewCall(&http.Request{
		Method: request.Method, URL: target, Header: request.Header, ContentLength: int64(len(request.Body)), Body: io.NopCloser(strings.NewReader("")),
	})
	call.Body = []byte(request.Body)
	call.Dialect = request.Dialect
	d := all[slices.Index(all.Names(), request.Dialect)]
	method, path, _ := d.Resolve(call)
	match, problem := d.Router.Match(method, path)
	if problem != nil {
		return adapters.Reply{}, problem
	}
	call.Params = match.Params
	call.Enter(sb)
	prepare(call)
	return match.Route.Handle(call)
}

// takeWebhook has a gateway read its upstream. Anyone can post here, so nothing that is posted is read.
func (p *pipeline) takeWebhook(x *exchange.Exchange) error {
	x.Routine = true
	world := p.Registry.Named(strings.Trim(strings.TrimPrefix(x.Request.URL.Path, gateway.Root), "/"))
	if world == nil || world.Gateway == nil {
		return canonical.NotFound("this path names no gateway; GET /_billbox/sandboxes/{name}/upstream gives a gateway's webhook_url")
	}
	world.Gateway.Prompt()
	x.Reply = adapters.Reply{Status: http.StatusOK}
	return nil
}
