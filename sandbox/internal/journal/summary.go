package journal

import (
	"cmp"
	"slices"
)

// Kind says what sort of mistake a finding is.
type Kind string

// The kinds of finding.
const (
	KindWarning      Kind = "warning"
	KindUnknownRoute Kind = "unknown_route"
	KindRefused      Kind = "refused"
)

const maxFindings = 200 // of each kind, so that one kind cannot crowd out another

// Summary covers every request since the journal was last cleared, including
// those that it no longer holds.
type Summary struct {
	Requests  int        `json:"requests"`  // without control calls
	Anonymous int        `json:"anonymous"` // those of them that did not sign in
	Dropped   int        `json:"dropped"`   // entries lost to rollover
	Findings  []Finding  `json:"findings"`  // in order of first appearance
	Routes    []RouteUse `json:"routes"`
}

// Finding is one mistake, however often it was made.
type Finding struct {
	Kind    Kind    `json:"kind"`
	Dialect string  `json:"dialect"`
	Route   string  `json:"route,omitempty"`
	Code    string  `json:"code,omitempty"`
	Field   string  `json:"field,omitempty"`
	Message string  `json:"message"` // as the first example was told, with the fix
	Count   int     `json:"count"`
	Example Example `json:"example"`
}

// Example is the first request that showed a finding.
type Example struct {
	ID     int64  `json:"id"`
	Method string `json:"method"`
	Path   string `json:"path"`
	Status int    `json:"status"`
}

// RouteUse counts the requests to one route.
type RouteUse struct {
	Dialect string `json:"dialect"`
	Route   string `json:"route"`
	Count   int    `json:"count"`
}

// Summary returns the findings and the routes exercised.
func (j *Journal) Summary() Summary {
	j.mu.Lock()
	defer j.mu.Unlock()
	t := &j.tally
	return Summary{
		Requests: t.Requests, Anonymous: t.Anonymous, Dropped: t.dropped,
		Findings: append([]Finding{}, t.findings...), Routes: t.Routes(),
	}
}

// Traffic counts requests. The zero value has seen none.
type Traffic struct {
	Requests, Anonymous int
	routes              map[routeKey]int // bounded by the router's table
}

type routeKey struct{ dialect, route string }

// Count adds a request. One that was turned away has not exercised its route.
func (t *Traffic) Count(e *Entry) {
	t.Requests++
	if e.Anonymous {
		t.Anonymous++
	}
	turnedAway := e.Anonymous && e.Problem != ""
	if e.Route == "" || turnedAway {
		return
	}
	if t.routes == nil {
		t.routes = map[routeKey]int{}
	}
	t.routes[routeKey{e.Dialect, e.Route}]++
}

// Routes returns the routes exercised, by dialect and name.
func (t *Traffic) Routes() []RouteUse {
	uses := []RouteUse{}
	for r, n := range t.routes {
		uses = append(uses, RouteUse{r.dialect, r.route, n})
	}
	slices.SortFunc(uses, func(a, b RouteUse) int {
		return cmp.Or(cmp.Compare(a.Dialect, b.Dialect), cmp.Compare(a.Route, b.Route))
	})
	return uses
}

type tally struct {
	Traffic
	dropped  int
	findings []Finding // already masked
	index    map[Key]int
	kinds    map[Kind]int
}

func (t *tally) count(e *Entry) {
	if e.Dialect == Control {
		return
	}
	if t.index == nil {
		t.index = map[Key]int{}
		t.kinds = map[Kind]int{}
	}
	t.Count(e)
	for _, mistake := range e.Mistakes() {
		t.note(mistake)
	}
}

// note counts one case of a finding.
func (t *tally) note(m Mistake) {
	_, known := t.index[m.Key]
	overflow := !known && t.kinds[m.Key.Kind] >= maxFindings
	if overflow {
		m.Key = Key{Kind: m.Key.Kind, Code: "overflow"}
	}
	if i, known := t.index[m.Key]; known {
		t.findings[i].Count++
		return
	}
	f := m.Finding()
	if overflow {
		f.Field = ""
		f.Message = "More of this kind than the summary keeps apart. Fix the others and run again."
	}
	t.index[m.Key] = len(t.findings)
	t.kinds[m.Key.Kind]++
	t.findings = append(t.findings, f)
}
