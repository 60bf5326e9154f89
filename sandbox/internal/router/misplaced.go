package router

import (
	"slices"
	"strings"
)

// longestBase is the most segments that an API's base path has, as in /api/v1.
const longestBase = 2

// Misplaced finds the route that a request would have reached but for its base path, which a
// client's base URL may lack or have too much of. It returns the route's name and the fix, or nothing.
func (r *Router) Misplaced(method, path string) (route, fix string) {
	asked := split(path)
	for _, candidate := range r.routes {
		if candidate.Method != method {
			continue
		}
		declared := split(candidate.Path)
		name := candidate.Method + " " + candidate.Path
		lacks := len(declared) - len(asked)
		switch {
		case lacks > 0 && lacks <= longestBase && isBase(declared[:lacks]) && fits(asked, declared[lacks:]):
			return name, "add /" + strings.Join(declared[:lacks], "/") + " to the client's base URL"
		case lacks < 0 && -lacks <= longestBase && isBase(asked[:-lacks]) && fits(asked[-lacks:], declared):
			return name, "drop /" + strings.Join(asked[:-lacks], "/") + " from the client's base URL"
		}
	}
	return "", ""
}

func split(path string) []string { return strings.Split(strings.Trim(path, "/"), "/") }

// isBase reports whether segments name an API or its version, and no resource.
func isBase(segments []string) bool {
	return !slices.ContainsFunc(segments, func(segment string) bool {
		isVersion := len(segment) == 2 && segment[0] == 'v' && segment[1] >= '0' && segment[1] <= '9'
		return segment != "api" && !isVersion
	})
}

func fits(asked, declared []string) bool {
	return slices.EqualFunc(asked, declared, func(a, d string) bool { return isParam(d) || strings.EqualFold(a, d) })
}
