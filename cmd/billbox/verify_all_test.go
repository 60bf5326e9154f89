package main

import (
	"crypto/md5"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
)

// suite is a server, and the requests of a user's tests to it.
type suite struct {
	t   *testing.T
	url string
}

const (
	sandboxOne  = "/_billbox/sandboxes/one"
	goodContact = `{"name": "Demo Customer"}`
	badContact  = `{"name": "Demo Customer", "emial": "payer@example.com"}`
)

// newSuite starts a server that has a sandbox "one", whose key is "key-one".
func newSuite(t *testing.T, config sandbox.Config) suite {
	t.Helper()
	url := servertest.Start(t, config)
	s := suite{t, url}
	s.send(201, "POST /_billbox/sandboxes", "", `{"name": "one", "key": "key-one", "now": "2030-01-15"}`)
	return s
}

func (s suite) send(status int, line, authorization, body string) string {
	s.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequest(method, s.url+path, strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	request.Header = http.Header{"Content-Type": {"application/json"}, "Authorization": {authorization}}
	request.Header.Set("Content-MD5", fmt.Sprintf("%x", md5.Sum([]byte(body))))
	reply, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		s.t.Fatal(err)
	}
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	if err != nil || reply.StatusCode != status {
		s.t.Fatalf("%s: %d, want %d: %s %v", line, reply.StatusCode, status, text, err)
	}
	return string(text)
}

func (s suite) verify(flags string, code int, texts ...string) {
	s.t.Helper()
	wantRun(s.t, "", append([]string{"verify", "--target", s.url}, strings.Fields(flags)...), code, texts...)
}

// endings are the ways in which a sandbox loses its journal and its records.
func endings() map[string]func(suite) {
	return map[string]func(suite){
		"deleted": func(s suite) { s.send(204, "DELETE "+sandboxOne, "", "") },
		"reset":   func(s suite) { s.send(200, "POST "+sandboxOne+"/reset", "", "") },
		"restored": func(s suite) {
			s.send(200, "PUT "+sandboxOne+"/snapshot", "", s.send(200, "GET /_billbox/sandboxes/default/snapshot", "", ""))
		},
		"journal cleared": func(s suite) { s.send(204, "DELETE "+sandboxOne+"/requests", "", "") },
	}
}

func TestVerifyAllRemembersASandboxThatIsGone(t *testing.T) {
	t.Parallel()
	receiver := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(receiver.Close)
	for name, end := range endings() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSuite(t, sandbox.Config{})
			s.send(201, "POST /contact", "test", goodContact)
			s.send(200, "PATCH "+sandboxOne, "", `{"webhook_url": "`+receiver.URL+`/hook?secret=hush"}`)
			s.send(201, "POST /contact", "key-one", goodContact)
			s.send(200, "POST "+sandboxOne+"/clock", "", `{"by": "1s"}`)
			s.verify("--all", 0, "note  unacknowledged webhook", "2 requests, 0 to fix")
			s.send(201, "POST /contact", "key-one", badContact)
			s.send(200, "POST "+sandboxOne+"/clock", "", `{"by": "1s"}`)

			end(s)
			s.verify("--all", exitFailed, "FAIL  warning: agreement POST /contact emial in sandbox one (1×)", "3 requests, 1 to fix")
			s.verify("--all --fail-on webhooks", exitFailed, "/hook in sandbox one (2×)", "answered 404", "2 to fix")
			s.verify("", 0, "Not judged: 1 warnings")

			s.send(204, "DELETE /_billbox/findings", "", "")
			s.verify("--all", exitFailed, "no request")
			s.send(201, "POST /contact", "test", goodContact)
			s.verify("--all --fail-on webhooks,refused", 0, "1 requests, 0 to fix, 0 to note")
		})
	}
}

func TestARequestThatReachedNoSandboxIsNeverGreen(t *testing.T) {
	t.Parallel()
	s := newSuite(t, sandbox.Config{})
	s.send(401, "POST /contact", "mistyped", badContact)
	for _, flags := range []string{"", "--all", "--all --allow-wrong-keys"} {
		s.verify(flags, exitFailed, "No request signed in")
	}

	s.send(201, "POST /contact", "test", goodContact)
	s.verify("", 0, "note  refused")
	s.verify("--all", exitFailed, "FAIL  no sandbox: agreement POST /contact")
	s.verify("--all --allow-wrong-keys", 0, "note  no sandbox")
	s.verify("--all --allow-wrong-keys --fail-on refused", exitFailed, "FAIL  no sandbox")

	s.send(404, "GET /robots.txt", "", "")
	s.verify("--all --allow-wrong-keys", 0)
	s.send(404, "POST /v3/charges", "", "")
	s.verify("", exitFailed, "FAIL  unknown route: POST /v3/charges")
	s.send(204, "DELETE /_billbox/sandboxes/default", "", "")
	s.send(404, "POST /", "", "")
	s.verify("--all --allow-wrong-keys", exitFailed, "unknown route: POST /v3/charges", "unknown route: POST / (1×)")
}

func TestAWrongPasswordFailsButAnExpiredTokenDoesNot(t *testing.T) {
	t.Parallel()
	s := newSuite(t, sandbox.Config{})
	login := s.send(200, "POST /api/authenticate", "", `{"UserName": "one", "Password": "key-one"}`)
	_, token, _ := strings.Cut(login, `"BearerToken":"`)
	token, _, _ = strings.Cut(token, `"`)
	s.send(200, "POST "+sandboxOne+"/clock", "", `{"by": "1y"}`)
	s.send(401, "GET /api/merchants/1/contracts", "Bearer "+token, "")
	s.verify("--all", 0, "note  refused")

	s.send(401, "POST /api/authenticate", "", `{"UserName": "default", "Password": "mistyped"}`)
	s.verify("--all", exitFailed, "FAIL  no sandbox: syntch POST /api/authenticate in sandbox default")
}

func TestAFaultExcusesOnlyTheRefusalThatItCaused(t *testing.T) {
	t.Parallel()
	s := newSuite(t, sandbox.Config{})
	s.send(201, "POST "+sandboxOne+"/faults", "", `{"status": 503}`)
	s.send(503, "POST /contact", "key-one", goodContact)
	s.verify("--all --fail-on refused", 0)

	s.send(201, "POST "+sandboxOne+"/faults", "", `{"delay_ms": 1}`)
	s.send(400, "POST /contact", "key-one", "{")
	s.verify("--all --fail-on refused", exitFailed, "FAIL  refused")
	s.verify("--sandbox one --fail-on refused", exitFailed, "FAIL  refused")
}

func TestASeedsRequestsAreNotJudged(t *testing.T) {
	t.Parallel()
	seed := filepath.Join(t.TempDir(), "seed.yaml")
	fixture := "dialect: agreement\nsteps: [{request: POST /contact, json: " + badContact + ", expect: 201}]"
	if err := os.WriteFile(seed, []byte(fixture), 0o600); err != nil {
		t.Fatal(err)
	}
	s := newSuite(t, sandbox.Config{Seed: seed})
	s.verify("--all", exitFailed, "0 requests, 0 to fix")
	s.verify("--all --sandbox one", exitUsage)
}

func TestOneMistakeInSeveralSandboxesIsToldOnce(t *testing.T) {
	t.Parallel()
	s := newSuite(t, sandbox.Config{})
	for _, key := range []string{"key-one", "test", "test"} {
		s.send(201, "POST /contact", key, badContact)
	}
	s.verify("--all", exitFailed, "in sandbox one (1×)", "also in default (2×)", "1 to fix")
}
