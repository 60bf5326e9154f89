package conformance_test

import (
	"fmt"
	"net/http"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/billbox/billbox/conformance"
)

// longFixture has a step on each line from the fourth, and is long enough to be read in pieces.
func longFixture(steps int) string {
	var text strings.Builder
	text.WriteString("dialect: addpay\nvars: {a: &reply {status: 200}}\nsteps:\n")
	for i := range steps {
		fmt.Fprintf(&text, "  - {request: GET /%d, expect: *reply, name: %s}\n", i+1, strings.Repeat("x", 300))
	}
	return text.String()
}

func TestALongFixturePlaysEveryStepInOrder(t *testing.T) {
	t.Parallel()
	var calls atomic.Int64
	target := foreign(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != fmt.Sprint("/", calls.Add(1)) {
			w.WriteHeader(http.StatusConflict)
		}
	})
	failure := run(t, target, longFixture(1000)+"  - {request: GET /last, expect: 200}").Results[0].Failure
	if failure == nil || failure.Line != 1004 || calls.Load() != 1001 {
		t.Errorf("after %d calls: %v", calls.Load(), failure)
	}
	_, err := conformance.Parse("f.yaml", []byte(longFixture(1000)+"  - {request: GET /$nope, expect: 200}"))
	if err == nil || !strings.HasPrefix(err.Error(), "f.yaml:1004: there is no variable $nope") {
		t.Errorf("a mistake in the last step gives %v", err)
	}
}

// Not parallel: it measures the heap.
func TestALongFixtureIsHeldInLessThanItsSize(t *testing.T) {
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	text := longFixture(6000)
	before := heap()
	all, err := conformance.Parse("f.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	if held := heap() - before; held > len(text)/2 {
		t.Errorf("a file of %d bytes is held in %d", len(text), held)
	}
	runtime.KeepAlive(all)
	runtime.KeepAlive(text)
}

func TestDiscardedResultsAreStillCountedAndAnnounced(t *testing.T) {
	t.Parallel()
	all, err := conformance.Parse("f.yaml", []byte(`
dialect: addpay
fixtures:
  - {name: passes, steps: [{request: GET /, expect: 200}]}
  - {name: fails, steps: [{request: GET /, expect: 404}]}
  - {name: is skipped, steps: [{request: DELETE /1, expect: 200}]}
  - {name: passes too, steps: [{request: GET /, expect: 200}]}
`))
	if err != nil {
		t.Fatal(err)
	}
	var announced int
	options := conformance.Options{DiscardResults: true, OnResult: func(conformance.Result) { announced++ }}
	report, err := conformance.Run(t.Context(), foreign(t, func(http.ResponseWriter, *http.Request) {}), all, options)
	if err != nil {
		t.Fatal(err)
	}
	if report.OK || report.Passed != 2 || report.Failed != 1 || report.Skipped != 1 || len(report.Results) != 0 || announced != 4 {
		t.Errorf("%d were announced, and the report is %+v", announced, report)
	}
}
