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

	"github.com/billbox/billbox/sandbox/internal/router"
	"github.com/billbox/billbox/schemas"
)

func TestOpenAPIIsValidAndMatchesTheRouter(t *testing.T) {
	t.Parallel()
	s, err := New(Config{AdminToken: "secret"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	routers := map[string]*router.Router{controlName: s.control}
	for _, d := range s.dialects {
		routers[d.name] = d.router
	}
	parameter := regexp.MustCompile(`\{\w+\}`)

	for name, r := range routers {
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
			served := r.Registered()
			slices.Sort(described)
			slices.Sort(served)
			if diff := cmp.Diff(served, described); diff != "" || len(served) == 0 {
				t.Errorf("%d routes; -served +described:\n%s", len(served), diff)
			}

			// Schemas compile on first use, so a broken one would otherwise wait for a user.
			var set schemas.Set
			for _, route := range r.Routes() {
				for schema := range strings.FieldsSeq(route.RequestSchema + " " + route.ReplySchema) {
					if _, err := set.Get(schema); err != nil {
						t.Error(err)
					}
				}
			}
		})
	}
}
