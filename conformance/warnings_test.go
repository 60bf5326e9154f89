package conformance_test

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/sandbox"
)

const misspelt = `dialect: hipay
sandbox: {seed: demo}
fixtures:
  - name: expected
    steps: [{request: PATCH /api/v1/client/1/, json: {emial: a}, expect: {status: {$max: 299}, warnings: [emial]}}]
  - name: one of two
    steps: [{request: PATCH /api/v1/client/1/, json: {emial: a, naame: b}, expect: {status: {$max: 299}, warnings: [emial]}}]
  - name: before a failure
    steps:
      - {request: PATCH /api/v1/client/1/, json: {naame: b}, expect: {status: {$max: 299}}}
      - {request: GET /api/v1/client/1/, expect: 404}
`

func TestUnexpectedWarningsAreInEveryReport(t *testing.T) {
	t.Parallel()
	report := run(t, billbox(t, sandbox.Config{}), misspelt)
	if report.Passed != 2 || report.Warnings != 2 || report.Results[0].Warnings != nil {
		t.Fatalf("%s%s", report.Results, report)
	}
	for i, line := range map[int]string{1: "f.yaml:7: PATCH", 2: "f.yaml:10: PATCH"} {
		text := report.Results[i].String()
		if !strings.Contains(text, line) || !strings.Contains(text, "naame") || strings.Contains(text, "emial") {
			t.Errorf("want only naame, at %s:\n%s", line, text)
		}
	}
	asJSON, err := json.Marshal(report)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{string(asJSON), string(report.JUnit())} {
		if !strings.Contains(text, "naame") {
			t.Errorf("no warning in %s", text)
		}
	}
}

func TestFailOnWarningsStopsAtTheStepThatDrewOne(t *testing.T) {
	t.Parallel()
	all, err := conformance.Parse("f.yaml", []byte(misspelt))
	if err != nil {
		t.Fatal(err)
	}
	report, err := conformance.Run(t.Context(), billbox(t, sandbox.Config{}), all, conformance.Options{FailOnWarnings: true})
	if err != nil {
		t.Fatal(err)
	}
	if report.Passed != 1 || report.Failed != 2 || report.Results[1].Failure.Line != 7 || report.Results[2].Failure.Line != 10 {
		t.Errorf("%s%s", report.Results, report)
	}
}

func TestARepeatedWarningIsCountedButListedOnlyAHundredTimes(t *testing.T) {
	t.Parallel()
	const step = "  - {request: PATCH /api/v1/client/1/, json: {naame: b}, expect: {status: {$max: 299}}}\n"
	report := run(t, billbox(t, sandbox.Config{}), "dialect: hipay\nsandbox: {seed: demo}\nsteps:\n"+strings.Repeat(step, 103))
	if report.Warnings != 103 || !strings.Contains(report.Results[0].String(), "3 more warnings") {
		t.Errorf("%s%s", report.Results, report)
	}
}

func TestJUnitHasOnlyWhatJenkinsXUnitSchemaAllows(t *testing.T) {
	t.Parallel()
	rules := map[string]struct{ required, optional string }{ // from junit-10.xsd
		"testsuites": {"", "name time tests failures errors"},
		"testsuite":  {"name tests failures errors", "group time skipped timestamp hostname id package file log url"},
		"testcase":   {"name", "time classname group"},
		"failure":    {"", "type message"},
		"skipped":    {"", "type message"},
		"system-out": {},
	}
	report := run(t, billbox(t, sandbox.Config{}), misspelt)
	report.Results[0].Outcome = conformance.Skipped
	decoder := xml.NewDecoder(strings.NewReader(string(report.JUnit())))
	seen := map[string]bool{}
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			t.Fatal(err)
		}
		element, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		seen[element.Name.Local] = true
		rule := rules[element.Name.Local]
		lacking := strings.Fields(rule.required)
		for _, attribute := range element.Attr {
			lacking = slices.DeleteFunc(lacking, func(name string) bool { return name == attribute.Name.Local })
			if !slices.Contains(strings.Fields(rule.required+" "+rule.optional), attribute.Name.Local) {
				t.Errorf("%s may not have %s", element.Name.Local, attribute.Name.Local)
			}
		}
		if len(lacking) > 0 {
			t.Errorf("%s lacks %s", element.Name.Local, lacking)
		}
	}
	if len(seen) != len(rules) {
		t.Errorf("the elements are %v", seen)
	}
}
