package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/billbox/billbox/internal/migrate"
)

// mostLines is how many findings, warnings or rows of one kind are printed. The JSON report has them all.
const mostLines = 20

// tellMigration prints a report. isWhole says that the command ran to its end, and so may give a verdict.
func tellMigration(w io.Writer, report migrate.Report, isWhole bool) {
	out := bufio.NewWriter(w)
	defer func() { _ = out.Flush() }() // the exit code has the verdict too
	fmt.Fprintf(out, "From %s to %s, as of %s\n\n", report.From, report.To, report.Now.Format(time.RFC3339))
	tellStates(out, report.Summary)
	if report.Command != "check" && report.Command != "undo" {
		tellWarnings(out, report.Summary)
		tellMonths(out, report.Months)
	}
	if report.Command != "check" { // which has them among its findings
		tellFindings(out, report.Alerts)
	}
	if report.Queues > 0 {
		fmt.Fprintf(out, "\nQueues that end before their subscriptions do: %d. The first runs out on %s; run apply before then to top them up.\n",
			report.Queues, report.RunsOut)
	}
	tellLines(out, report.UnknownRows)
	tellFindings(out, report.Findings)
	if isWhole {
		tellVerdict(out, report)
	}
}

func tellStates(out io.Writer, s migrate.Summary) {
	if s.Records == 0 {
		fmt.Fprintln(out, "The source has no subscriptions.")
	}
	for _, group := range s.Groups {
		fmt.Fprintln(out, strings.TrimRight(fmt.Sprintf("%6d  %-21s %s", group.Count, group.State, group.Reason), " "))
		for _, example := range group.Examples {
			fmt.Fprintf(out, "          %s\n", plainText(example))
		}
		if group.WayOut != "" {
			fmt.Fprintf(out, "          What to do: %s\n", group.WayOut)
		}
	}
}

func tellWarnings(out io.Writer, s migrate.Summary) {
	byCount := func(a, b string) int { return cmp.Or(s.Warnings[b]-s.Warnings[a], strings.Compare(a, b)) }
	var lines []string
	for _, warning := range slices.SortedFunc(maps.Keys(s.Warnings), byCount) {
		lines = append(lines, fmt.Sprintf("%6d  %s", s.Warnings[warning], warning))
	}
	if len(lines) > 0 {
		fmt.Fprint(out, "\nLost or assumed, with no bearing on charges that are approved:")
		tellLines(out, lines)
	}
}

func tellMonths(out io.Writer, months []migrate.Month) {
	if len(months) == 0 {
		return
	}
	fmt.Fprintln(out)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "month\t\tbefore\tafter: source\ttarget\tdifference\t")
	for _, m := range months {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t\n", m.Month, m.Currency, m.Before, m.Source, m.Target, m.Source.Plus(m.Target).Minus(m.Before))
	}
	_ = table.Flush() // out keeps its error
}

func tellFindings(out io.Writer, findings []migrate.Finding) {
	failsFirst := slices.Clone(findings)
	rank := func(f migrate.Finding) int {
		if f.Kind.Fails() {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(failsFirst, func(a, b migrate.Finding) int { return rank(a) - rank(b) })
	lines := make([]string, len(findings))
	for i, finding := range failsFirst {
		lines[i] = fmt.Sprintf("%s  %s: %s", finding.Kind, finding.Source, finding.Message)
	}
	tellLines(out, lines)
}

func tellLines(out io.Writer, lines []string) {
	if len(lines) > 0 {
		fmt.Fprintln(out)
	}
	for _, line := range lines[:min(len(lines), mostLines)] {
		fmt.Fprintln(out, plainText(line))
	}
	if more := len(lines) - mostLines; more > 0 {
		fmt.Fprintf(out, "… and %d more, which --json has\n", more)
	}
}

func tellVerdict(out io.Writer, report migrate.Report) {
	var failures, notes int
	for _, finding := range report.Findings {
		if finding.Kind.Fails() {
			failures++
		} else {
			notes++
		}
	}
	fmt.Fprintln(out)
	switch states := report.States; report.Command {
	case "plan":
		fmt.Fprintf(out, "%d to move, %d moved, %d not ready. Neither account was changed.\n",
			states[migrate.Move], states[migrate.Moved], report.Left(migrate.Move, migrate.Moved))
	case "apply":
		fmt.Fprintf(out, "%d moved, %d left.\n", states[migrate.Moved], report.Left(migrate.Moved))
	case "undo":
		fmt.Fprintf(out, "%d undone, %d not.\n", states[migrate.Undone], failures)
	case "check":
		fmt.Fprintf(out, "%d checked, %d dates collected once, %d faults, %d notes.\n",
			report.Checked.Records, report.Checked.Charges, failures, notes)
	default:
		tellRehearsal(out, *report.Rehearsed, failures)
	}
	if report.NewAlerts > 0 {
		fmt.Fprintf(out, "New alerts about money, to be seen to by hand: %d.\n", report.NewAlerts)
	}
}

func tellRehearsal(out io.Writer, r migrate.Rehearsed, failures int) {
	fmt.Fprintf(out, "Played %d on copies, with test cards, willing payers and timely stops; %d moved. Collected up to %s:\n",
		r.Played, r.Moved, r.Until)
	for _, total := range r.Totals {
		fmt.Fprintf(out, "  %s: %s by the source alone; %s by the source and %s by the target after the move\n",
			total.Currency, total.Alone, total.Source, total.Target)
	}
	fmt.Fprintf(out, "%d charges compared, %d subscriptions differ. Neither account was changed.\n", r.Charges, failures)
}
