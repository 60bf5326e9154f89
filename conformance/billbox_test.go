package conformance_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/fixtures"
	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
)

func billbox(t *testing.T, config sandbox.Config) conformance.Target {
	t.Helper()
	return conformance.Target{URL: servertest.Start(t, config), AdminToken: config.AdminToken}
}

func TestWithAKeyOnlyPortableFixturesTouchThatSandbox(t *testing.T) {
	t.Parallel()
	target := billbox(t, sandbox.Config{AdminToken: "admin"})
	target.Key = "test"
	const text = `
dialect: hipay
fixtures:
  - name: portable
    steps: [{request: GET /api/v1/client/, expect: {status: 200, json: {meta: {total_count: 1}}}}]
  - name: empties a list
    steps: [{request: DELETE /api/v1/client/, expect: 204}]
  - name: still there
    steps: [{request: GET /api/v1/client/1/, expect: {status: 200, warnings: []}}]
`
	report := run(t, target, text)
	mustPass(t, report)
	if in := report.Results[0].Sandbox + "," + report.Results[1].Sandbox; in != "default," {
		t.Errorf("the records are in %q", in)
	}
	mustPass(t, run(t, target, `steps: [{request: GET /_billbox/sandboxes, expect: {status: 200, json: {items: [{name: default}, {name: $name}]}}}]`))

	target.AdminToken = ""
	if report := run(t, target, text); report.Passed != 2 || !strings.Contains(report.Results[1].Reason, "--admin-token") {
		t.Errorf("without the admin token:\n%s", report.Results)
	}
}

func TestWarningsAndWebhooksThatAreNotAsExpectedFail(t *testing.T) {
	t.Parallel()
	report := run(t, billbox(t, sandbox.Config{}), `
dialect: hipay
sandbox: {seed: demo}
fixtures:
  - name: unexpected warning
    steps: [{request: PATCH /api/v1/client/1/, json: {emial: a}, expect: {status: {$max: 299}, warnings: []}}]
  - name: missing warning
    steps: [{request: GET /api/v1/client/1/, expect: {status: 200, warnings: [emial]}}]
  - name: missing webhook
    steps: [{webhook: {dialect: hipay}}]
`)
	for i, want := range []string{"emial", "one that says", "no webhook"} {
		if got := report.Results[i]; got.Outcome != conformance.Failed || !strings.Contains(got.String(), want) {
			t.Errorf("want a failure that says %q; got\n%s", want, got)
		}
	}
}

// Each fixture of the suite stands in for an integration, whose journal is exported and replayed.
func TestAnExportedJournalPassesWhenReplayed(t *testing.T) {
	t.Parallel()
	suite, err := conformance.Load(fixtures.Suite(), "")
	if err != nil {
		t.Fatal(err)
	}
	target := billbox(t, sandbox.Config{})
	// This one posts no webhook: the port of a recorded receiver may be another's by now.
	silent := billbox(t, sandbox.Config{Public: true, AdminToken: "admin"})
	for _, f := range suite {
		if !f.OnlyCallsThatReplay() {
			continue
		}
		t.Run(f.ID(), func(t *testing.T) {
			t.Parallel()
			recorded := target
			report, err := conformance.Run(t.Context(), target, []conformance.Fixture{f.FailingAtItsEnd()}, conformance.Options{Keep: true})
			if err != nil {
				t.Fatal(err)
			}
			recorded.Name = report.Results[0].Sandbox
			if recorded.Name == "" {
				t.Fatal("the sandbox was not kept")
			}
			text, notes, err := conformance.Export(t.Context(), recorded)
			if err != nil {
				if !strings.Contains(err.Error(), "no request to export") {
					t.Error(err)
				}
				return
			}
			if report := run(t, silent, string(text)); !report.OK {
				t.Errorf("%q\n%s", notes, report.Results[0])
			}
		})
	}
}

func TestANewDialectGetsItsCredentialsFromTheSandbox(t *testing.T) {
	t.Parallel()
	var sandboxDocument atomic.Value
	mux := http.NewServeMux()
	mux.HandleFunc("/", echo)
	mux.HandleFunc("GET /_billbox/routes", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"items": []}`) })
	mux.HandleFunc("POST /_billbox/sandboxes", func(_ http.ResponseWriter, r *http.Request) {
		var made struct{ Name, Key string }
		if err := json.NewDecoder(r.Body).Decode(&made); err != nil {
			t.Error(err)
		}
		sandboxDocument.Store(`{"examples": [{"dialect": "fifth", "headers": [{"name": "X-Login", "value": "` + made.Name + "/" + made.Key + `"}]}]}`)
	})
	mux.HandleFunc("GET /_billbox/sandboxes/{name}", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, sandboxDocument.Load()) })
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)

	parsed, err := conformance.Parse("f.yaml", []byte(`
dialect: addpay
steps:
  - {request: GET /x, expect: {status: 200, headers: {Got-X-Login: "${name}/${key}"}}}
  - {request: GET /x, auth: {key: wrong}, expect: {status: 200, headers: {Got-X-Login: "${name}/wrong"}}}
`))
	if err != nil {
		t.Fatal(err)
	}
	for dialect, want := range map[string]string{"fifth": "", "sixth": "does not serve the dialect sixth"} {
		report, err := conformance.Run(t.Context(), conformance.Target{URL: server.URL}, []conformance.Fixture{parsed[0].Speaking(dialect)}, conformance.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got := report.Results[0].String(); report.OK != (want == "") || !strings.Contains(got, want) {
			t.Errorf("%s:\n%s", dialect, got)
		}
	}
}

func TestFixturesCanNameEveryDialectThatIsServed(t *testing.T) {
	t.Parallel()
	for _, d := range sandbox.Dialects() {
		if _, err := conformance.Parse("f.yaml", []byte("dialect: "+d.Name()+"\nsteps: [{request: GET /, expect: 200}]")); err != nil {
			t.Errorf("%v; add it to Dialect in schemas/fixture.json", err)
		}
	}
}
