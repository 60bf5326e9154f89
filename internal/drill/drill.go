// Package drill finds the double charges in a user's integration. It runs the user's command cleanly, then again
// with one fault each time, and compares the money. Where a run proves nothing, it says so.
package drill

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/billbox/billbox/internal/child"
	"github.com/billbox/billbox/internal/probe"
)

// Config sets a drill up.
type Config struct {
	// Start starts a new server with the probe in it, for one run.
	Start func(probe.Probe) (Stage, error)
	// Only, if set, names the one fault to try.
	Only string
	// MaxRuns bounds the runs with a fault. Zero is no bound.
	MaxRuns int
	// CleanTimeout bounds a clean run, unless it is zero.
	CleanTimeout time.Duration
	// Timeout bounds a run with a fault. Zero bounds it by what the clean runs took.
	Timeout time.Duration
	// Output, if set, gets what the command prints under a fault.
	Output *os.File

	// Planned is told what the clean runs have shown, and Tried of each trial when it is over.
	Planned func(Summary)
	Tried   func(Trial)
}

// Stage is a server that is ready for a run.
type Stage struct {
	Command child.Command
	// Close stops the server. An error ends the drill.
	Close func() error
}

// Summary describes the clean runs.
type Summary struct {
	Writes, Webhooks int // the distinct ones
	Runs             int // that are to come
	Each             time.Duration
}

// Run returns a report even with an error, which says why the drill could not begin or go on.
func Run(ctx context.Context, config Config) (*Report, error) {
	report := new(Report)
	err := config.drill(ctx, report)
	if err != nil {
		report.Obstacle = err.Error()
	}
	return report, err
}

func (c Config) drill(ctx context.Context, report *Report) error {
	clean, err := c.runCleanly(ctx, "the clean run")
	if err != nil {
		return err
	}
	again, err := c.runCleanly(ctx, "the second clean run")
	if err != nil {
		return err
	}
	if err := compareClean(clean, again); err != nil {
		return err
	}
	faults, err := c.choose(plan(clean.record, again.record))
	if err != nil {
		return err
	}
	report.Unanswered = len(filter(clean.steps, func(s step) bool { return s.webhook && s.status == 0 }))
	for _, f := range faults {
		report.Trials = append(report.Trials, Trial{Fault: f.name, Verdict: NotTried})
	}
	faults = faults[:min(len(faults), cmp.Or(c.MaxRuns, len(faults)))]
	report.OverLimit = len(report.Trials) - len(faults)
	for i := len(faults); i < len(report.Trials); i++ {
		report.Trials[i].Note = "beyond --max-runs"
	}
	actions := actionsOf(slices.Concat(occurrencesOf(clean.record), occurrencesOf(again.record)))
	webhooks := len(filter(actions, func(a action) bool { return a.webhook }))
	c.Planned(Summary{Writes: len(actions) - webhooks, Webhooks: webhooks, Runs: len(faults), Each: again.took})

	// A client may wait long before it tries again.
	timeout := cmp.Or(c.Timeout, time.Minute+5*max(clean.took, again.took))
	for i, f := range faults {
		faulty, err := c.runOnce(ctx, &f, timeout, c.Output)
		if err != nil {
			return err
		}
		report.Trials[i] = judge(f, faulty, clean)
		c.Tried(report.Trials[i])
	}
	return nil
}

// compareClean refuses a command whose money differs with no fault at all.
func compareClean(first, second run) error {
	var differences []string
	for _, m := range second.money.beyond(first.money).money().measures() {
		differences = append(differences, fmt.Sprintf("\n  %s: %s, then %s", m.label(), m.show(first.money[m]), m.show(second.money[m])))
	}
	if differences == nil {
		return nil
	}
	const most = 8
	return fmt.Errorf("two clean runs differ, so a run with a fault has nothing to be compared with:%s\n%s",
		strings.Join(differences[:min(most, len(differences))], ""),
		"Have the command move the same money each time: no random amounts, and nothing kept from its last run. Random ids do no harm")
}

func (c Config) choose(faults []fault) ([]fault, error) {
	if len(faults) == 0 {
		return nil, errors.New("the command made no accepted write and answered no webhook, so there is nothing to drill")
	}
	if c.Only == "" {
		return faults, nil
	}
	var names []string
	for _, f := range faults {
		if f.name == c.Only {
			return []fault{f}, nil
		}
		if f.nth == 1 {
			names = append(names, f.name)
		}
	}
	return nil, fmt.Errorf("--only: this command has no fault %q. It has these, with #2 and so on for later steps:\n  %s",
		c.Only, strings.Join(names, "\n  "))
}
