// Package control is billbox's own API, under /_billbox: sandboxes, their clocks and records, faults, the
// journal, translation, the API descriptions and the console.
package control

import (
	"net/http"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/body"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/dialguard"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/journal"
	"github.com/billbox/billbox/sandbox/internal/provider"
	"github.com/billbox/billbox/sandbox/internal/registry"
	"github.com/billbox/billbox/sandbox/internal/router"
)

// Root is the path below which the API is served.
const Root = "/_billbox"

// Config is what the API works with.
type Config struct {
	exchange.Source
	Dialects provider.Dialects
	Registry *registry.Registry
	// AdminToken, if set, is required on all but the public routes.
	AdminToken string
	// SandboxTTL is the time to live of a created sandbox that names none. Zero is for ever.
	SandboxTTL time.Duration
	// Providers are the dialects that an upstream may speak, and UpstreamGuard says where one may be.
	Providers     []live.Provider
	UpstreamGuard dialguard.Guard
}

// API is an http.Handler.
type API struct {
	http.Handler
	config Config
	worlds *registry.Registry
	bodies body.Reader
	routes []adapters.Route // with their whole paths
}

// New returns the API.
func New(config Config) *API {
	engine := exchange.NewEngine()
	a := &API{Handler: engine, config: config, worlds: config.Registry}
	engine.HandleMethodNotAllowed = true
	engine.Use(config.Middleware(a.finish)...)
	engine.NoRoute(a.guard(private), a.refuseRoute)
	engine.NoMethod(a.guard(private), refuseMethod)

	open := engine.Group(Root, a.guard(public))
	server := engine.Group(Root, a.guard(private))
	sandbox := server.Group("/sandboxes/:name")
	a.mount(open, a.publicRoutes())
	a.mount(server, a.serverRoutes())
	a.mount(sandbox, a.sandboxRoutes())
	return a
}

// Routes returns the API's routes.
func (a *API) Routes() []adapters.Route { return a.routes }

// mount serves routes in a group, with or without a final slash, and a HEAD for each GET.
func (a *API) mount(group *gin.RouterGroup, routes []adapters.Route) {
	ginSpelling := strings.NewReplacer("{", ":", "}", "")
	for _, route := range routes {
		path := ginSpelling.Replace(route.Path)
		route.Path = strings.Replace(group.BasePath(), ":name", "{name}", 1) + route.Path
		a.routes = append(a.routes, route)
		methods := []string{route.Method}
		if route.Method == http.MethodGet {
			methods = append(methods, http.MethodHead) // net/http leaves the body out
		}
		for _, spelling := range slices.Compact([]string{path, strings.TrimSuffix(path, "/") + "/"}) {
			group.Match(methods, spelling, choose(&route), exchange.Step(checkRequest), a.handler(&route))
		}
	}
}

// choose tells the exchange which route gin has found.
func choose(route *adapters.Route) gin.HandlerFunc {
	name := route.Method + " " + route.Path
	return func(c *gin.Context) {
		x := exchange.Of(c)
		x.Route = route
		x.RouteName = name
		x.Params = make(map[string]string, len(c.Params))
		for _, param := range c.Params {
			x.Params[param.Key] = param.Value
		}
	}
}

func checkRequest(x *exchange.Exchange) error { return checkQuery(x.Request, x.Route) }

func readAndHandle(x *exchange.Exchange) error {
	if err := x.ReadBody(adapters.MaxBody); err != nil {
		return err
	}
	return x.Handle()
}

func (a *API) refuseRoute(c *gin.Context) {
	exchange.Fail(c, router.NoRoute(c.Request.Method, c.Request.URL.Path, a.routes))
}

func refuseMethod(c *gin.Context) {
	allow := strings.Split(c.Writer.Header().Get("Allow"), ", ") // which gin has just set
	exchange.Fail(c, router.WrongMethod(c.Request.Method, c.Request.URL.Path, allow))
}

func (a *API) finish(x *exchange.Exchange) {
	x.Routine = exchange.Reads(x.Request) && x.Problem == nil // the console polls, and would bury the lines that matter
	if w := a.worlds.Of(x.Sandbox); w != nil && x.Problem == nil && replayable(x.Route) {
		entry := x.Entry(w.Sandbox())
		entry.Dialect = journal.Control
		w.Journal.Add(entry)
	}
	x.Reply.Header.Set("Cache-Control", "no-store")
	x.Reply.Header.Set("X-Content-Type-Options", "nosniff")
}

// replayable picks the control calls that an exported journal needs in order to play again.
func replayable(route *adapters.Route) bool {
	return route.Method == http.MethodPost && slices.Contains([]string{"clock", "outcomes", "chargeback"}, path.Base(route.Path))
}

// inWorld adapts a handler of a route under /sandboxes/{name}.
func (a *API) inWorld(handle func(*adapters.Call, *registry.World) (adapters.Reply, error)) func(*adapters.Call) (adapters.Reply, error) {
	return func(c *adapters.Call) (adapters.Reply, error) {
		w := a.worlds.Named(c.Params["name"])
		if w == nil {
			return adapters.Reply{}, canonical.NotFound("there is no sandbox called %.64q; GET %s/sandboxes lists them", c.Params["name"], Root)
		}
		c.Sandbox = w.Sandbox()
		return handle(c, w)
	}
}
