package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const fortnightly = `{"Token":"t","BillAmount":10,"StartDate":"2030-02-01","BillingPeriod":"DAY","BillingInterval":14}` + "\n"

func translating(args string, more ...string) []string {
	return append(strings.Fields("translate --now 2030-01-15 "+args), more...)
}

func TestTranslateExitsByItsVerdict(t *testing.T) {
	t.Parallel()
	wantRun(t, fortnightly, translating("--to agreement"), 0, `"scheduleEveryOther": 2`, "syntch to agreement: equivalent; the next 51 charges")
	wantRun(t, fortnightly, translating("--to hipay --set currency=USD"), exitFailed, "2  2030-02-15  10.00 USD         2030-03-01  10.00 USD")
	wantRun(t, fortnightly, translating("--to hipay --allow-loss"), 0, "not equivalent")
	wantRun(t, `{"Token":"t","BillAmount":"x"}`+"\n"+fortnightly, translating("--to agreement --allow-loss"), exitUsage,
		"record 1 (stdin:1)", "BillAmount must be", `"amountTotal": 10.0`, "1 of 2 records could not be translated")
	wantRun(t, `{"\u001b[2J":1,`+fortnightly[1:], translating("--to canonical"), 0, "\uFFFD[2J: Syntch has no such field")
}

func TestTranslateRefusesWrongUsageBeforeItWrites(t *testing.T) {
	t.Parallel()
	input := filepath.Join(t.TempDir(), "in.json")
	if err := os.WriteFile(input, []byte(fortnightly), 0o600); err != nil {
		t.Fatal(err)
	}
	for args, message := range map[string]string{
		"":                            "--to must be one of",
		"--to hipay --from stripe":    "--from must be one of",
		"--to hipay --set tokn=1":     "the nearest is token",
		"--to hipay --set amount=1,5": "--set amount must be a decimal",
		"--to hipay --format xml":     "--format must be json",
		"--to canonical --sequence":   "--sequence needs a provider",
		"--to hipay --now soon":       "--now must be a date",
		"--to hipay absent.json":      "cannot read absent.json",
	} {
		wantRun(t, "", translating(args, input), exitUsage, message)
	}
	wantRun(t, "", translating("--to hipay --report", input, input), exitUsage, "would overwrite")
	wantInFile(t, input, fortnightly)
}

func TestTheReportListsEveryRecordThoughTheTextTellsOfEachLossOnce(t *testing.T) {
	t.Parallel()
	const records = 1500 // enough for the losses to pass through a temporary file
	path := filepath.Join(t.TempDir(), "report.json")
	input := strings.Repeat(`{"a":1,"b":1,"c":1,"d":1,"e":1,"f":1,"g":1,"h":1,"i":1,"j":1,`+fortnightly[1:], records)
	wantRun(t, input, translating("--to canonical --report", path), 0, "14990 repeats", "all 1500 records are equivalent")
	var report struct {
		Equivalent bool
		Losses     []struct{ Record int }
	}
	data, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(data, &report) != nil || !report.Equivalent || len(report.Losses) != 10*records {
		t.Fatalf("%v: %d losses in %.200s", err, len(report.Losses), data)
	}
	for i, loss := range report.Losses {
		if loss.Record != i/10+1 {
			t.Fatalf("loss %d is of record %d", i, loss.Record)
		}
	}
}
