package servicestack

import (
	"cmp"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
)

const (
	basePath       = "/api"
	methodOverride = "X-Http-Method-Override"
)

// target is what a request's URL says.
type target struct {
	segments []string // below the base path, without a format's suffix
	suffix   format
	query    url.Values

	// On a pre-defined route, such as /json/reply/PutContract:
	operation string
	format    format
	oneWay    bool
}

// segments drops empty ones, so a final or doubled slash does no harm.
func segments(urlPath string) []string {
	return strings.FieldsFunc(urlPath, func(r rune) bool { return r == '/' })
}

// Area returns the first segment of a path in lower case, without a format's suffix, and whether
// that came after the base path.
func Area(urlPath string) (area string, based bool) {
	urlPath = strings.TrimLeft(urlPath, "/")
	area, rest, _ := strings.Cut(urlPath, "/")
	if based = strings.EqualFold(area, basePath[1:]); based {
		area, _, _ = strings.Cut(strings.TrimLeft(rest, "/"), "/")
	}
	area, _ = cutSuffix(area)
	return strings.ToLower(area), based
}

func cutSuffix(segment string) (string, format) {
	extension := path.Ext(segment)
	if f := formatNamed(strings.TrimPrefix(extension, ".")); f != "" {
		return strings.TrimSuffix(segment, extension), f
	}
	return segment, ""
}

func (s *Service) target(u *url.URL) target {
	t := target{segments: segments(u.Path)}
	if u.RawQuery != "" {
		t.query = u.Query()
	}
	if len(t.segments) > 0 && strings.EqualFold(t.segments[0], basePath[1:]) {
		t.segments = t.segments[1:]
	}
	if len(t.segments) == 0 {
		return t
	}
	last := &t.segments[len(t.segments)-1]
	*last, t.suffix = cutSuffix(*last)
	for i, segment := range t.segments {
		if lower := strings.ToLower(segment); s.literals[lower] {
			t.segments[i] = lower
		}
	}
	switch first := t.segments[0]; {
	case len(t.segments) == 3 && formatNamed(first) != "":
		style := strings.ToLower(t.segments[1])
		if t.oneWay = style == "oneway"; t.oneWay || style == "reply" {
			t.operation, t.format = *last, formatNamed(first)
		}
	// JsonServiceClient adds /api to a base URL that may end in it already.
	case len(t.segments) == 2 && strings.EqualFold(first, basePath[1:]),
		len(t.segments) == 1 && !s.literals[first] && len(s.named(first)) > 0:
		t.operation, t.format = *last, formatJSON
	}
	return t
}

// named returns the endpoints of a request type.
func (s *Service) named(operation string) []*endpoint {
	return slices.DeleteFunc(slices.Clone(s.endpoints), func(e *endpoint) bool { return !strings.EqualFold(e.Name, operation) })
}

// Resolve returns the method and path of the declared route that a request is for. A pre-defined
// route has its keys elsewhere, so its path keeps the parameters' names in their place.
func (s *Service) Resolve(c *adapters.Call) (method, declared string) {
	t := s.target(c.Request.URL)
	method = verb(c, t)
	if e := s.byName[method+" "+strings.ToLower(t.operation)]; e != nil {
		return method, e.path
	}
	return method, basePath + "/" + strings.Join(t.segments, "/")
}

// verb lets a POST stand for another method.
func verb(c *adapters.Call, t target) string {
	if c.Request.Method != http.MethodPost {
		return c.Request.Method
	}
	override := cmp.Or(c.Request.Header.Get(methodOverride), t.option(methodOverride))
	if override == "" && wire.MediaType(c.Request.Header.Get("Content-Type")) == wire.URLEncoded {
		form, _ := url.ParseQuery(string(c.Body)) // binding reports what is wrong with it
		override = target{query: form}.option(methodOverride)
	}
	return cmp.Or(strings.ToUpper(override), http.MethodPost)
}

// option returns a query parameter, whatever the case of its name.
func (t target) option(name string) string {
	for sent, values := range t.query {
		if strings.EqualFold(sent, name) {
			return values[0]
		}
	}
	return ""
}
