// Package router finds a provider's route for a method and a path, and explains why there is none.
//
// gin routes on the path as it was sent, which suits the control API. The providers take any letter case,
// a format as a suffix or a method in a header, so each dialect first resolves a request to one spelling.
// That is what is matched here.
package router

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
)

// Router is one API's routes.
type Router struct {
	routes []adapters.Route
	root   node
}

// Match is the route that a request has reached.
type Match struct {
	Route  *adapters.Route
	Name   string // "GET /v2/contracts/{id}"
	Params map[string]string
}

// node is one segment of the routes' paths.
type node struct {
	literals  map[string]*node
	parameter *node
	methods   map[string]*entry // of the routes that end here
}

type entry struct {
	route    *adapters.Route
	name     string
	segments []string
}

// New returns a router.
func New(routes []adapters.Route) *Router {
	r := &Router{routes: routes}
	for i := range routes {
		r.add(&routes[i])
	}
	return r
}

func (r *Router) add(route *adapters.Route) {
	e := &entry{route: route, name: route.Method + " " + route.Path, segments: strings.Split(route.Path, "/")}
	at := &r.root
	for _, segment := range e.segments {
		at = at.child(segment)
	}
	if at.methods == nil {
		at.methods = map[string]*entry{}
	}
	at.methods[route.Method] = e
}

func (n *node) child(segment string) *node {
	if isParam(segment) {
		n.parameter = cmp.Or(n.parameter, new(node))
		return n.parameter
	}
	if n.literals == nil {
		n.literals = map[string]*node{}
	}
	n.literals[segment] = cmp.Or(n.literals[segment], new(node))
	return n.literals[segment]
}

func isParam(segment string) bool { return strings.HasPrefix(segment, "{") }

// Routes returns the routes as they were declared.
func (r *Router) Routes() []adapters.Route { return r.routes }

// Match returns a request's route, or the problem that says why it has none.
func (r *Router) Match(method, path string) (Match, *adapters.Problem) {
	segments := strings.Split(path, "/")
	var found *entry
	var allow []string
	r.root.visit(segments, func(end *node) bool {
		found = end.methods[method]
		if found == nil {
			allow = slices.AppendSeq(allow, maps.Keys(end.methods))
		}
		return found != nil
	})
	switch {
	case found != nil:
		return found.match(segments), nil
	case len(allow) > 0:
		slices.Sort(allow)
		return Match{}, WrongMethod(method, path, slices.Compact(allow))
	default:
		return Match{}, NoRoute(method, path, r.routes)
	}
}

// visit offers accept each node that the segments lead to, literals before parameters, until it takes one.
func (n *node) visit(segments []string, accept func(*node) bool) bool {
	switch {
	case n == nil:
		return false
	case len(segments) == 0:
		return accept(n)
	}
	first, rest := segments[0], segments[1:]
	return n.literals[first].visit(rest, accept) || (first != "" && n.parameter.visit(rest, accept))
}

func (e *entry) match(segments []string) Match {
	m := Match{Route: e.route, Name: e.name, Params: map[string]string{}}
	for i, declared := range e.segments {
		if isParam(declared) {
			m.Params[declared[1:len(declared)-1]] = segments[i]
		}
	}
	return m
}
