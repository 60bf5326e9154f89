package conformance

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/billbox/billbox/internal/controlclient"
	"github.com/billbox/billbox/internal/receipt"
)

// Kind is a sort of mistake that an integration can make.
type Kind string

// The kinds of finding.
const (
	Warning        Kind = "warning"
	UnknownRoute   Kind = "unknown_route"
	Refused        Kind = "refused"
	Unacknowledged Kind = "unacknowledged_webhook"
	NoSandbox      Kind = "no_sandbox" // the credentials opened no sandbox
)

const emptyJournal = "There has been no request to a provider's route. " +
	"Point the integration at billbox, with a sandbox's key, and run the tests first."

// Verdict is what a sandbox's journal says about the integration that used it.
// As JSON it is the report that `verify --json` writes.
type Verdict struct {
	Sandbox  string     `json:"sandbox"` // empty from VerifyAll
	OK       bool       `json:"ok"`      // there were requests, and no finding fails
	Requests int        `json:"requests"`
	Findings []Finding  `json:"findings"` // those that fail come first
	Coverage []Coverage `json:"coverage"` // of the dialects that were used

	// Since is when the server started, or its findings were cleared. Only VerifyAll sets it.
	Since time.Time `json:"since,omitzero"`
	// Elsewhere counts the warnings and unknown routes on the server that Verify did not judge.
	Elsewhere int `json:"elsewhere,omitzero"`
}

// Finding is one mistake, however often it was made.
type Finding struct {
	Kind    Kind   `json:"kind"`
	Fails   bool   `json:"fails"`
	Count   int    `json:"count"`
	Dialect string `json:"dialect,omitempty"`
	Route   string `json:"route,omitempty"`
	Code    string `json:"code,omitempty"`
	Field   string `json:"field,omitempty"`
	Message string `json:"message"` // what is wrong, and the fix
	First   string `json:"first"`   // the first case of it

	// Sandbox is set by VerifyAll, unless the request named none.
	Sandbox string `json:"sandbox,omitempty"`
	// Folded is set where the server had no room to keep cases apart: "sandboxes" if this is one
	// mistake in several sandboxes, and "mistakes" if it is several. The rest describes the first.
	Folded string `json:"folded,omitempty"`
}

// journalSummary is the reply of S/requests/summary, or of /findings.
type journalSummary struct {
	Since     time.Time       `json:"since"`
	Requests  int             `json:"requests"`
	Anonymous int             `json:"anonymous"`
	Dropped   int             `json:"dropped"`
	Findings  []servedFinding `json:"findings"`
	Routes    []struct {
		Dialect string `json:"dialect"`
		Route   string `json:"route"`
	} `json:"routes"`
}

type servedFinding struct {
	Finding
	Event   string `json:"event"`
	Example struct {
		ID     int64  `json:"id"`
		Method string `json:"method"`
		Path   string `json:"path"`
		Status int    `json:"status"`
	} `json:"example"`
}

func (f servedFinding) finding() Finding {
	request := f.Example.Method + " " + f.Example.Path
	f.Route = cmp.Or(f.Route, request)
	switch {
	case f.Kind == Unacknowledged:
		f.First = f.Event
	case f.Example.ID == 0: // it is in no journal
		f.First = fmt.Sprintf("%s, answered %d", request, f.Example.Status)
	default:
		f.First = fmt.Sprintf("request %d, %s, answered %d", f.Example.ID, request, f.Example.Status)
	}
	return f.Finding
}

func openJournal(ctx context.Context, target Target) (*server, *journalSummary, error) {
	s, err := connect(ctx, target)
	if err != nil {
		return nil, nil, err
	}
	if s.locked != nil {
		return nil, nil, s.locked
	}
	summary := new(journalSummary)
	return s, summary, s.control(ctx, http.MethodGet, controlclient.SandboxPath(s.Name)+"/requests/summary", nil, summary)
}

// Verify judges the requests made to the billbox sandbox that the target names.
// Warnings and unknown routes always fail; other kinds only if named in alsoFail.
func Verify(ctx context.Context, target Target, alsoFail ...Kind) (*Verdict, error) {
	s, summary, err := openJournal(ctx, target)
	if err != nil {
		return nil, err
	}
	deliveries, err := s.deliveries(ctx, s.Name)
	if err != nil {
		return nil, err
	}
	v := s.judge(summary, unacknowledged(deliveries), alsoFail)
	v.Sandbox = s.Name
	// The verdict stands without this hint, which an older server cannot give.
	if all, err := s.findings(ctx); err == nil {
		v.Elsewhere = max(0, all.alwaysFailing()-summary.alwaysFailing())
	}
	return v, nil
}

// judge gives the verdict on a summary and on more findings.
func (s *server) judge(summary *journalSummary, more []Finding, alsoFail []Kind) *Verdict {
	var all, failing, others []Finding
	for _, f := range summary.Findings {
		all = append(all, f.finding())
	}
	if summary.Requests > 0 && summary.Anonymous == summary.Requests {
		failing = append(failing, Finding{
			Kind: NoSandbox, Fails: true, Count: summary.Requests, Route: "every request", First: "the first request",
			Message: "No request signed in, so there is nothing to judge. Give the integration the sandbox's name and key.",
		})
	}
	for _, f := range append(all, more...) {
		f.Fails = !f.Kind.optional() || slices.Contains(alsoFail, f.Kind)
		if f.Fails {
			failing = append(failing, f)
		} else {
			others = append(others, f)
		}
	}
	v := &Verdict{Requests: summary.Requests, OK: summary.Requests > 0 && len(failing) == 0}
	v.Findings = append(append([]Finding{}, failing...), others...)

	exercised := map[string]bool{}
	for _, r := range summary.Routes {
		exercised[r.Dialect+" "+r.Route] = true
	}
	v.Coverage = slices.DeleteFunc(cover(s.routes, exercised), func(c Coverage) bool { return len(c.Exercised) == 0 })
	return v
}

// unacknowledged groups the webhooks that had a receiver and never got the answer that their provider wants.
func unacknowledged(deliveries []delivery) []Finding {
	var found []Finding
	for _, d := range deliveries {
		judged := receipt.Delivery{Status: d.Status, URL: d.URL}
		for _, a := range d.Attempts {
			judged.Attempts = append(judged.Attempts, receipt.Attempt{StatusCode: a.StatusCode, Extra: a.Extra})
		}
		if !judged.Missing() {
			continue
		}
		f := Finding{Kind: Unacknowledged, Dialect: d.Dialect, Route: judged.Route(), Code: d.Status, First: d.Event, Count: 1}
		same := func(g Finding) bool { return g.Dialect == f.Dialect && g.Route == f.Route && g.Code == f.Code }
		if i := slices.IndexFunc(found, same); i >= 0 {
			found[i].Count++
			continue
		}
		f.Message = judged.Remedy()
		found = append(found, f)
	}
	return found
}
