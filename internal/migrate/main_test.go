package migrate_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox/sandboxtest"
)

// blank is forked by every test, since each new server would compile its schemas again.
var blank *sandboxtest.Sandbox //nolint:gochecknoglobals // see above

func TestMain(m *testing.M) {
	servertest.CollectSeldom()
	all := new(wholeRun)
	blank = sandboxtest.New(all, sandboxtest.At("2030-01-14"))
	m.Run()
	for _, cleanup := range slices.Backward(all.cleanups) {
		cleanup()
	}
}

// wholeRun is a sandboxtest.TB that outlives the tests.
type wholeRun struct{ cleanups []func() }

func (*wholeRun) Helper()                           {}
func (*wholeRun) Logf(string, ...any)               {}
func (*wholeRun) Fatalf(format string, args ...any) { panic(fmt.Sprintf(format, args...)) }
func (w *wholeRun) Cleanup(cleanup func())          { w.cleanups = append(w.cleanups, cleanup) }
