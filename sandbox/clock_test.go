package sandbox_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox"
)

func TestClockMovesByEachUnit(t *testing.T) {
	t.Parallel()
	server := newRig(t, sandbox.Config{})
	for interval, want := range map[string]string{
		"0s": "2024-01-31T10:00:00Z", "90m": "2024-01-31T11:30:00Z", "10d": "2024-02-10T10:00:00Z", "2w1h": "2024-02-14T11:00:00Z",
		"1mo": "2024-02-29T10:00:00Z", "1y1mo": "2025-02-28T10:00:00Z", "100y": "2124-01-31T10:00:00Z",
	} {
		if got := server.create(`{"now":"2024-01-31T11:00:00+01:00"}`).advance(interval).field("now"); got != want {
			t.Errorf("by %s: got %s, want %s", interval, got, want)
		}
	}
}

func TestBadMoveChangesNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	for body, words := range map[string]string{
		`{"to":"2030-01-14"}`:           "never goes back",
		`{"by":"-1d"}`:                  "never negative",
		`{"by":"3 months"}`:             "mo or y",
		`{"by":"100y1s"}`:               "100 years",
		`{"by":"999999999999y"}`:        "100 years",
		`{"to":"31/01/2031"}`:           "2030-01-31",
		`{"to":"2031-01-01","by":"1d"}`: "either to or by",
		`{"by":`:                        "line 1",
	} {
		r.control("POST", "/clock", body).want(400, words)
	}
	r.control("GET", "/clock", "").want(200, `"now":"2030-01-15T00:00:00Z"`, `"next_work_at":"2030-02-01T00:00:00Z"`)
}

func TestConcurrentMovesAddUp(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	var movers sync.WaitGroup
	for range 24 {
		movers.Go(func() { r.control("POST", "/clock", `{"by":"1mo"}`) })
	}
	movers.Wait()
	r.control("GET", "", "").want(200, `"now":"2032-01-15T00:00:00Z"`, `"payments":24,`)
	r.control("GET", "/check", "").want(200)
}

func TestScriptOfASubscriptionComesBeforeTheSandboxs(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	id := r.control("GET", "/subscriptions/1", "").field("id")
	r.control("POST", "/outcomes", `{"next":["decline"]}`).want(200)
	r.control("POST", "/outcomes", `{"next":["approve"],"subscription":"`+id+`"}`).want(200)
	r.control("POST", "/outcomes", `{"next":["approve"],"subscription":2}`).want(400, "no subscription 2")
	r.advance("3mo")
	var got []string
	for _, p := range r.payments() {
		got = append(got, string(p.Status))
	}
	if strings.Join(got, " ") != "paid failed paid" {
		t.Errorf("got %s", got)
	}
}

// dueSoon gives a real-time sandbox with the demo seed a renewal that is some seconds away.
func dueSoon(r *rig, seconds time.Duration) (due time.Time) {
	r.t.Helper()
	due, err := time.Parse(time.RFC3339, r.control("GET", "/clock", "").field("next_work_at"))
	if err != nil {
		r.t.Fatal(err)
	}
	r.control("POST", "/clock", fmt.Sprintf(`{"to":%q}`, due.Add(-seconds*time.Second).Format(time.RFC3339))).want(200, `"paid":0`)
	return due
}

func TestRealTimeSandboxBillsByItself(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{}).create(`{"seed":"demo"}`)
	due := dueSoon(r, 2)
	eventually(t, "the renewal", func() bool { return len(r.payments()) == 1 })
	if p := r.payments()[0]; !p.PaidAt.Equal(due) {
		t.Errorf("paid at %s, want %s", p.PaidAt, due)
	}
}

func TestRealTimeSandboxCatchesUpBeforeTheServerIsReady(t *testing.T) {
	t.Parallel()
	config := sandbox.Config{DB: filepath.Join(t.TempDir(), "billbox.db")}
	first := newRig(t, config)
	r := first.create(`{"seed":"demo"}`)
	due := dueSoon(r, 2)
	first.stop()
	time.Sleep(2 * time.Second) // no clock of ours runs while no server does
	r.url = newRig(t, config).url
	if payments := r.payments(); len(payments) != 1 || payments[0].Due != canonical.DateOf(due) {
		t.Errorf("got %+v", payments)
	}
}
