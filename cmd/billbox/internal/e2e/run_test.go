//go:build unix

package e2e_test

import (
	"bufio"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// Command lines that use the default sandbox rightly, and with a misspelt field.
const (
	rightCall = `curl -fsS -o /dev/null -H "Authorization: $BILLBOX_KEY" $BILLBOX_URL/agreements`
	wrongCall = `curl -fsS -o /dev/null -H "Authorization: Token $BILLBOX_KEY" $BILLBOX_URL/v2/contracts` +
		` -d "interval=MONTH&action_day=1&colour=a"`
)

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func TestRunExitsWithTheCommandsCodeAndElseWithTheVerdict(t *testing.T) {
	t.Parallel()
	need(t, "curl")
	const wrongKey = `curl -s -o /dev/null -H "Authorization: wrong" $BILLBOX_URL/agreements; `
	for name, c := range map[string]struct {
		args string
		code int
		says string
	}{
		"all is well":               {`-- sh -c '` + rightCall + `'`, 0, "1 requests, 0 to fix"},
		"a warning":                 {`-- sh -c '` + wrongCall + `'`, 1, "colour"},
		"a warning, not judged":     {`--no-verify -- sh -c '` + wrongCall + `'`, 0, ""},
		"a warning and a failure":   {`-- sh -c '` + wrongCall + `; exit 7'`, 7, "colour"},
		"a wrong key":               {`-- sh -c '` + wrongKey + rightCall + `'`, 1, "no sandbox"},
		"a wrong key, allowed":      {`--allow-wrong-keys -- sh -c '` + wrongKey + rightCall + `'`, 0, "1 to note"},
		"no request":                {`true`, 1, "no request"},
		"flags of the command":      {`--no-verify sh -c 'exit 5' --junit`, 5, ""},
		"killed":                    {`-- sh -c 'kill -9 $$'`, 128 + 9, ""},
		"no such command":           {`-- no-such-command`, 127, `no command "no-such-command"`},
		"not executable":            {`-- ./plain.sh`, 126, "must be executable"},
		"no command":                {``, 2, "name the command"},
		"a report of nothing":       {`--no-verify --junit a.xml true`, 2, "--no-verify"},
		"https and an admin token":  {`--tls --db a.db --admin-token secret -- sh -c 'billbox clock advance 1d && ` + rightCall + `'`, 0, ""},
		"in a sandbox that is gone": {`-- sh -c '` + inOwnSandbox(wrongCall) + `'`, 1, "in sandbox mine"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, stderr, code := run(t, t.TempDir(), "echo true > plain.sh; billbox run "+c.args)
			if code != c.code {
				t.Errorf("exit %d, want %d:\n%s", code, c.code, stderr)
			}
			wantText(t, stderr, c.says)
		})
	}
}

// inOwnSandbox has a command line use a sandbox that is deleted afterwards.
func inOwnSandbox(line string) string {
	return `curl -fsS -o /dev/null $BILLBOX_URL/_billbox/sandboxes -H Content-Type:application/json` +
		` -d "{\"name\":\"mine\",\"key\":\"mine\"}"; BILLBOX_KEY=mine; ` + line +
		`; curl -fsS -X DELETE $BILLBOX_URL/_billbox/sandboxes/mine`
}

func TestRunLeavesTheStreamsToTheCommandAndNothingBehind(t *testing.T) {
	t.Parallel()
	need(t, "curl")
	dir := t.TempDir()
	const script = `cat; echo $BILLBOX_NAME $BILLBOX_KEY $BILLBOX_URL $BILLBOX_TARGET; ` + rightCall
	stdout := succeed(t, dir, `echo typed | billbox run --key k1 --junit out/verify.xml -- sh -c '`+script+`'`,
		"BILLBOX_DB=standing.db", "BILLBOX_ADDR=127.0.0.1:1")
	words := strings.Fields(stdout)
	if len(words) != 5 || strings.Join(words[:3], " ") != "typed default k1" || words[3] != words[4] || strings.HasSuffix(words[3], ":1") {
		t.Fatalf("stdout is %q", stdout)
	}
	if response, err := http.Get(words[3] + "/_billbox/health"); err == nil {
		t.Errorf("the server is still there: %v", response.Body.Close())
	}
	if left := succeed(t, dir, "ls -A"); left != "out\n" {
		t.Errorf("the folder has %q", left)
	}
	report, err := os.ReadFile(filepath.Join(dir, "out", "verify.xml"))
	must(t, err)
	wantText(t, string(report), `failures="0"`, "GET /agreements is exercised")
}

// signalled starts billbox with no terminal, and signals it alone once its command has printed a line.
// It returns when every process that has billbox's stdout has ended.
func signalled(t *testing.T, sent syscall.Signal, args ...string) (stdout string, code int) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "billbox", args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	pipe, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	lines := bufio.NewReader(pipe)
	_, err = lines.ReadString('\n')
	must(t, err)
	must(t, cmd.Process.Signal(sent))
	rest, err := io.ReadAll(lines)
	must(t, err)
	_ = cmd.Wait() // the code says all
	return string(rest), cmd.ProcessState.ExitCode()
}

func TestRunPassesSignalsOnAndServesUntilTheCommandHasCleanedUp(t *testing.T) {
	t.Parallel()
	need(t, "curl")
	const worker = `sh -c "echo ready; exec sleep 60"`
	for _, sent := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		stdout, code := signalled(t, sent, "run", "sh", "-c", `trap '`+rightCall+` && echo cleaned; exit 9' INT TERM; `+worker)
		if stdout != "cleaned\n" || code != 9 {
			t.Errorf("%v: exit %d after %q", sent, code, stdout)
		}
	}
	stdout, code := signalled(t, syscall.SIGTERM, "run", "sh", "-c", `(echo ready; sleep 20; echo survived) & wait`)
	if stdout != "" || code != 128+15 {
		t.Errorf("with a process in the background: exit %d after %q", code, stdout)
	}
}
