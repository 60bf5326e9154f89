//go:build unix

package e2e_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
)

// pagesReceiver is the host to which the providers' pages send their webhooks.
const pagesReceiver = "127.0.0.1:3000"

// step is an sh block of a page, and what the page says that it prints. With no text block, that is nothing.
type step struct{ page, commands, prints string }

func providerSteps(t *testing.T) (steps []step) {
	t.Helper()
	for _, page := range []string{"addpay", "syntch", "agreement", "hipay"} {
		shown := 0
		for _, b := range blocks(t, "docs/"+page+".md") {
			switch b.language {
			case "sh":
				steps = append(steps, step{page: page, commands: b.code})
			case "text":
				steps[len(steps)-1].prints = b.code
				shown++
			}
		}
		if shown == 0 {
			t.Fatalf("%s.md shows no output", page)
		}
	}
	return steps
}

// walkThrough runs the steps in one shell, as a reader does, since later ones use the variables of earlier ones.
func walkThrough(t *testing.T, s *server, steps []step, receiver *httptest.Server) {
	t.Helper()
	const endOfStep = "-- end of step --\n"
	var script strings.Builder
	for _, step := range steps {
		script.WriteString(step.commands + "printf %s '" + endOfStep + "'\n")
	}
	commands := strings.ReplaceAll(script.String(), pagesReceiver, receiver.Listener.Addr().String())
	stdout := succeed(t, t.TempDir(), s.at(commands), "BILLBOX_TARGET="+s.url)
	stdout = strings.ReplaceAll(stdout, "\r\n", "\n") // the end of an HTTP header's line
	printed := strings.Split(stdout, endOfStep)
	for i, step := range steps {
		if printed[i] != s.at(step.prints) {
			t.Errorf("%s.md says that\n%s\nprints:\n%s\nbut it printed:\n%s", step.page, step.commands, step.prints, printed[i])
		}
	}
}

// inbox is a webhook receiver that keeps the bodies posted to each path.
type inbox struct {
	mu     sync.Mutex
	bodies map[string][]string
}

func (in *inbox) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	in.bodies[r.URL.Path] = append(in.bodies[r.URL.Path], string(body))
}

func (in *inbox) count(path, text string) int {
	in.mu.Lock()
	defer in.mu.Unlock()
	lacksText := func(body string) bool { return !strings.Contains(body, text) }
	return len(slices.DeleteFunc(slices.Clone(in.bodies[path]), lacksText))
}

func TestProviderPagesRunInOrderOnOneServer(t *testing.T) {
	t.Parallel()
	need(t, "curl", "jq", "openssl")
	s := serve(t, t.TempDir(), "exec billbox serve --ephemeral")
	steps := providerSteps(t)
	verify := func(flags string) {
		t.Helper()
		succeed(t, t.TempDir(), "billbox verify --all "+flags, "BILLBOX_TARGET="+s.url)
	}

	received := &inbox{bodies: map[string][]string{}}
	listening := httptest.NewServer(received)
	defer listening.Close()
	walkThrough(t, s, steps, listening)
	verify("--fail-on refused --fail-on webhooks")
	for path, paid := range map[string]string{
		"/addpay":    `"status":"COMPLETE"`,
		"/agreement": `"eventType":"charged"`,
		"/hipay":     url.QueryEscape(`"capture"`),
	} {
		if got := received.count(path, paid); got != 2 {
			t.Errorf("%s was told of %d payments; want the first and its renewal", path, got)
		}
	}

	// The pages also say that they can be followed again, and without a receiver.
	hangingUp := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer hangingUp.Close()
	walkThrough(t, s, steps, hangingUp)
	verify("--fail-on refused")
}
