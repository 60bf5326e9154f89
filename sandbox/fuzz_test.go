package sandbox_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
)

// direct returns a function that calls the default sandbox's control API without a network. The
// server is a public one that allows no host, so no input can make it post anywhere.
func direct(f *testing.F) func(method, path, body string) *httptest.ResponseRecorder {
	server := servertest.New(f, sandbox.Config{Public: true, AdminToken: "secret"})
	return func(method, path, body string) *httptest.ResponseRecorder {
		request, reply := httptest.NewRequest(method, "/_billbox/sandboxes/default"+path, strings.NewReader(body)), httptest.NewRecorder()
		request.Header.Set("Authorization", "Bearer secret")
		server.ServeHTTP(reply, request)
		return reply
	}
}

func FuzzSnapshotIsRefusedOrSound(f *testing.F) {
	call := direct(f)
	f.Add(call("GET", "/snapshot", "").Body.String())
	stored, err := os.ReadFile("testdata/format-1/snapshot.json")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(stored))
	f.Fuzz(func(t *testing.T, snapshot string) {
		reply := call("PUT", "/snapshot", snapshot)
		if reply.Code == http.StatusBadRequest {
			return
		}
		// A move may be refused, at the end of time say, but must neither fail nor break a rule.
		if move := call("POST", "/clock", `{"by":"2mo"}`); reply.Code != http.StatusOK || move.Code >= http.StatusInternalServerError {
			t.Fatalf("restored with %d %s, moved with %d %s", reply.Code, reply.Body, move.Code, move.Body)
		}
		if check := call("GET", "/check", ""); check.Code != http.StatusOK {
			t.Fatal(check.Body)
		}
	})
}

func FuzzControlBodiesAreAnsweredOrRefused(f *testing.F) {
	for _, seed := range []string{`{"by":"1y2mo 3d"}`, `{"to":"2031-01-31T09:30:00+01:00"}`, `{"next":["decline"],"subscription":1}`, `{"match":{"path":"/*"},"status":429}`} {
		f.Add(seed)
	}
	call := direct(f)
	f.Fuzz(func(t *testing.T, body string) {
		for _, path := range []string{"/outcomes", "/faults", "/clock", "/reset"} {
			if reply := call("POST", path, body); reply.Code >= http.StatusInternalServerError {
				t.Fatalf("%s: %d %s", path, reply.Code, reply.Body)
			}
		}
		call("POST", "/reset", "")
	})
}
