package journal

import (
	"cmp"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

// Kind says what sort of mistake a finding is.
type Kind string

// The kinds of finding.
const (
	KindWarning      Kind = "warning"
	KindUnknownRoute Kind = "unknown_route"
	KindRefused      Kind = "refused"
)

const (
	maxFindings = 200 // of each kind, so that one kind cannot crowd out another
	maxText     = 1024
)

// Summary covers every request since the journal was last cleared, including
// those that it no longer holds.
type Summary struct {
	Requests int        `json:"requests"` // without control calls
	Dropped  int        `json:"dropped"`  // entries lost to rollover
	Findings []Finding  `json:"findings"` // in order of first appearance
	Routes   []RouteUse `json:"routes"`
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
	s := Summary{Requests: t.requests, Dropped: t.dropped, Findings: append([]Finding{}, t.findings...), Routes: []RouteUse{}}
	for r, n := range t.routes {
		s.Routes = append(s.Routes, RouteUse{r.dialect, r.route, n})
	}
	slices.SortFunc(s.Routes, func(a, b RouteUse) int {
		return cmp.Or(cmp.Compare(a.Dialect, b.Dialect), cmp.Compare(a.Route, b.Route))
	})
	return s
}

type routeKey struct{ dialect, route string }

type findingKey struct {
	routeKey
	kind         Kind
	code, detail string
	status       int
}

type tally struct {
	requests, dropped int
	routes            map[routeKey]int // bounded by the router's table
	findings          []Finding        // already masked
	index             map[findingKey]int
	kinds             map[Kind]int
}

// particulars are what differs between two cases of one mistake: quoted values, ids and positions.
var particulars = regexp.MustCompile(`"[^"]*"|[0-9a-fA-F]{8}-[0-9a-fA-F-]{27}|\b\d+\b`)

func shape(text string) string { return particulars.ReplaceAllLiteralString(clip(text), "#") }

func clip(text string) string {
	return strings.Clone(strings.ToValidUTF8(text[:min(len(text), maxText)], ""))
}

func (t *tally) count(e *Entry) {
	if e.Dialect == Control {
		return
	}
	if t.routes == nil {
		t.routes, t.index, t.kinds = map[routeKey]int{}, map[findingKey]int{}, map[Kind]int{}
	}
	t.requests++
	route := routeKey{e.Dialect, e.Route}
	if e.Route != "" {
		t.routes[route]++
	}
	switch {
	case e.Fault != "": // the test asked for this failure
	case e.Route == "":
		t.note(findingKey{routeKey: route, kind: KindUnknownRoute, detail: shape(e.Method + " " + e.Path)}, e, 0)
	case e.Reply.Status >= http.StatusBadRequest:
		t.note(findingKey{routeKey: route, kind: KindRefused, detail: shape(e.Problem), status: e.Reply.Status}, e, 0)
	}
	for i, w := range e.Warnings {
		t.note(findingKey{routeKey: route, kind: KindWarning, code: w.Code, detail: shape(w.Field)}, e, i)
	}
}

// note counts one case of a finding. For a warning, warning is its index in e.
func (t *tally) note(key findingKey, e *Entry, warning int) {
	overflow := false
	if _, known := t.index[key]; !known && t.kinds[key.kind] >= maxFindings {
		key, overflow = findingKey{kind: key.kind, code: "overflow"}, true
	}
	if i, known := t.index[key]; known {
		t.findings[i].Count++
		return
	}
	f := describe(key, e, warning)
	if overflow {
		f.Field, f.Message = "", "More of this kind than the summary keeps apart. Fix the others and run again."
	}
	t.index[key] = len(t.findings)
	t.kinds[key.kind]++
	t.findings = append(t.findings, f)
}

func describe(key findingKey, e *Entry, warning int) Finding {
	m := newMasker(e.Key)
	m.text(e.Query) // learn the secrets that a message may quote
	m.body(e.Request)
	f := Finding{
		Kind: key.kind, Dialect: key.dialect, Route: key.route, Code: key.code, Count: 1,
		Example: Example{e.ID, clip(e.Method), clip(m.text(e.Path)), e.Reply.Status},
	}
	message := cmp.Or(e.Problem, http.StatusText(e.Reply.Status))
	if key.kind == KindWarning {
		f.Field, message = clip(m.prose(e.Warnings[warning].Field)), e.Warnings[warning].Message
	}
	f.Message = clip(m.prose(message))
	return f
}
