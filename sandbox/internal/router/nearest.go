package router

import (
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
)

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

// WrongMethod refuses a method on a path that takes others.
func WrongMethod(method, path string, allow []string) *adapters.Problem {
	slices.Sort(allow)
	p := adapters.Problemf(adapters.WrongMethod, "%.200s does not take %s; it takes %s", path, method, strings.Join(allow, ", "))
	p.Allow = allow
	return p
}
