// Package findings remembers what went wrong in every sandbox of a server, in bounded memory.
//
// A sandbox's journal ends with a reset or with the sandbox, and a test suite that cleans up after
// itself would leave nothing to judge. Nothing here is forgotten until it is cleared: past a limit
// a case is folded into a coarser finding of its own kind, so a full tally fails like any other.
package findings

import (
	"sync"
	"time"

	"github.com/billbox/billbox/sandbox/internal/journal"
)

// The kinds of finding that a journal does not have.
const (
	KindNoSandbox      journal.Kind = "no_sandbox"
	KindUnacknowledged journal.Kind = "unacknowledged_webhook"
)

// Finding is one mistake in one sandbox, however often it was made.
type Finding struct {
	// Sandbox is empty if the request named none. In a folded finding it is that of the first case.
	Sandbox string `json:"sandbox"`
	journal.Finding
	Event  string `json:"event,omitempty"` // of the first webhook
	Folded Fold   `json:"folded,omitempty"`
}

// Report is all that has been found.
type Report struct {
	Since     time.Time          `json:"since"` // in real time
	Requests  int                `json:"requests"`
	Anonymous int                `json:"anonymous"` // the requests that signed in to no sandbox
	Folded    int                `json:"folded"`    // the cases in folded findings
	Findings  []Finding          `json:"findings"`
	Routes    []journal.RouteUse `json:"routes"`
}

// Tally is a server's findings. It is safe for concurrent use.
type Tally struct {
	mu      sync.Mutex
	since   time.Time
	traffic journal.Traffic
	table   table
}

// New returns an empty tally.
func New() *Tally { return &Tally{since: time.Now()} }

// Request is a request to a provider's route, or to no route at all.
type Request struct {
	*journal.Entry
	Sandbox string // that it signed in to or named, if any
	// Stranger says that its credentials opened no sandbox, and cannot be ones that have expired.
	Stranger bool
}

// Add counts a request and its mistakes.
func (t *Tally) Add(r Request) {
	mistakes := r.Mistakes()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.traffic.Count(r.Entry)
	for _, mistake := range mistakes {
		if r.Stranger && mistake.Key.Kind == journal.KindRefused {
			mistake.Key.Kind = KindNoSandbox
		}
		t.table.note(r.Sandbox, mistake.Key, func() Finding { return Finding{Finding: mistake.Finding()} })
	}
}

// Clear forgets all requests and findings.
func (t *Tally) Clear() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.since = time.Now()
	t.traffic = journal.Traffic{}
	t.table = table{}
}

// Report returns the findings so far. The webhooks of live sandboxes are shown and not kept, since
// a retry may yet be acknowledged.
func (t *Tally) Report(live ...Webhooks) Report {
	t.mu.Lock()
	report := Report{
		Since:     t.since.UTC().Truncate(time.Second),
		Requests:  t.traffic.Requests,
		Anonymous: t.traffic.Anonymous,
		Routes:    t.traffic.Routes(),
	}
	shown := t.table.clone()
	t.mu.Unlock()

	for _, webhooks := range live {
		webhooks.addTo(&shown)
	}
	report.Findings = append([]Finding{}, shown.findings...)
	for _, f := range report.Findings {
		if f.Folded != "" {
			report.Folded += f.Count
		}
	}
	return report
}
