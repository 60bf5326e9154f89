package conformance

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
)

// These types keep to the schema of Jenkins's xunit plugin, junit-10.xsd, which is the strictest reader's.
// It requires errors, and refuses skipped on testsuites, and file and line on a testcase.
type junitReport struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suites []*junitSuite `xml:"testsuite"`
}

type junitCounts struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"` // always 0: whatever goes wrong is a failure
}

type junitSuite struct {
	junitCounts
	Skipped int         `xml:"skipped,attr"`
	File    string      `xml:"file,attr,omitempty"`
	Cases   []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string     `xml:"name,attr"`
	Class   string     `xml:"classname,attr"`
	File    string     `xml:"-"` // written on its suite
	Time    string     `xml:"time,attr,omitempty"`
	Failure *junitNote `xml:"failure"`
	Skipped *junitNote `xml:"skipped"`
	Output  string     `xml:"system-out,omitempty"`
}

type junitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func (n *junitCounts) count(c junitCase) {
	n.Tests++
	if c.Failure != nil {
		n.Failures++
	}
}

func (s *junitSuite) add(c junitCase) {
	s.count(c)
	if c.Skipped != nil {
		s.Skipped++
	}
	s.File = c.File
	s.Cases = append(s.Cases, c)
}

// junit writes cases in one suite per class.
func junit(name string, cases []junitCase) []byte {
	report := junitReport{junitCounts: junitCounts{Name: name}}
	for _, c := range cases {
		i := slices.IndexFunc(report.Suites, func(s *junitSuite) bool { return s.Name == c.Class })
		if i < 0 {
			i, report.Suites = len(report.Suites), append(report.Suites, &junitSuite{junitCounts: junitCounts{Name: c.Class}})
		}
		report.count(c)
		report.Suites[i].add(c)
	}
	out, _ := xml.MarshalIndent(report, "", "  ") // these types always encode
	return fmt.Appendf(nil, "%s%s\n", xml.Header, out)
}

// JUnit returns the report as JUnit XML, with a test suite for each file.
func (r *Report) JUnit() []byte {
	var cases []junitCase
	for _, result := range r.Results {
		c := junitCase{Name: result.Name, Class: result.File, File: result.File, Time: fmt.Sprintf("%.3f", result.Seconds)}
		c.Output = result.Warnings.String()
		if f := result.Failure; f != nil {
			c.Failure = &junitNote{f.Error, f.String()}
			if len(f.Differences) > 0 {
				d := f.Differences[0]
				c.Failure.Message = fmt.Sprintf("%s: want %s, got %s", d.Path, d.Expected, d.Actual)
			}
		}
		if result.Outcome == Skipped {
			c.Skipped = &junitNote{Message: result.Reason}
		}
		cases = append(cases, c)
	}
	if r.Passed+r.Failed == 0 {
		cases = append(cases, junitCase{Name: "some fixture is played", Class: "conform", Failure: &junitNote{Message: "no fixture was played"}})
	}
	return junit("billbox conform", cases)
}

// JUnit returns the verdict as JUnit XML: a failed test for each finding that
// counts, a skipped one for each that does not, and a passed one for each route exercised.
func (v *Verdict) JUnit() []byte {
	cases := []junitCase{{Name: "the sandbox received requests", Class: "verify"}}
	if v.Requests == 0 {
		cases[0].Failure = &junitNote{Message: emptyJournal}
	}
	for _, f := range v.Findings {
		c := junitCase{Name: f.headline(), Class: cmp.Or(f.Dialect, "verify")}
		if note := (&junitNote{f.Message, f.String()}); f.Fails {
			c.Failure = note
		} else {
			c.Skipped = note
		}
		cases = append(cases, c)
	}
	for _, dialect := range v.Coverage {
		for _, route := range dialect.Exercised {
			cases = append(cases, junitCase{Name: route + " is exercised", Class: dialect.Dialect})
		}
	}
	return junit("billbox verify", cases)
}
