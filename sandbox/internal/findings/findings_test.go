package findings_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/billbox/billbox/sandbox/internal/findings"
	"github.com/billbox/billbox/sandbox/internal/journal"
)

func warned(sandbox, field string) findings.Request {
	return findings.Request{Sandbox: sandbox, Entry: &journal.Entry{
		Dialect: "addpay", Method: "POST", Path: "/v2/things", Route: "POST /v2/things", Reply: journal.Message{Status: 200},
		Warnings: []journal.Warning{{Code: "unknown_field", Field: field, Message: field + " is unknown"}},
	}}
}

func TestAMistakeOfEveryTestLeavesRoomForARareOne(t *testing.T) {
	t.Parallel()
	tally := findings.New()
	for i := range 5000 {
		tally.Add(warned(fmt.Sprint("test-", i), "common"))
	}
	tally.Add(warned("last", "rare"))

	report := tally.Report()
	if len(report.Findings) != 102 || report.Folded != 4900 {
		t.Fatalf("%d findings and %d cases folded; want 100 named, one folded of 4900, and the rare one", len(report.Findings), report.Folded)
	}
	if f := report.Findings[100]; f.Folded != findings.FoldedSandboxes || f.Sandbox != "test-100" || f.Field != "common" {
		t.Errorf("the folded finding is %+v", f)
	}
	if f := report.Findings[101]; f.Folded != "" || f.Sandbox != "last" || f.Field != "rare" {
		t.Errorf("the rare finding is %+v", f)
	}
}

func TestAFloodIsBoundedAndLosesNoCase(t *testing.T) {
	t.Parallel()
	const flood = 3000
	tally := findings.New()
	for i := range flood {
		refused := warned(fmt.Sprint("test-", i), "")
		refused.Warnings = nil
		refused.Problem = fmt.Sprintf("field_%d is wrong", i)
		tally.Add(refused)
	}
	tally.Add(warned("last", "rare"))

	report := tally.Report()
	cases := 0
	for _, f := range report.Findings {
		cases += f.Count
	}
	if len(report.Findings) != 1200+1+1 || cases != flood+1 || report.Folded != flood-1000 || report.Requests != flood+1 {
		t.Errorf("%d findings count %d cases of %d requests, %d folded", len(report.Findings), cases, report.Requests, report.Folded)
	}
	isWarning := func(f findings.Finding) bool {
		return f.Kind == journal.KindWarning && f.Sandbox == "last" && f.Folded == ""
	}
	if !slices.ContainsFunc(report.Findings, isWarning) {
		t.Error("the refusals crowded out the warning")
	}
}

func TestAFindingHoldsNoSecret(t *testing.T) {
	t.Parallel()
	request := warned("one", "a-distinctive-key 4111111111111111")
	request.Key = "a-distinctive-key"
	tally := findings.New()
	tally.Add(request)
	shown := fmt.Sprint(tally.Report().Findings)
	if strings.Contains(shown, "distinctive") || strings.Contains(shown, "41111111") || !strings.Contains(shown, "is unknown") {
		t.Error(shown)
	}
}
