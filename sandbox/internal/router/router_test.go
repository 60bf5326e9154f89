package router_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/sandbox/internal/router"
)

func TestALiteralBeatsAParameterAndAMissIsExplained(t *testing.T) {
	t.Parallel()
	r := router.New([]adapters.Route{
		{Method: "GET", Path: "/client/schema/"}, {Method: "GET", Path: "/client/{id}/"}, {Method: "PUT", Path: "/client/{id}/"},
		{Method: "GET", Path: "/client/{client}/bill/{id}"},
	})
	for request, want := range map[string]string{
		"GET /client/schema/":       "GET /client/schema/ map[]",
		"PUT /client/schema/":       "PUT /client/{id}/ map[id:schema]",
		"GET /client/schema/bill/2": "GET /client/{client}/bill/{id} map[client:schema id:2]",
		"POST /client/schema/":      "/client/schema/ does not take POST; it takes GET, PUT",
		"GET /client//":             "there is no route GET /client//; the nearest is GET /client/{id}/",
		"GET /client/7/bil/2":       "there is no route GET /client/7/bil/2; the nearest is GET /client/{client}/bill/{id}",
	} {
		method, path, _ := strings.Cut(request, " ")
		m, problem := r.Match(method, path)
		got := fmt.Sprint(m.Name, " ", m.Params)
		if problem != nil {
			got = problem.Message
		}
		if got != want {
			t.Errorf("%s: %s; want %s", request, got, want)
		}
	}
}
