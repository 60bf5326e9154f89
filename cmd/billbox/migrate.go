package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/migrate"
)

// migrateFlags are the same for all five commands.
type migrateFlags struct {
	accountFlags
	migrate.Config
	from, to, window  string
	methods, stopped  string
	mapFile, jsonFile string
	patience          time.Duration
}

// migrateStep is one of the five commands.
type migrateStep struct {
	name, short string
	// needsState marks one that has nothing to do without an earlier apply.
	needsState bool
	// run fills in the report's own part.
	run func(ctx context.Context, m *migrate.Migration, report *migrate.Report) error
	// done are the states in which it leaves nothing to do. Without any, only its findings count.
	done []migrate.State
}

func migrateSteps() []migrateStep {
	ready := []migrate.State{migrate.Move, migrate.Moved}
	return []migrateStep{
		{name: "plan", short: "Say of each subscription whether it can move; sends no write", run: runPlan, done: ready},
		{
			name: "rehearse", short: "Play the move on copies, bill them for two years, and compare; sends no write",
			run: runRehearse, done: ready,
		},
		{name: "apply", short: "Move what can move; run it again after any failure", run: runApply, done: []migrate.State{migrate.Moved}},
		{name: "check", short: "Check that each date since the move was collected once; sends no write", run: runCheck, needsState: true},
		{name: "undo", short: "Take back what the target has not yet charged", run: runUndo, needsState: true},
	}
}

func runPlan(ctx context.Context, m *migrate.Migration, _ *migrate.Report) error { return m.Plan(ctx) }

func runApply(ctx context.Context, m *migrate.Migration, _ *migrate.Report) error {
	return m.Apply(ctx)
}

func runRehearse(ctx context.Context, m *migrate.Migration, report *migrate.Report) error {
	if err := m.Plan(ctx); err != nil {
		return err
	}
	rehearsed, err := m.Rehearse(ctx, filepath.Dir(m.State))
	if err == nil {
		report.Rehearsed = &rehearsed
		report.Findings = rehearsed.Findings
	}
	return err
}

func runCheck(ctx context.Context, m *migrate.Migration, report *migrate.Report) error {
	checked, err := m.Check(ctx)
	report.Checked = &checked
	report.Findings = checked.Findings
	return err
}

func runUndo(ctx context.Context, m *migrate.Migration, report *migrate.Report) (err error) {
	report.Findings, err = m.Undo(ctx)
	return err
}

const migrateHelp = `Move an account's subscriptions to another provider, so that the two accounts together collect exactly
what the source alone would have. A subscription that cannot move stays, billing, at the source.

` + accountHelp + `

Exit codes: 0 nothing is left to do; 1 some records are left, or a check failed; 2 wrong usage, or an
answer that is not the provider's; 3 an account is out of reach.`

func newMigrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "migrate",
		Short: "Move an account's subscriptions to another provider",
		Long:  migrateHelp,
		Example: `  export BILLBOX_FROM='syntch+https://NAME@old.example?key_env=OLD_KEY'
  export BILLBOX_TO='agreement+https://new.example?key_env=NEW_KEY'
  billbox migrate plan --methods cards.csv
  billbox migrate apply --methods cards.csv --map ids.csv
  billbox migrate check`,
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true}, // so that it is the missing command that is named
		RunE: func(*cobra.Command, []string) error {
			return errors.New("migrate needs one of plan, rehearse, apply, check and undo; see billbox migrate --help")
		},
	}
	for _, step := range migrateSteps() {
		f := new(migrateFlags)
		sub := &cobra.Command{
			Use: step.name + " --from ACCOUNT --to ACCOUNT", Short: step.short, Long: step.short + ".\n\n" + migrateHelp,
			Args: takesNoArguments,
			RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd, step) },
		}
		f.add(sub.Flags())
		cmd.AddCommand(sub)
	}
	return cmd
}

