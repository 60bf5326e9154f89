package conformance

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// Kind is a sort of mistake that an integration can make.
type Kind string

// The kinds of finding.
const (
	Warning        Kind = "warning"
	UnknownRoute   Kind = "unknown_route"
	Refused        Kind = "refused"
	Unacknowledged Kind = "unacknowledged_webhook"
)

const emptyJournal = "The sandbox has received no request. Point the integration at it, with its key, and run the tests first."

// Verdict is what a sandbox's journal says about the integration that used it.
// As JSON it is the report that `verify --json` writes.
type Verdict struct {
	Sandbox  string     `json:"sandbox"`
	OK       bool       `json:"ok"` // there were requests, and no finding fails
	Requests int        `json:"requests"`
	Findings []Finding  `json:"findings"` // those that fail come first
	Coverage []Coverage `json:"coverage"` // of the dialects that were used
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
}

// journalSummary is the reply of S/requests/summary.
type journalSummary struct {
	Requests int `json:"requests"`
	Dropped  int `json:"dropped"`
	Findings []struct {
		Finding
		Example struct {
			ID     int64  `json:"id"`
			Method string `json:"method"`
			Path   string `json:"path"`
			Status int    `json:"status"`
		} `json:"example"`
	} `json:"findings"`
	Routes []struct {
		Dialect string `json:"dialect"`
		Route   string `json:"route"`
	} `json:"routes"`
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
	return s, summary, s.control(ctx, http.MethodGet, sandboxPath(s.Name)+"/requests/summary", nil, summary)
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
	v := &Verdict{Sandbox: s.Name, Requests: summary.Requests, Findings: []Finding{}}
	for _, f := range summary.Findings {
		f.First = fmt.Sprintf("request %d, %s %s, answered %d", f.Example.ID, f.Example.Method, f.Example.Path, f.Example.Status)
		f.Route = cmp.Or(f.Route, f.Example.Method+" "+f.Example.Path)
		v.Findings = append(v.Findings, f.Finding)
	}
	v.Findings = append(v.Findings, unacknowledged(deliveries)...)

	var failing, others []Finding
	for _, f := range v.Findings {
		if f.Fails = f.Kind == Warning || f.Kind == UnknownRoute || slices.Contains(alsoFail, f.Kind); f.Fails {
			failing = append(failing, f)
		} else {
			others = append(others, f)
		}
	}
	v.OK = v.Requests > 0 && len(failing) == 0
	copy(v.Findings, slices.Concat(failing, others))

	exercised := map[string]bool{}
	for _, r := range summary.Routes {
		exercised[r.Dialect+" "+r.Route] = true
	}
	v.Coverage = slices.DeleteFunc(cover(s.routes, exercised), func(c Coverage) bool { return len(c.Exercised) == 0 })
	return v, nil
}

// unacknowledged groups the webhooks that had a receiver and never got the answer that their provider wants.
func unacknowledged(deliveries []delivery) []Finding {
	var found []Finding
	for _, d := range deliveries {
		if d.Status == "delivered" || d.Status == "no_receiver" || d.inFlight() || d.answerIgnored() {
			continue
		}
		f := Finding{Kind: Unacknowledged, Dialect: d.Dialect, Route: "POST " + withoutSecrets(d.URL), Code: d.Status, First: d.Event, Count: 1}
		same := func(g Finding) bool { return g.Dialect == f.Dialect && g.Route == f.Route && g.Code == f.Code }
		if i := slices.IndexFunc(found, same); i >= 0 {
			found[i].Count++
			continue
		}
		f.Message = d.remedy()
		found = append(found, f)
	}
	return found
}

// answerIgnored reports whether the receiver answered a provider that does not
// look at the answer: one that gave up after its first post.
func (d delivery) answerIgnored() bool {
	own := slices.DeleteFunc(slices.Clone(d.Attempts), func(a attempt) bool { return a.Extra })
	return d.Status == "failed" && len(own) == 1 && own[0].StatusCode != 0
}

func (d delivery) remedy() string {
	if d.Status == "blocked" || len(d.Attempts) == 0 {
		return "billbox may not call this host. Use a receiver on loopback, or name the host in serve --webhook-allow."
	}
	if status := d.Attempts[len(d.Attempts)-1].StatusCode; status != 0 {
		return fmt.Sprintf("The receiver answered %d, which the provider takes for a failure. Answer 200 once the webhook is stored.", status)
	}
	return "The receiver did not answer. Keep it listening while the clock moves."
}

// withoutSecrets drops a URL's credentials and query.
func withoutSecrets(link string) string {
	u, err := url.Parse(link)
	if err != nil {
		return "an invalid URL"
	}
	return (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
}

func (f Finding) headline() string {
	return strings.Join(strings.Fields(strings.ReplaceAll(string(f.Kind), "_", " ")+": "+f.Dialect+" "+f.Route+" "+f.Field), " ")
}

// String returns the finding as a headline and indented details.
func (f Finding) String() string {
	label := "note"
	if f.Fails {
		label = "FAIL"
	}
	return printable(fmt.Sprintf("%s  %s (%d×)\n      %s\n      first: %s\n", label, f.headline(), f.Count, f.Message, f.First))
}

// String returns the findings, the routes exercised and the verdict.
func (v *Verdict) String() string {
	var out strings.Builder
	failing := 0
	for _, f := range v.Findings {
		fmt.Fprintln(&out, f)
		if f.Fails {
			failing++
		}
	}
	for _, c := range v.Coverage {
		fmt.Fprintf(&out, "%s\n      %s\n", c.headline(), strings.Join(c.Exercised, "\n      "))
	}
	if v.Requests == 0 {
		fmt.Fprintln(&out, emptyJournal)
	}
	fmt.Fprintf(&out, "Sandbox %s: %d requests, %d to fix, %d to note\n", v.Sandbox, v.Requests, failing, len(v.Findings)-failing)
	return printable(out.String())
}
