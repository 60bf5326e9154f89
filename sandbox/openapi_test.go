package sandbox

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/google/go-cmp/cmp"
	"github.com/theory/jsonpath"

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

// The suite shows that a document allows what is sent. These are what it must also insist on.
func TestOpenAPIStatesWhatIsRequired(t *testing.T) {
	t.Parallel()
	s, err := New(Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	const contract = "/api/merchants/{merchantKey}/customers/{customerKey}/contracts/{contractKey}"
	for _, c := range []struct{ api, query, want string }{
		{"addpay", `$.paths["/v2/transactions"].post.requestBody.required`, "[true]"},
		{"syntch", `$.paths["/api/customers"].post.requestBody.required`, "[true]"},
		{"agreement", `$.paths["/agreement/{guid}"].patch.requestBody.required`, "[true]"},
		{"hipay", `$.paths["/api/v1/client/"].post.requestBody.required`, "[true]"},
		{"control", `$.paths["/_billbox/sandboxes/{name}/clock"].post.requestBody.required`, "[true]"},
		{"hipay", `$.paths["/api/v1/client/"].post.responses["201"].headers.Location.required`, "[true]"},
		{"syntch", `$.paths["` + contract + `"].put.parameters[?@.in=="path"].schema.type`, "[integer integer integer]"},
		{"syntch", `$.paths["` + contract + `"].get.parameters[?@.in=="path"].schema.type`, "[integer integer array]"},
		{"syntch", `$.paths["/api/reports/transactions"].get.parameters[?@.required==true].name`, "[BeginDate]"},
		{"syntch", `$.components.schemas.ContractDetail.properties.BillAmount.type`, "[number]"}, // only requests are widened
		{"syntch", `$.webhooks`, "[]"},
	} {
		reply := httptest.NewRecorder()
		s.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, "http://localhost/_billbox/openapi/"+c.api+".json", nil))
		var document any
		if err := json.Unmarshal(reply.Body.Bytes(), &document); err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(jsonpath.MustParse(c.query).Select(document)); got != c.want {
			t.Errorf("%s: %s is %s, want %s", c.api, c.query, got, c.want)
		}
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