func (f *migrateFlags) add(flags *pflag.FlagSet) {
	flags.StringVar(&f.from, "from", "", "the `ACCOUNT` to move from (required)")
	flags.StringVar(&f.to, "to", "", "the `ACCOUNT` to move to (required)")
	flags.StringVar(&f.State, "state", "billbox-migration.db", "the `FILE` that remembers what has been done; keep it")
	flags.StringVar(&f.methods, "methods", "", "a CSV `FILE` with the columns source_method, target_method and optionally target_customer")
	flags.BoolVar(&f.TestMethods, "test-methods", false, "make test cards in place of --methods; only if the target is a billbox")
	flags.StringVar(&f.stopped, "source-stopped", "",
		"a CSV `FILE` whose column source_subscription lists those that you have stopped at HiPay's gateway")
	flags.StringVar(&f.window, "window", "3d", "defer a subscription that is due within this `TIME`")
	flags.IntVar(&f.Limit, "limit", 0, "move or undo at most `N` subscriptions in this run")
	flags.StringVar(&f.mapFile, "map", "", "write old ids, new ids, states and reasons to a CSV `FILE`")
	flags.StringVar(&f.jsonFile, "json", "", "also write the report as JSON to `FILE`")
	flags.IntVar(&f.Workers, "parallel", 16, "work on `N` subscriptions at once")
	flags.DurationVar(&f.patience, "settle-after", live.DefaultPatience,
		"how long a write that got no answer may still be running at the provider")
	f.accountFlags.add(flags)
}

func (f *migrateFlags) run(cmd *cobra.Command, step migrateStep) (err error) {
	collectLessOften()
	if err := f.complete(cmd); err != nil {
		return withVariables(cmd, err)
	}
	resume := "run the same command again to go on"
	if step.name == "rehearse" { // which leaves the real state file alone
		folder, err := os.MkdirTemp("", "billbox-rehearsal-")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(folder) }()
		f.State = filepath.Join(folder, "state.db")
	}
	progress := newProgress(cmd.ErrOrStderr())
	f.Progress = progress.tell
	m, err := migrate.Open(cmd.Context(), f.Config, !step.needsState)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(m.Close(), err) }()
	defer context.AfterFunc(cmd.Context(), func() {
		fmt.Fprintln(cmd.ErrOrStderr(), "\nStopping once the subscriptions in hand are done.")
	})()

	report := migrate.Report{Command: step.name}
	failure := step.run(cmd.Context(), m, &report)
	progress.clear()
	if m.IsPlanned() {
		if err := f.report(cmd.OutOrStdout(), m, &report, failure == nil); err != nil {
			return errors.Join(failure, err)
		}
	}
	switch {
	case failure != nil && cmd.Context().Err() != nil:
		fmt.Fprintf(cmd.ErrOrStderr(), "Interrupted between subscriptions; %s.\n", resume)
		return errFailed
	case failure != nil && m.IsPlanned():
		return fmt.Errorf("%w; %s", failure, resume)
	case failure != nil:
		return failure
	case step.leavesWork(report):
		return errFailed
	}
	return nil
}

func (s migrateStep) leavesWork(report migrate.Report) bool {
	fails := func(f migrate.Finding) bool { return f.Kind.Fails() }
	return slices.ContainsFunc(report.Findings, fails) || report.NewAlerts > 0 || (s.done != nil && report.Left(s.done...) > 0)
}

func (f *migrateFlags) report(out io.Writer, m *migrate.Migration, report *migrate.Report, isWhole bool) (err error) {
	report.Summary, err = m.Summary()
	if err != nil {
		return err
	}
	tellMigration(out, *report, isWhole)
	mapErr := writePrivate("--map", f.mapFile, m.WriteMap)
	jsonErr := writePrivate("--json", f.jsonFile, func(w io.Writer) error { return m.WriteJSON(w, *report) })
	return errors.Join(mapErr, jsonErr)
}
