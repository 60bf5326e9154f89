package sandbox

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/google/go-cmp/cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/sandbox/internal/control"
	"github.com/billbox/billbox/schemas"
)

func TestOpenAPIIsValidAndMatchesTheRouter(t *testing.T) {
	t.Parallel()
	s, err := New(Config{AdminToken: "secret"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	controlAPI := control.New(control.Config{Dialects: s.dialects, Registry: s.worlds})
	routes := map[string][]adapters.Route{"control": controlAPI.Routes()}
	for _, d := range s.dialects {
		routes[d.Name] = d.Router.Routes()
	}
	parameter := regexp.MustCompile(`\{\w+\}`)

	for name, declared := range routes {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			reply := httptest.NewRecorder()
			s.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, "http://localhost/_billbox/openapi/"+name+".json", nil))
			document, err := openapi3.NewLoader().LoadFromData(reply.Body.Bytes())
			if err != nil {
				t.Fatalf("%d: %v", reply.Code, err)
			}
			if err := document.Validate(t.Context()); err != nil {
				t.Fatal(err)
			}

			var described []string
			for path, item := range document.Paths.Map() {
				for method, operation := range item.Operations() {
					described = append(described, method+" "+parameter.ReplaceAllString(path, "{}"))
					if operation.Summary == "" {
						t.Errorf("%s %s has no summary", method, path)
					}
				}
			}
			var served []string
			for _, route := range declared {
				served = append(served, route.Method+" "+parameter.ReplaceAllString(route.Path, "{}"))
				if !isServed(s, name, route) {
					t.Errorf("%s %s is declared, and not served", route.Method, route.Path)
				}
			}
			slices.Sort(described)
			slices.Sort(served)
			if diff := cmp.Diff(served, described); diff != "" || len(served) == 0 {
				t.Errorf("%d routes; -served +described:\n%s", len(served), diff)
			}

			// Schemas compile on first use, so a broken one would otherwise wait for a user.
			var set schemas.Set
			for _, route := range declared {
				for schema := range strings.FieldsSeq(route.RequestSchema + " " + route.ReplySchema) {
					if _, err := set.Get(schema); err != nil {
						t.Error(err)
					}
				}
			}
		})
	}
}

// isServed asks the control API itself, and a dialect's router.
func isServed(s *Server, api string, route adapters.Route) bool {
	path := regexp.MustCompile(`\{\w+\}`).ReplaceAllString(route.Path, "1")
	for _, d := range s.dialects {
		if d.Name == api {
			match, _ := d.Router.Match(route.Method, path)
			return match.Name == route.Method+" "+route.Path
		}
	}
	request := httptest.NewRequest(route.Method, "http://localhost"+path, nil)
	request.Header.Set("Authorization", "Bearer secret")
	reply := httptest.NewRecorder()
	s.ServeHTTP(reply, request)
	return reply.Code != http.StatusMethodNotAllowed && !strings.Contains(reply.Body.String(), "there is no route")
}
