package conformance

import (
	"cmp"
	"fmt"
	"strings"
	"time"
)

func (f Finding) headline() string {
	headline := strings.ReplaceAll(string(f.Kind), "_", " ") + ": " + f.Dialect + " " + f.Route + " " + f.Field
	if f.Sandbox != "" {
		headline += " in sandbox " + f.Sandbox
	}
	switch f.Folded {
	case "sandboxes":
		headline += " and others"
	case "mistakes":
		headline += ", and other mistakes of this kind"
	}
	return strings.Join(strings.Fields(headline), " ")
}

// String returns the finding as a headline and indented details.
func (f Finding) String() string {
	label := "note"
	if f.Fails {
		label = "FAIL"
	}
	return printable(fmt.Sprintf("%s  %s (%d×)\n      %s\n      first: %s\n", label, f.headline(), f.Count, f.Message, f.First))
}

// String returns the findings, the routes exercised and the verdict.
func (v *Verdict) String() string {
	var out strings.Builder
	var failing, noted, folded int
	for _, group := range acrossSandboxes(v.Findings) {
		fmt.Fprint(&out, group[0])
		for _, f := range group[1:] {
			fmt.Fprintf(&out, "      also in %s (%d×)\n", f.place(), f.Count)
		}
		fmt.Fprintln(&out)
		if group[0].Fails {
			failing++
		} else {
			noted++
		}
	}
	for _, f := range v.Findings {
		if f.Folded != "" {
			folded += f.Count
		}
	}
	for _, c := range v.Coverage {
		fmt.Fprintf(&out, "%s\n      %s\n", c.headline(), strings.Join(c.Exercised, "\n      "))
	}
	if v.Requests == 0 {
		fmt.Fprintln(&out, emptyJournal)
	}
	if folded > 0 {
		fmt.Fprintf(&out, "%d cases are counted, but not listed by themselves. Fix these findings and run again.\n", folded)
	}
	if v.Elsewhere > 0 {
		fmt.Fprintf(&out, "Not judged: %d warnings or unknown routes in other sandboxes, or from before a reset. "+
			"billbox verify --all judges them.\n", v.Elsewhere)
	}
	scope := "Sandbox " + v.Sandbox
	if v.Sandbox == "" {
		scope = "All sandboxes since " + v.Since.Format(time.RFC3339)
	}
	fmt.Fprintf(&out, "%s: %d requests, %d to fix, %d to note\n", scope, v.Requests, failing, noted)
	return printable(out.String())
}

func (f Finding) place() string {
	name := cmp.Or(f.Sandbox, "no sandbox")
	if f.Folded != "" {
		return name + " and others"
	}
	return name
}

// acrossSandboxes groups the findings that differ only in where they were made, since a suite with
// a sandbox for each test repeats a mistake in all of them.
func acrossSandboxes(findings []Finding) (groups [][]Finding) {
	index := map[Finding]int{}
	for _, f := range findings {
		same := Finding{Kind: f.Kind, Dialect: f.Dialect, Route: f.Route, Code: f.Code, Field: f.Field, Message: f.Message}
		i, known := index[same]
		if !known || f.Sandbox == groups[i][0].Sandbox || f.Folded == "mistakes" {
			i = len(groups)
			index[same] = i
			groups = append(groups, nil)
		}
		groups[i] = append(groups[i], f)
	}
	return groups
}
