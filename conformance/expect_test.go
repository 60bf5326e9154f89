package conformance_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/billbox/billbox/conformance"
)

// foreign starts a server that is not billbox.
func foreign(t *testing.T, handler http.HandlerFunc) conformance.Target {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, "/_billbox") {
			http.NotFound(w, r)
			return
		}
		handler(w, r)
	}))
	t.Cleanup(server.Close)
	return conformance.Target{URL: server.URL, Name: "shop", Key: "the-secret-key"}
}

func run(t *testing.T, target conformance.Target, text string) *conformance.Report {
	t.Helper()
	all, err := conformance.Parse("f.yaml", []byte(text))
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	report, err := conformance.Run(t.Context(), target, all, conformance.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func mustPass(t *testing.T, report *conformance.Report) {
	t.Helper()
	if !report.OK || report.Skipped > 0 {
		t.Fatalf("\n%s", report.Results)
	}
}

func TestEachExpectationHoldsAndCanFail(t *testing.T) {
	t.Parallel()
	bodies := map[string]string{
		"/json": `{"n":8.20,"big":9007199254740993,"s":"1","nil":null,"list":[{"a":1,"b":2},{"a":3}],"none":[],` +
			`"id":"a863d62e-d53b-4651-9b7b-000000000000","day":"2025-02-28","inner":"{\"a\":1}"}`,
		"/xml":  `<R xmlns="urn:r" xmlns:i="urn:i"><A>8.20</A><B i:nil="true"/><C>1</C><C>2</C></R>`,
		"/yaml": "tax: '19.60'\nlimit: 20\n",
		"/form": "a=1&b=x+y",
		"/odd":  `{"at":"2025-02-28T09:00:00Z","short":"2025-02-28T9:00:00Z","twice":1,"twice":2}`,
	}
	target := foreign(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application"+r.URL.Path)
		_, _ = io.WriteString(w, bodies[r.URL.Path])
	})
	for _, c := range []struct{ body, holds, fails, at string }{
		{"json", `json: {n: 8.2}`, `json: {n: 8.1999999999999999}`, "$.n"},
		{"json", `json: {big: 9007199254740993}`, `json: {big: 9007199254740992}`, "$.big"},
		{"json", `json: {s: "1"}`, `json: {s: 1}`, "$.s"},
		{"json", `json: {nil: null}`, `json: {gone: null}`, "$.gone"},
		{"json", `json: {gone: {$absent: true}}`, `json: {nil: {$absent: true}}`, "$.nil"},
		{"json", `json: {list: [{a: 1}, {a: 3}]}`, `json: {list: [{a: 1}]}`, "$.list"},
		{"json", `json: {list: {$exact: [{a: 1, b: 2}, {a: 3}]}}`, `json: {list: {$exact: [{a: 1}, {a: 3}]}}`, "$.list[0].b"},
		{"json", `json: {n: {$literal: 8.20}}`, `json: {n: {$literal: 8.2}}`, "$.n"},
		{"json", `json: {big: {$type: integer}}`, `json: {n: {$type: integer}}`, "$.n"},
		{"json", `json: {id: {$type: uuid}, nil: {$type: null}}`, `json: {s: {$type: uuid}}`, "$.s"},
		{"json", `json: {day: {$type: date}}`, `json: {day: {$type: datetime}}`, "$.day"},
		{"json", `json: {day: {$match: "^2025-"}}`, `json: {n: {$match: "8"}}`, "$.n"},
		{"json", `json: {list: {$contains: [{a: 3}, {b: 2}]}}`, `json: {list: {$contains: [{a: 3}, {b: 3}]}}`, "$.list"},
		{"json", `json: {list: {$length: 2}}`, `json: {none: {$length: 1}}`, "$.none"},
		{"json", `json: {list: {$each: {a: {$min: 1}}}}`, `json: {none: {$each: 1}}`, "$.none"},
		{"json", `json: {n: {$min: 8.2, $max: 8.2}}`, `json: {n: {$min: 1, $max: 8.19}}`, "$.n"},
		{"json", `json: {n: {$any: [1, 8.2]}}`, `json: {n: {$any: [1, "8.20"]}}`, "$.n"},
		{"json", `json: {n: {$not: 1}}`, `json: {gone: {$not: 1}}`, "$.gone"},
		{"json", `json: {inner: {$json: {a: 1}}}`, `json: {inner: {$json: {a: 2}}}`, "$.inner.a"},
		{"json", `paths: {"$.list[*].a": [1, 3]}`, `paths: {"$.list[*].a": [3, 3]}`, "$.list[*].a[0]"},
		{"json", `paths: {"$.list[?@.a==3].b": {$absent: true}}`, `paths: {"$..b": {$absent: true}}`, "$..b"},
		{"json", `schema: {required: [n]}`, `schema: {properties: {n: {type: string}}}`, "schema"},
		{"json", `headers: {content-type: application/json}`, `schema: fixture/File`, "schema"},
		{"json", `headers: {Location: {$absent: true}}`, `headers: {Location: {$type: string}}`, "header Location"},
		{"xml", `xml: {/R/A: 8.20}`, `xml: {/R/A: 8.2}`, "xml /R/A"},
		{"xml", `xml: {"/R/B/@i:nil": true}`, `xml: {"/R/A/@i:nil": true}`, "xml /R/A/@i:nil"},
		{"xml", `xml: {//C: [1, 2], //A: [8.20]}`, `xml: {//C: 1}`, "xml //C"},
		{"xml", `xml: {/R/A: {$namespace: "urn:r"}}`, `xml: {/R: {$namespace: "urn:i"}}`, "xml /R"},
		{"xml", `xml: {/R: {$order: [A, B]}}`, `xml: {/R: {$order: [B, A]}}`, "xml /R"},
		{"xml", `xml: {/R: {$children: [A, B, C, C]}}`, `xml: {/R: {$children: [A, B]}}`, "xml /R"},
		{"xml", `text: {$contains: <A>}`, `json: {$absent: true}`, "$"},
		{"yaml", `json: {tax: "19.60", limit: 20}`, `xml: {/a: {$absent: true}}`, "xml /a"},
		{"json", `schema: {properties: {day: {format: date}}}`, `schema: {properties: {day: {format: date-time}}}`, "schema"},
		{"json", `schema: {properties: {n: {const: 8.2}}}`, `schema: {properties: {n: {const: 8.1999999999999999}}}`, "schema"},
		{"json", `schema: {properties: {s: {enum: [2, "1"]}}}`, `schema: {properties: {big: {enum: [9007199254740992]}}}`, "schema"},
		{"json", `paths: {"$.list[*].a": {$not: 2}}`, `paths: {"$.list[*].a": {$not: 3}}`, "$.list[*].a"},
		{"json", `paths: {"$.list[*].a": {$not: [3, 1]}}`, `paths: {"$.list[*].a": {$not: {$any: [3, 4]}}}`, "$.list[*].a"},
		{"json", `json: {list: {$exact: {$contains: {a: 3}}}}`, `json: {list: {$exact: {$contains: {a: 1}}}}`, "$.list"},
		{"xml", `xml: {//C: {$not: 3}}`, `xml: {//C: {$not: 2}}`, "xml //C"},
		{"xml", `xml: {/R/B: ""}`, `xml: {/R: ""}`, "xml /R"},
		{"odd", `json: {at: {$type: datetime}}`, `json: {short: {$type: datetime}}`, "$.short"},
		{"odd", `json: {twice: 2}`, `json: {twice: 1}`, "$.twice"},
		{"form", `form: {a: 1, b: x y}`, `text: ""`, "text"},
	} {
		step := "dialect: addpay\nsteps:\n- request: GET /" + c.body + "\n  expect:\n    status: 200\n    "
		if report := run(t, target, step+c.holds); !report.OK {
			t.Errorf("%s should hold:\n%s", c.holds, report.Results[0])
		}
		if f := run(t, target, step+c.fails).Results[0].Failure; f == nil || len(f.Differences) == 0 || f.Differences[0].Path != c.at {
			t.Errorf("%s should fail at %s; got %#v", c.fails, c.at, f)
		}
	}
}
