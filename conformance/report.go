package conformance

import (
	"fmt"
	"strings"
	"time"

	"github.com/billbox/billbox/conformance/internal/match"
)

// Outcome is how a fixture ended.
type Outcome string

// The outcomes of a fixture.
const (
	Passed  Outcome = "passed"
	Failed  Outcome = "failed"
	Skipped Outcome = "skipped"
)

// Report is the result of a run. As JSON it is the report that `conform --json` writes.
type Report struct {
	Target   string     `json:"target"`
	OK       bool       `json:"ok"` // nothing failed, and something passed
	Passed   int        `json:"passed"`
	Failed   int        `json:"failed"`
	Skipped  int        `json:"skipped"`
	Warnings int        `json:"warnings"` // that passing steps did not expect
	Seconds  float64    `json:"seconds"`
	Results  []Result   `json:"results"`  // in the order of the fixtures
	Coverage []Coverage `json:"coverage"` // empty unless the target is billbox
}

// Result is how one fixture went.
type Result struct {
	ID       string    `json:"id"`
	File     string    `json:"file"`
	Line     int       `json:"line"`
	Name     string    `json:"name"`
	Basis    string    `json:"basis,omitempty"`
	Outcome  Outcome   `json:"outcome"`
	Reason   string    `json:"reason,omitempty"`  // for a skip
	Sandbox  string    `json:"sandbox,omitempty"` // where its records still are
	Failure  *Failure  `json:"failure,omitempty"`
	Warnings *Warnings `json:"warnings,omitempty"` // nil if there were none
	Seconds  float64   `json:"seconds"`
}

// Failure is the step at which a fixture stopped.
type Failure struct {
	File        string       `json:"file"`
	Line        int          `json:"line"`
	Step        string       `json:"step,omitempty"` // its name
	Case        string       `json:"case,omitempty"` // the item of each
	Request     string       `json:"request,omitempty"`
	Error       string       `json:"error,omitempty"`
	Differences []Difference `json:"differences,omitempty"`
	Status      int          `json:"status,omitempty"`
	Reply       string       `json:"reply,omitempty"`
	Warnings    []string     `json:"warnings,omitempty"`
	Curl        string       `json:"curl,omitempty"`
}

// Difference has the Path at which a reply differs, and the Expected and Actual values.
type Difference = match.Difference

// Coverage says which of a dialect's routes were called.
type Coverage struct {
	Dialect   string   `json:"dialect"`
	Exercised []string `json:"exercised"`
	Missed    []string `json:"missed"`
}

func (r *Report) count(result Result) {
	switch result.Outcome {
	case Passed:
		r.Passed++
	case Failed:
		r.Failed++
	case Skipped:
		r.Skipped++
	}
	if result.Warnings != nil {
		r.Warnings += result.Warnings.Count
	}
}

func (r *Report) finish(coverage []Coverage, took time.Duration) {
	r.OK, r.Coverage, r.Seconds = r.Failed == 0 && r.Passed > 0, coverage, took.Seconds()
}

// String returns the route coverage and the totals.
func (r *Report) String() string {
	var out strings.Builder
	for _, c := range r.Coverage {
		fmt.Fprintln(&out, c.headline())
	}
	if r.Warnings > 0 {
		fmt.Fprintf(&out, "%-10s %d that their steps do not expect\n", "warnings", r.Warnings)
	}
	fmt.Fprintf(&out, "%d passed, %d failed, %d skipped in %.1fs\n", r.Passed, r.Failed, r.Skipped, r.Seconds)
	if r.Passed+r.Failed == 0 {
		out.WriteString("No fixture was played, so nothing is proved.\n")
	}
	return printable(out.String())
}

func (c Coverage) headline() string {
	return fmt.Sprintf("%-10s %d of %d routes", c.Dialect, len(c.Exercised), len(c.Exercised)+len(c.Missed))
}

// String returns one line, followed by any unexpected warnings and the details of a failure.
func (r Result) String() string {
	switch r.Outcome {
	case Failed:
		return printable("FAIL  "+r.ID+"\n") + r.Warnings.String() + r.Failure.String()
	case Skipped:
		return printable("skip  " + r.ID + " (" + r.Reason + ")\n")
	default:
		return printable("ok    "+r.ID+"\n") + r.Warnings.String()
	}
}

// String returns the failure as indented lines.
func (f *Failure) String() string {
	const mostDifferences = 20
	var out strings.Builder
	line := func(label, text string) {
		if text != "" {
			fmt.Fprintf(&out, "      %-9s %s\n", label, text)
		}
	}
	fmt.Fprintf(&out, "      %s:%d: %s\n", f.File, f.Line, f.Request)
	line("step", f.Step)
	line("with", f.Case)
	line("error", f.Error)
	for _, d := range f.Differences[:min(len(f.Differences), mostDifferences)] {
		line("at", d.Path)
		line("  want", d.Expected)
		line("  got", d.Actual)
	}
	if more := len(f.Differences) - mostDifferences; more > 0 {
		line("and", fmt.Sprintf("%d more differences", more))
	}
	line("body", strings.Join(strings.Fields(f.Reply), " "))
	for _, w := range f.Warnings {
		line("warning", w)
	}
	line("repeat", f.Curl)
	return printable(out.String())
}

// printable keeps a server's text from driving the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unprintable(r) {
			return '\uFFFD'
		}
		return r
	}, text)
}
