//go:build unix

package e2e_test

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/faultproxy"
	"github.com/billbox/billbox/internal/pasts"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

// move is a book of monthly Syntch contracts of 10.00, and an empty Agreement account, behind one proxy.
type move struct {
	t              *testing.T
	source, target *sandboxtest.Sandbox
	proxy          *faultproxy.Proxy
	dir            string
	contracts      int
}

func newMove(t *testing.T, contracts int) *move {
	m := &move{t: t, dir: t.TempDir(), contracts: contracts}
	m.source = sandboxtest.New(t, sandboxtest.At("2030-01-14"), sandboxtest.Strict(), sandboxtest.FailOnWarnings())
	m.target = m.source.Fork(t)
	merchant := pasts.NewPlain(t, m.source, "syntch", "USD")
	for range contracts {
		merchant.Subscribe(merchant.AddPayer("Demo Customer"), "10", false)
	}
	m.source.AdvanceTo("2030-02-01")
	m.target.AdvanceTo("2030-02-01")
	m.proxy = faultproxy.New(t, m.source.URL)
	return m
}

func (m *move) env() []string {
	host := strings.TrimPrefix(m.proxy.URL, "http://")
	return []string{
		"OLD_KEY=" + m.source.Key, "BILLBOX_FROM=syntch+http://" + m.source.Name + "@" + host + "?key_env=OLD_KEY",
		"BILLBOX_TO=agreement+http://" + m.target.Key + "@" + host, "BILLBOX_TEST_METHODS=1", "BILLBOX_SETTLE_AFTER=10ms", "BILLBOX_PARALLEL=1",
	}
}

// signalAt runs apply, and sends it a signal at one of its writes. It returns what apply said, and its exit code.
func (m *move) signalAt(write int, signal syscall.Signal, fault faultproxy.Fault) (stderr string, code int) {
	var talk strings.Builder
	cmd := shell(m.t, m.dir, "exec billbox migrate apply", m.env()...)
	cmd.Stderr = &talk
	started := make(chan struct{})
	fault.Then = func() {
		<-started
		_ = cmd.Process.Signal(signal) // if it has ended, its exit code shows that
	}
	m.proxy.Break(func(r *http.Request) faultproxy.Fault {
		if faultproxy.IsWrite(r) {
			write--
			if write == 0 {
				return fault
			}
		}
		return faultproxy.Fault{}
	})
	must(m.t, cmd.Start())
	close(started)
	_ = cmd.Wait() // the code says all
	m.proxy.Break(nil)
	return talk.String(), cmd.ProcessState.ExitCode()
}

// finish reruns apply, and wants January from the source and the next three months from the target.
func (m *move) finish() {
	m.t.Helper()
	succeed(m.t, m.dir, "billbox migrate apply", m.env()...)
	m.source.Advance("3mo")
	m.target.Advance("3mo")
	succeed(m.t, m.dir, "billbox migrate check", m.env()...)
	if source, target := len(m.source.Ledger()), len(m.target.Ledger()); source != m.contracts || target != 3*m.contracts {
		m.t.Errorf("the source has charged %d times and the target %d", source, target)
	}
}

func TestMigrateKilledAtEachWriteIsMendedByARerun(t *testing.T) {
	t.Parallel()
	const writes = 5 // contact, card, agreement, stop, subscription
	for write := 1; write <= writes; write++ {
		for _, carriedOut := range []bool{false, true} {
			m := newMove(t, 1)
			if _, code := m.signalAt(write, syscall.SIGKILL, faultproxy.Fault{Forward: carriedOut, Drop: true}); code != -1 {
				t.Fatalf("write %d: it exited with %d before it was killed", write, code)
			}
			m.finish()
		}
	}
}

func TestCtrlCStopsMigrateBetweenRecords(t *testing.T) {
	t.Parallel()
	const contracts = 20
	m := newMove(t, contracts)
	stderr, code := m.signalAt(4, syscall.SIGINT, faultproxy.Fault{}) // as the first source is stopped
	if code != 1 || !strings.Contains(stderr, "run the same command again") {
		t.Errorf("exit %d: %s", code, stderr)
	}
	stopped := slices.DeleteFunc(m.source.Subscriptions(), func(s canonical.Subscription) bool { return s.Bills() })
	if moved := len(m.target.Subscriptions()); moved != len(stopped) || moved == 0 || moved == contracts {
		t.Errorf("%d have been stopped and %d moved", len(stopped), moved)
	}
	m.finish()
}

func TestMigrateExitCodes(t *testing.T) {
	t.Parallel()
	m := newMove(t, 1)
	closed := httptest.NewServer(nil)
	closed.Close()
	for _, c := range []struct {
		script string
		code   int
		says   string
	}{
		{"billbox migrate", 2, "needs one of plan"},
		{"billbox migrate check", 2, "there is no state file"},
		{"OLD_KEY=wrong billbox migrate plan", 2, "check the account's name and key"},
		{"billbox migrate plan --from syntch+" + strings.Replace(closed.URL, "://", "://key@", 1), 3, "out of reach"},
		{"billbox migrate plan --to $BILLBOX_FROM", 2, "are one account"},
		{"billbox migrate plan --window soon", 2, "--window must be"},
		{"billbox migrate plan --map billbox-migration.db", 2, "would overwrite"},
		{"billbox migrate plan --methods cards.csv --test-methods", 2, "cannot go together"},
		{"BILLBOX_METHODS=cards.csv billbox migrate plan", 2, "BILLBOX_METHODS"},
		{"echo source_method,target_method >cards.csv && billbox migrate plan --methods cards.csv", 1, "needs_method"},
		{"billbox migrate plan -from=syntch+http://name:$OLD_KEY@host", 2, "-from=syntch+http://***@host"},
		{"billbox syntch+http://name:$OLD_KEY@host", 2, "unknown command"},
		{"BILLBOX_LIMIT=syntch+http://name:$OLD_KEY@host billbox migrate plan", 2, "BILLBOX_LIMIT"},
		{"billbox migrate plan --test-methods=false", 1, "needs_method"},
		{"billbox migrate plan --window 30d", 1, "deferred"},
		{"billbox migrate rehearse", 0, "24 charges compared, 0 subscriptions differ"},
		{"billbox migrate apply --json report.json && cat report.json", 0, `"states":{"moved":1}`},
		{"billbox migrate undo", 0, "1 undone"},
	} {
		stdout, stderr, code := run(t, m.dir, c.script, m.env()...)
		if said := stdout + stderr; code != c.code || !strings.Contains(said, c.says) || strings.Contains(said, m.source.Key) {
			t.Errorf("%s: exit %d: %s\nwant %d and %q", c.script, code, said, c.code, c.says)
		}
	}
}
