package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/billbox/billbox/conformance"
)

func TestACorrectionExcusesOneStepAndCannotRot(t *testing.T) {
	t.Parallel()
	results := []conformance.Result{
		{ID: "a/good", Outcome: conformance.Passed},
		{ID: "a/bad", Outcome: conformance.Failed, Failure: &conformance.Failure{Line: 7}},
	}
	bad := correction{Fixture: "a/bad", Line: 7}
	if err := judgeResults(results, []correction{bad}); err != nil {
		t.Error(err)
	}
	for want, corrections := range map[string][]correction{
		"FAIL  a/bad":             nil,
		"may fail only at line 9": {{Fixture: "a/bad", Line: 9}},
		"but it passed":           {bad, {Fixture: "a/good", Line: 1}},
		`no fixture "a/gone"`:     {bad, {Fixture: "a/gone", Line: 1}},
	} {
		if err := judgeResults(results, corrections); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if judgeResults([]conformance.Result{{ID: "a/idle", Outcome: conformance.Skipped}}, nil) == nil {
		t.Error("a skipped fixture counts as passed")
	}
}

func TestARecordMayOnlyGainMembers(t *testing.T) {
	t.Parallel()
	decode := func(text string) (document any) {
		if err := json.Unmarshal([]byte(text), &document); err != nil {
			t.Fatal(err)
		}
		return document
	}
	old := decode(`{"items": [{"amount": "8.20", "end": null}]}`)
	for text, want := range map[string]string{
		`{"items": [{"amount": "8.20", "end": null, "new": 1}]}`: "",
		`{"items": [{"amount": "8.2", "end": null}]}`:            " items[0] amount: was 8.20, is 8.2",
		`{"items": [{"amount": "8.20"}]}`:                        " items[0] end: is gone",
		`{"items": [7]}`:                                         " items[0]: was an object, is 7",
		`{"items": []}`:                                          " items: had 1 items, has 0",
	} {
		if got := strings.Join(missing("", old, decode(text)), "\n"); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
