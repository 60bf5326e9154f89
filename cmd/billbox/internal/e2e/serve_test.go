//go:build unix

package e2e_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/billbox/billbox/sandbox"
)

// tryExamples runs the curl lines that the server printed.
func tryExamples(t *testing.T, s *server) {
	t.Helper()
	examples := regexp.MustCompile(`(?m)^  curl .*`).FindAllString(s.log(), -1)
	if len(examples) != len(sandbox.Dialects()) {
		t.Fatalf("%d examples in:\n%s", len(examples), s.log())
	}
	for _, example := range examples {
		succeed(t, t.TempDir(), example+" --fail")
	}
}

func TestServePrintsWorkingExamplesAndKeepsItsDataOverCtrlC(t *testing.T) {
	t.Parallel()
	need(t, "curl")
	dir := t.TempDir()
	s := serve(t, dir, "exec billbox serve", "BILLBOX_NOW=2030-01-15")
	tryExamples(t, s)
	s.want(200, "POST", "/v2/transactions", transaction("kept", `,"colour":"red"`))
	s.want(404, "GET", "/v2/%0A00:00:00%20forged", "")
	if code := s.signal(syscall.SIGINT); code != 0 {
		t.Errorf("exit %d", code)
	}
	if log := s.log(); !strings.Contains(log, "POST /v2/transactions 200") || !strings.Contains(log, `warning: "colour"`) || strings.Contains(log, "\n00:00:00 forged") {
		t.Errorf("the log:\n%s", log)
	}

	s = serve(t, dir, "exec billbox serve --now 2040-01-01")
	if reply := s.want(200, "GET", "/v2/transactions", ""); !strings.Contains(reply, `"kept"`) || !strings.Contains(s.log(), "were not used") {
		t.Errorf("got %s after:\n%s", reply, s.log())
	}
	if now := succeed(t, dir, "billbox clock advance 3mo --target "+s.url); now != "2030-04-15T00:00:00Z\n" {
		t.Errorf("it is %s", now)
	}
}

func TestStoppingAnswersALongMoveAndKeepsWhatItBilled(t *testing.T) {
	t.Parallel()
	dir, command := t.TempDir(), "exec billbox serve --now 2030-01-01 --log-format none"
	s := serve(t, dir, command)
	// Far more than any machine bills in the grace period: 100 × 36,500 payments.
	for range 100 {
		s.want(200, "POST", "/api/merchants/1/customers/1/contracts", dailyContract)
	}
	start, answer := clockOf(s), make(chan string)
	go func() {
		status, reply, err := s.try("POST", "S/clock", `{"by":"100y"}`)
		answer <- fmt.Sprint(status, " ", reply, err)
	}()
	seen := awaitClock(s, start)
	if code, got := s.signal(syscall.SIGTERM), <-answer; code != 0 || !strings.HasPrefix(got, "409") || !strings.Contains(got, "stopping") {
		t.Errorf("exit %d, and the move got %s", code, got)
	}
	if now := clockOf(serve(t, dir, command)); now.Before(seen) {
		t.Errorf("the clock went back from %s to %s", seen, now)
	}
}

func TestMistakesGetOneLineAndTheirExitCode(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	gone := serve(t, dir, "exec billbox serve --ephemeral")
	s := serve(t, dir, "exec billbox serve --admin-token secret")
	gone.signal(syscall.SIGTERM)
	for _, tc := range []struct {
		arguments string
		code      int
		words     string
	}{
		{"serve --db other.db --addr " + strings.TrimPrefix(s.url, "http://"), 2, "in use"},
		{"serve", 2, "billbox.db is in use"},
		{"serve --db missing/billbox.db", 2, "missing/billbox.db"},
		{"serve --db other.db --ephemeral", 2, "drop one"},
		{"serve --ephemeral --now tomorrow", 2, "--now must be a date"},
		{"serve --ephemeral --seed nothing", 2, "demo, none"},
		{"serve --ephemeral --tls-cert cert.pem", 2, "go together"},
		{"serve --port 1", 2, "billbox serve --help"},
		{"clock advance 1d --target " + s.url, 2, "admin token"},
		{"clock advance soon --admin-token secret --target " + s.url, 2, "3mo"},
		{"clock advance 1d --target " + gone.url, 3, "is billbox serve running"},
		{"health --target " + gone.url, 3, "cannot reach"},
	} {
		stdout, stderr, code := run(t, dir, "billbox "+tc.arguments, "BILLBOX_ADDR=127.0.0.1:0")
		if code != tc.code || stdout != "" || !strings.Contains(stderr, tc.words) || strings.Count(stderr, "\n") != 1 {
			t.Errorf("%s: exit %d with %q %q", tc.arguments, code, stdout, stderr)
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "other.db")); err == nil {
		t.Error("a server that did not start left a database")
	}
}

func TestCertificateIsMadeOnceAndCoversTheProvidersHosts(t *testing.T) {
	t.Parallel()
	need(t, "curl")
	dir := t.TempDir()
	serve(t, dir, "exec billbox serve --tls").signal(syscall.SIGTERM)
	succeed(t, dir, "cp billbox-cert.pem trusted.pem")

	s := serve(t, dir, "exec billbox serve --tls")
	tryExamples(t, s)
	reply := succeed(t, dir, "curl -sS --noproxy '*' --cacert trusted.pem --connect-to ::"+strings.TrimPrefix(s.url, "https://")+
		" https://secure-test.addpay.co.za/v2/transactions -H 'Authorization: Token test' -H 'Content-Type: application/json' -d '"+transaction("tls", "")+"'")
	if !strings.Contains(reply, "https://secure-test.addpay.co.za/pay/") {
		t.Errorf("got %s", reply)
	}
}

func TestJSONLogHasOnlyJSON(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir(), "exec billbox serve --ephemeral --log-format json")
	s.want(200, "GET", "/agreements", "")
	s.signal(syscall.SIGTERM)
	var messages []string
	for line := range strings.Lines(s.log()) {
		var entry struct{ Msg, Path string }
		must(t, json.Unmarshal([]byte(line), &entry))
		messages = append(messages, entry.Msg+entry.Path)
	}
	if got := strings.Join(messages, " "); got != "listening request/agreements stopping" {
		t.Errorf("got %s", got)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	t.Parallel()
	for _, command := range []string{"", "serve", "run", "drill", "clock", "clock advance", "conform", "verify", "translate", "health", "version"} {
		if help := succeed(t, t.TempDir(), "billbox "+command+" --help"); !strings.Contains(help, "Examples:") || !strings.Contains(help, "Usage:\n  billbox "+command) {
			t.Errorf("%s:\n%s", command, help)
		}
	}
	if script := succeed(t, t.TempDir(), "billbox completion bash"); !strings.Contains(script, "__start_billbox") {
		t.Errorf("the completion script is %.100s", script)
	}
}
