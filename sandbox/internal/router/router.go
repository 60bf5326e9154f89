// Package router matches requests to one API's routes.
package router

import (
	"context"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/billbox/billbox/adapters"
)

// Match is what a request's method and path turned out to be.
type Match struct {
	Route   *adapters.Route // nil if there is none
	Name    string          // of the route: "GET /v2/contracts/{id}"
	Params  map[string]string
	Problem *adapters.Problem // why there is none
}

// Router is one API's routes on a gin engine. Each API has its own, since the providers' paths
// overlap and each has its own idea of which spellings are the same.
type Router struct {
	engine *gin.Engine
	routes []adapters.Route
}

// Handler serves a request that has been matched, or has failed to match.
type Handler func(w http.ResponseWriter, m Match)

type handlerKey struct{}

// New returns a router.
func New(routes []adapters.Route) *Router {
	// In its default mode gin prints every route to stdout, which is for data.
	if gin.IsDebugging() && os.Getenv(gin.EnvGinMode) == "" {
		gin.SetMode(gin.ReleaseMode)
	}
	r := &Router{engine: gin.New(), routes: routes}
	r.engine.RedirectTrailingSlash, r.engine.HandleMethodNotAllowed = false, true
	for i := range routes {
		r.add(&routes[i])
	}
	r.engine.NoRoute(func(c *gin.Context) {
		dispatch(c, Match{Problem: NoRoute(c.Request.Method, c.Request.URL.Path, routes)})
	})
	r.engine.NoMethod(func(c *gin.Context) {
		allow := strings.Split(c.Writer.Header().Get("Allow"), ", ")
		slices.Sort(allow)
		p := adapters.Problemf(adapters.WrongMethod, "%.200s does not take %s; it takes %s", c.Request.URL.Path, c.Request.Method, strings.Join(allow, ", "))
		p.Allow = allow
		dispatch(c, Match{Problem: p})
	})
	return r
}

func (r *Router) add(route *adapters.Route) {
	// gin wants one name for all the parameters in one position.
	segments := strings.Split(route.Path, "/")
	var names []string
	for i, segment := range segments {
		if isParam(segment) {
			names, segments[i] = append(names, segment[1:len(segment)-1]), ":"+strconv.Itoa(i)
		}
	}
	name := route.Method + " " + route.Path
	r.engine.Handle(route.Method, strings.Join(segments, "/"), func(c *gin.Context) {
		m := Match{Route: route, Name: name, Params: make(map[string]string, len(names))}
		for i, param := range c.Params {
			m.Params[names[i]] = param.Value
		}
		dispatch(c, m)
	})
}

func dispatch(c *gin.Context, m Match) {
	c.Request.Context().Value(handlerKey{}).(Handler)(c.Writer, m)
	c.Writer.WriteHeaderNow() // or gin would give an empty refusal a body of its own
}

// Serve matches a method and a path, and calls handle.
func (r *Router) Serve(w http.ResponseWriter, method, path string, handle Handler) {
	request := &http.Request{Method: method, URL: &url.URL{Path: path}}
	r.engine.ServeHTTP(w, request.WithContext(context.WithValue(context.Background(), handlerKey{}, handle)))
}

// Routes returns the routes as they were declared.
func (r *Router) Routes() []adapters.Route { return r.routes }

// Registered returns "METHOD /path" for each route that gin serves, with {} for a parameter.
func (r *Router) Registered() []string {
	var served []string
	for _, route := range r.engine.Routes() {
		segments := strings.Split(route.Path, "/")
		for i, segment := range segments {
			if strings.HasPrefix(segment, ":") {
				segments[i] = "{}"
			}
		}
		served = append(served, route.Method+" "+strings.Join(segments, "/"))
	}
	return served
}

func isParam(segment string) bool { return strings.HasPrefix(segment, "{") }

// NoRoute refuses a path, and names the route that is most like it, preferring one of the same method.
func NoRoute(method, path string, routes []adapters.Route) *adapters.Problem {
	asked := strings.Split(path, "/")
	var candidates []string
	names := map[string]string{}
	for _, sameMethod := range []bool{true, false} {
		for _, route := range routes {
			if (route.Method == method) != sameMethod {
				continue
			}
			// What the request has in a parameter's place is no difference, if it looks like an id.
			segments := strings.Split(route.Path, "/")
			for i, segment := range segments {
				if isParam(segment) && i < len(asked) && strings.ContainsAny(asked[i], "0123456789") {
					segments[i] = asked[i]
				}
			}
			if filled := strings.Join(segments, "/"); names[filled] == "" {
				candidates, names[filled] = append(candidates, filled), route.Method+" "+route.Path
			}
		}
	}
	return adapters.Problemf(adapters.NoRoute, "there is no route %s %.200s; the nearest is %s", method, path, names[adapters.Nearest(path, candidates)])
}
