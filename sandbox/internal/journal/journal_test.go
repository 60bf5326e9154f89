package journal_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/billbox/billbox/sandbox/internal/journal"
)

func entry(method, path string, status int) journal.Entry {
	return journal.Entry{Dialect: "addpay", Method: method, Path: path, Route: method + " /v2/things", Reply: journal.Message{Status: status}}
}

func ids(page journal.Page) (found []int64) {
	for _, e := range page.Items {
		found = append(found, e.ID)
	}
	return found
}

func TestFiltersSelectEntries(t *testing.T) {
	t.Parallel()
	j := journal.New()
	warned := entry("POST", "/agreement", 201)
	warned.Dialect, warned.Warnings = "agreement", []journal.Warning{{Code: "unknown_field"}}
	for _, e := range []journal.Entry{entry("GET", "/v2/a", 200), warned, entry("GET", "/v2/b", 404), entry("POST", "/v2/a/1", 200)} {
		j.Add(e)
	}
	for filter, want := range map[journal.Filter][]int64{
		{}:                       {1, 2, 3, 4},
		{After: 1, Limit: 2}:     {2, 3},
		{Newest: true, Limit: 2}: {3, 4},
		{Dialect: "agreement"}:   {2},
		{Method: "post"}:         {2, 4},
		{Path: "/v2/a"}:          {1, 4},
		{Status: 404}:            {3},
		{Warnings: true}:         {2},
	} {
		if diff := cmp.Diff(want, ids(j.List(filter))); diff != "" {
			t.Errorf("%+v: %s", filter, diff)
		}
	}
	if next := j.List(journal.Filter{Limit: 3}).Next; next == nil || *next != "3" {
		t.Errorf("the first page's cursor is %v, want 3", next)
	}
	if next := j.List(journal.Filter{After: 3, Limit: 1}).Next; next != nil {
		t.Errorf("the last page has the cursor %s", *next)
	}
}

func TestFindingsSurviveRollover(t *testing.T) {
	t.Parallel()
	j := journal.New()
	warned := entry("POST", "/v2/things", 201)
	warned.Warnings = []journal.Warning{{Code: "unknown_field", Field: "amout", Message: "did you mean amount?"}}
	j.Add(warned)
	j.Add(warned)
	var wg sync.WaitGroup
	for range 5 {
		wg.Go(func() {
			for range 1000 {
				j.Add(entry("GET", "/v2/things", 200))
			}
		})
	}
	wg.Wait()

	if kept := j.List(journal.Filter{Warnings: true}).Items; len(kept) != 0 {
		t.Errorf("%d entries should have rolled over", len(kept))
	}
	want := journal.Summary{
		Requests: 5002, Dropped: 2,
		Findings: []journal.Finding{{
			Kind: journal.KindWarning, Dialect: "addpay", Route: "POST /v2/things", Code: "unknown_field", Field: "amout",
			Message: "did you mean amount?", Count: 2, Example: journal.Example{ID: 1, Method: "POST", Path: "/v2/things", Status: 201},
		}},
		Routes: []journal.RouteUse{{Dialect: "addpay", Route: "GET /v2/things", Count: 5000}, {Dialect: "addpay", Route: "POST /v2/things", Count: 2}},
	}
	if diff := cmp.Diff(want, j.Summary()); diff != "" {
		t.Error(diff)
	}
	j.Clear()
	if s := j.Summary(); s.Requests+len(s.Findings)+len(j.List(journal.Filter{}).Items) != 0 {
		t.Errorf("after Clear: %+v", s)
	}
}

func TestLargeBodiesAreCutAndBounded(t *testing.T) {
	t.Parallel()
	j := journal.New()
	e := entry("POST", "/v2/things", 201)
	e.Request.Body = journal.Body(strings.Repeat(" ", 1<<20))
	for range 200 {
		j.Add(e)
	}
	if kept := 200 - j.Summary().Dropped; kept > 8<<20/(64<<10) {
		t.Errorf("%d bodies of 64 KiB are more than 8 MiB", kept)
	}
	if last := j.List(journal.Filter{Newest: true, Limit: 1}).Items[0].Request; !last.Truncated || len(last.Body) > 64<<10 {
		t.Errorf("a body of %d bytes is kept, truncated: %t", len(last.Body), last.Truncated)
	}
}

func TestOneMistakeIsOneFindingWhateverItsIDs(t *testing.T) {
	t.Parallel()
	j := journal.New()
	for i := range 3 {
		refused := entry("GET", fmt.Sprint("/v2/things/", i), http.StatusNotFound)
		refused.Problem = fmt.Sprintf("there is no thing %d", i)
		j.Add(refused)
		refused.Route = ""
		j.Add(refused)
	}
	injected := entry("GET", "/v2/things", http.StatusServiceUnavailable)
	injected.Fault = "status 503"
	injected.Injected = true
	j.Add(injected)
	j.Add(journal.Entry{Dialect: journal.Control, Method: "POST", Path: "/clock"})

	s := j.Summary()
	var got []string
	for _, f := range s.Findings {
		got = append(got, fmt.Sprint(f.Kind, " ", f.Count))
	}
	if diff := cmp.Diff([]string{"refused 3", "unknown_route 3"}, got); diff != "" || s.Requests != 7 {
		t.Errorf("%d requests, want 7; %s", s.Requests, diff)
	}
}

func TestAFloodOfRefusalsLeavesRoomForWarnings(t *testing.T) {
	t.Parallel()
	j := journal.New()
	for i := range 1000 {
		e := entry("GET", "/v2/things", 400)
		e.Problem = fmt.Sprintf("field_%d is wrong", i)
		j.Add(e)
	}
	warned := entry("GET", "/v2/things", 200)
	warned.Warnings = []journal.Warning{{Message: "late"}}
	j.Add(warned)

	findings, total := j.Summary().Findings, 0
	for _, f := range findings {
		total += f.Count
	}
	if len(findings) != 202 || total != 1001 || findings[201].Message != "late" {
		t.Errorf("%d findings count %d cases; want 200, the overflow and the warning, counting 1001", len(findings), total)
	}
}

func BenchmarkAdd(b *testing.B) {
	j := journal.New()
	e := entry("GET", "/v2/things", 200)
	e.Request.Headers = http.Header{"Authorization": {"Token test"}, "Accept": {"*/*"}}
	e.Reply.Body = make(journal.Body, 1024)
	b.ReportAllocs()
	for b.Loop() {
		j.Add(e)
	}
}
