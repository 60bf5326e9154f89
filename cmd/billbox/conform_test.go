package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
)

// wantRun runs billbox, and checks its exit code and that it printed each of the texts.
func wantRun(t *testing.T, stdin string, args []string, code int, texts ...string) {
	t.Helper()
	var out bytes.Buffer
	root := newRootCommand()
	root.SetArgs(args)
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&out)
	root.SetErr(&out)
	if got := execute(t.Context(), root); got != code {
		t.Errorf("%q exits with %d, want %d:\n%s", args, got, code, &out)
	}
	for _, text := range texts {
		if !strings.Contains(out.String(), text) {
			t.Errorf("%q does not print %q:\n%s", args, text, &out)
		}
	}
}

func wantInFile(t *testing.T, path, text string) {
	t.Helper()
	if data, err := os.ReadFile(path); err != nil || !strings.Contains(string(data), text) {
		t.Errorf("%s lacks %q: %v\n%s", path, text, err, data)
	}
}

func TestConformShowsWarningsAndFailsOnThemWhenAsked(t *testing.T) {
	t.Parallel()
	const step = "dialect: hipay\nsteps:\n  - request: POST /api/v1/client/\n    json: {name: A, emial: a}\n    expect: "
	strict := []string{"conform", "-", "--fail-on", "warnings"}
	wantRun(t, step+"201", []string{"conform", "-"}, 0, "stdin:3: POST /api/v1/client/", "emial", "1 passed")
	wantRun(t, step+"201", strict, exitFailed, "emial", "1 failed")
	wantRun(t, step+"{status: 201, warnings: [emial]}", strict, 0, "1 passed")
	wantRun(t, step+"201", []string{"conform", "-", "--fail-on", "refused"}, exitUsage, "--fail-on must be one of warnings")
}

func TestConformExitsAsCIExpects(t *testing.T) {
	t.Parallel()
	const step = "dialect: hipay\nsteps:\n  - request: GET /api/v1/client/\n    "
	junit, report := filepath.Join(t.TempDir(), "new", "c.xml"), filepath.Join(t.TempDir(), "c.json")
	wantRun(t, "", []string{"conform", "--dialect", "control", "--run", "health/"}, 0, "2 passed, 0 failed")
	wantRun(t, step+"expect: 200", []string{"conform", "-"}, 0, "hipay      1 of ")
	wantRun(t, step+"expect: 404", []string{"conform", "-", "--junit", junit, "--json", report}, exitFailed, "stdin:3: GET /api/v1/client/", "curl ")
	wantInFile(t, junit, `message="status: want 404, got 200"`)
	wantInFile(t, report, `"failed": 1`)
	wantRun(t, step+"expect: 200", []string{"conform", "-", "--basis", "documented"}, exitFailed, "No fixture is selected")
	wantRun(t, step+"expcet: 200", []string{"conform", "-"}, exitUsage, "stdin:4:")
	wantRun(t, "", []string{"conform", "--dialect", "stripe"}, exitUsage, "--dialect must be one of")
	wantRun(t, "", []string{"conform", "--key", "test"}, exitUsage, "add --target")

	url, stop, err := startOwnServer(sandbox.Config{})
	if err != nil {
		t.Fatal(err)
	}
	if err := stop(); err != nil {
		t.Fatal(err)
	}
	wantRun(t, "", []string{"conform", "--target", url}, exitUnreachable, "cannot reach")
}

func TestVerifyJudgesAnIntegrationAndExportsIt(t *testing.T) {
	t.Parallel()
	url := servertest.Start(t, sandbox.Config{})
	integration := func(step string) {
		t.Helper()
		wantRun(t, "dialect: hipay\nsteps: ["+step+"]", []string{"conform", "-", "--target", url, "--key", "test"}, 0)
	}
	verify := func(flags ...string) []string { return append([]string{"verify", "--target", url}, flags...) }

	wantRun(t, "", verify(), exitFailed, "no request")
	wantRun(t, "", verify("--sandbox", "other"), exitUsage, "no sandbox")
	integration("{request: GET /api/v1/client/1/, expect: 200}, {request: GET /api/v1/client/9/, expect: 404}")
	exported := filepath.Join(t.TempDir(), "recorded.yaml")
	wantRun(t, "", verify("--export", exported), 0, "note  refused", "2 requests", "passes when replayed")
	wantInFile(t, exported, "payer@example.com")
	wantRun(t, "", verify("--fail-on", "refused"), exitFailed, "FAIL  refused")

	integration("{request: POST /api/v1/client/, json: {name: Demo Customer, email: payer@example.com, emial: a}, expect: 201}," +
		"{request: GET /api/v1/clients/, expect: 404}")
	junit := filepath.Join(t.TempDir(), "verify.xml")
	wantRun(t, "", verify("--junit", junit), exitFailed, "FAIL  warning", "emial", "FAIL  unknown route", "2 to fix, 1 to note")
	wantInFile(t, junit, `failures="2"`)
}
