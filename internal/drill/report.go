package drill

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"
)

// Verdict is what one run has shown.
type Verdict string

// The verdicts.
const (
	Safe     Verdict = "safe"
	Finding  Verdict = "FINDING"
	Unknown  Verdict = "CANNOT TELL"
	NotTried Verdict = "not tried"
	// Impossible is for a webhook that cannot be overtaken, since the command raises the next only once it has come.
	Impossible Verdict = "impossible"
)

// Trial is one fault, and what came of it.
type Trial struct {
	Fault    string // its name, which --only takes
	Verdict  Verdict
	Note     string
	Excesses []string // what the run had more of than a clean one
	Requests []string // that did it
	Advice   []string
	Took     time.Duration
}

// Report is the result of a drill.
type Report struct {
	Trials []Trial
	// Unanswered counts the clean run's webhooks that no receiver answered.
	Unanswered int
	// OverLimit counts the faults that MaxRuns left out.
	OverLimit int
	// Obstacle says why the drill could not begin or go on.
	Obstacle string
}

// Count returns how many trials have a verdict.
func (r *Report) Count(verdict Verdict) int {
	return len(filter(r.Trials, func(t Trial) bool { return t.Verdict == verdict }))
}

// String returns the trial in full.
func (t Trial) String() string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s  %s\n", t.Verdict, t.Fault)
	for _, excess := range t.Excesses {
		fmt.Fprintf(&out, "  %s\n", excess)
	}
	if t.Note != "" {
		fmt.Fprintf(&out, "  %s\n", t.Note)
	}
	section := func(title string, lines ...string) {
		if len(lines) > 0 {
			fmt.Fprintf(&out, "  %s:\n    %s\n", title, strings.Join(lines, "\n    "))
		}
	}
	section("Requests", t.Requests...)
	section("What to do", t.Advice...)
	section("Replay it with", `--only "`+t.Fault+`"`) // every shell, Windows's too, reads these names in double quotes
	return out.String()
}

// String returns the trials that need attention, and the counts.
func (r *Report) String() string {
	var out strings.Builder
	for _, verdict := range []Verdict{Finding, Unknown} {
		for _, t := range r.Trials {
			if t.Verdict == verdict {
				fmt.Fprintln(&out, t)
			}
		}
	}
	if r.Unanswered > 0 {
		fmt.Fprintf(&out, "Not drilled: %d webhooks that no receiver answered in the clean run.\n", r.Unanswered)
	}
	if r.OverLimit > 0 {
		fmt.Fprintf(&out, "Not tried: %d beyond --max-runs. --max-runs %d tries every fault.\n", r.OverLimit, len(r.Trials))
	}
	fmt.Fprintf(&out, "Faults: %d with a finding, %d safe", r.Count(Finding), r.Count(Safe))
	for _, verdict := range []Verdict{Unknown, Impossible, NotTried} {
		if n := r.Count(verdict); n > 0 {
			fmt.Fprintf(&out, ", %d %s", n, strings.ToLower(string(verdict)))
		}
	}
	fmt.Fprintln(&out)
	return out.String()
}

// JUnit returns a test for each fault: a finding is a failure, what cannot be told an error, and what was not tried a skip.
func (r *Report) JUnit() []byte {
	document := etree.NewDocument()
	document.CreateProcInst("xml", `version="1.0" encoding="UTF-8"`)
	root := document.CreateElement("testsuites")
	suite := root.CreateElement("testsuite")
	addCase := func(name string) *etree.Element {
		test := suite.CreateElement("testcase")
		test.CreateAttr("name", name)
		test.CreateAttr("classname", "drill")
		return test
	}
	completes := addCase("the drill runs to its end")
	if r.Obstacle != "" {
		headline, _, _ := strings.Cut(r.Obstacle, "\n")
		addNote(completes, "error", headline, r.Obstacle)
	}
	for _, t := range r.Trials {
		test := addCase(t.Fault)
		test.CreateAttr("time", fmt.Sprintf("%.3f", t.Took.Seconds()))
		switch t.Verdict {
		case Finding:
			addNote(test, "failure", t.Excesses[0], t.String())
		case Unknown:
			addNote(test, "error", t.Note, t.String())
		case NotTried, Impossible:
			addNote(test, "skipped", string(t.Verdict), t.Note)
		}
	}
	for _, element := range []*etree.Element{root, suite} {
		element.CreateAttr("name", "billbox drill")
		element.CreateAttr("tests", strconv.Itoa(len(suite.ChildElements())))
		element.CreateAttr("failures", strconv.Itoa(r.Count(Finding)))
		element.CreateAttr("errors", strconv.Itoa(len(suite.FindElements("testcase/error"))))
	}
	suite.CreateAttr("skipped", strconv.Itoa(r.Count(NotTried)+r.Count(Impossible))) // Jenkins refuses it on the root
	document.Indent(2)
	out, _ := document.WriteToBytes() // writing to memory does not fail
	return out
}

func addNote(test *etree.Element, tag, message, text string) {
	note := test.CreateElement(tag)
	note.CreateAttr("message", message)
	note.SetText(text)
}
