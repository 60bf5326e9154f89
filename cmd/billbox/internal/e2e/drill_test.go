//go:build unix

package e2e_test

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// sale is a command line that takes 8.20 through the proxy.
const sale = `curl -fsS https://syntch.simpay.net/api/transactions -H "Authorization: Bearer $BILLBOX_KEY"` +
	` -H "Content-Type: application/json" -d "{\"TransactionType\":\"Sale\",\"Token\":\"tok-demo\",\"InvoiceData\":{\"TotalAmount\":8.20}}"`

func TestDrillExitsWithItsVerdictThroughTheProxy(t *testing.T) {
	t.Parallel()
	need(t, "curl")
	for name, c := range map[string]struct {
		script string
		code   int
		says   string
		junit  string
	}{
		"a blind retry":   {sale + " || " + sale, 1, "8.20 USD more was collected", `failures="1" errors="0"`},
		"no retry":        {sale, 0, "0 with a finding, 2 safe\n", `failures="0" errors="0"`},
		"never struck":    {"echo >> runs; [ $(wc -l < runs) -gt 2 ] || " + sale, 2, "2 cannot tell", `failures="0" errors="2"`},
		"a failing suite": {sale + "; false", 2, "must pass", `failures="0" errors="1"`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			stdout, stderr, code := offline(t, dir, "billbox drill --proxy --junit drill.xml -- sh -c '"+c.script+"'")
			if code != c.code {
				t.Errorf("exit %d, want %d", code, c.code)
			}
			wantText(t, stdout+stderr, c.says)
			wantText(t, succeed(t, dir, "cat drill.xml"), c.junit)
		})
	}
}

func TestDrillStopsWhatEachRunLeavesBehind(t *testing.T) {
	t.Parallel()
	need(t, "curl", "flock")
	// The lock stands for a port, which a receiver in the background holds.
	const script = `exec 9>lock; flock -n 9 || exit 1; sleep 60 & ` +
		`curl -fsS -H "Authorization: Token $BILLBOX_KEY" $BILLBOX_URL/v2/contracts -d "interval=MONTH&action_day=1"`
	wantText(t, succeed(t, t.TempDir(), "billbox drill --max-runs 1 -- sh -c '"+script+"'; flock -n lock true"), "1 safe, 1 not tried")
}

func TestCtrlCEndsADrillAndItsCommand(t *testing.T) {
	t.Parallel()
	need(t, "flock")
	dir := t.TempDir()
	const script = `exec 9>lock; flock 9; kill -INT $PPID; sleep 60`
	_, stderr, code := run(t, dir, "billbox drill -- sh -c '"+script+"'")
	if code != 128+int(syscall.SIGINT) {
		t.Errorf("exit %d: %s", code, stderr)
	}
	succeed(t, dir, "flock -n lock true")
}

// The page's examples name providers' hosts, so they run with no network. A text block is what the one before it prints.
func TestThePageOnRunAndDrillRunsAsWritten(t *testing.T) {
	t.Parallel()
	need(t, "curl", "jq")
	dir := t.TempDir()
	printed := ""
	compared := 0
	for _, b := range blocks(t, "docs/run.md") {
		switch b.language {
		case "sh":
			must(t, os.WriteFile(filepath.Join(dir, "block.sh"), []byte(b.code), 0o600))
			var stderr string
			var code int
			printed, stderr, code = offline(t, dir, "sh -e block.sh")
			if (code != 0) != strings.Contains(printed, "FINDING") {
				t.Fatalf("%s\nexit %d: %s%s", b.code, code, printed, stderr)
			}
		case "text":
			compared++
			if printed != b.code {
				t.Errorf("the page shows:\n%s\nbut this was printed:\n%s", b.code, printed)
			}
		}
	}
	if compared == 0 {
		t.Error("the page shows no output")
	}
}
