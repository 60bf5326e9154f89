package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/internal/drill"
	"github.com/billbox/billbox/internal/probe"
)

// exitInterrupted is what a shell reports after Ctrl-C.
const exitInterrupted = 130

type drillOptions struct {
	serveOptions
	drill drill.Config
	junit string
}

func newDrillCommand() *cobra.Command {
	o := drillOptions{serveOptions: serveOptions{forCommand: true}}
	cmd := &cobra.Command{
		Use:   "drill [flags] -- COMMAND [ARG...]",
		Short: "Find the double charges in your integration",
		Long: `Run the command twice cleanly, as billbox run would, and then again for each write and
webhook, with one fault each time: the reply lost, a 503, the webhook doubled or reordered.

More collected or refunded than in a clean run, or more subscriptions left billing, is a finding.
The command's own failure under a fault is not.

Exit codes: 0 every fault that was tried is safe; 1 a finding; 2 it cannot tell, or wrong usage.`,
		Example: `  billbox drill -- npm test
  billbox drill --proxy --max-runs 40 --junit drill.xml -- vendor/bin/phpunit
  billbox drill --only "lost syntch POST /api/transactions" -- npm test`,
		Args: needCommand,
		RunE: o.run,
	}
	f := cmd.Flags()
	o.addFlags(f)
	for _, refused := range []string{"db", "ephemeral", "upstream", "upstream-allow", "sync-every"} {
		f.Lookup(refused).Hidden = true // they stay, so that their refusal can give its reason
	}
	f.StringVar(&o.junit, "junit", "", "write a JUnit XML report to `FILE`")
	f.IntVar(&o.drill.MaxRuns, "max-runs", 0, "try at most `N` faults, the first and last step of each kind first (default: all)")
	f.StringVar(&o.drill.Only, "only", "", "try only this `FAULT`, as a finding names it, and show the command's output")
	f.DurationVar(&o.drill.Timeout, "timeout", 0, "stop a run after this long (default: a minute, plus five times a clean run)")
	f.SetInterspersed(false) // what follows the command's name is the command's
	return cmd
}

func (o *drillOptions) check(cmd *cobra.Command) error {
	if err := o.complete(cmd); err != nil {
		return err
	}
	switch {
	case o.Upstream != "" || len(o.UpstreamAllow) > 0:
		return errors.New("a drill repeats writes on purpose, so it takes no upstream; " +
			"drop --upstream and --upstream-allow, and unset BILLBOX_UPSTREAM and BILLBOX_UPSTREAM_ALLOW")
	case o.DB != "":
		return errors.New("each run of a drill must start alike, so it takes no --db; give it records with --seed")
	case o.drill.Timeout < 0 || o.drill.MaxRuns < 0 || (o.drill.MaxRuns == 0 && cmd.Flags().Changed("max-runs")):
		return errors.New("--max-runs and --timeout must be above zero")
	}
	return nil
}

func (o *drillOptions) run(cmd *cobra.Command, args []string) error {
	if err := o.check(cmd); err != nil {
		return err
	}
	talk := &drillTalk{out: cmd.ErrOrStderr()}
	config := o.drill
	config.CleanTimeout = config.Timeout
	config.Start = func(p probe.Probe) (drill.Stage, error) { return o.stage(p, args, talk) }
	config.Planned = talk.planned
	config.Tried = talk.tried
	if config.Only != "" {
		config.Output = os.Stderr
	}

	fmt.Fprintln(talk.out, "Running the command twice with no fault.")
	report, err := drill.Run(cmd.Context(), config)
	if len(report.Trials) > 0 {
		fmt.Fprintln(talk.out)
		fmt.Fprint(cmd.OutOrStdout(), report)
	}
	err = errors.Join(err, writeOutput(o.junit, report.JUnit()))
	switch {
	case report.Count(drill.Finding) > 0:
		return &exitError{code: exitFailed, cause: err}
	case errors.Is(err, drill.ErrInterrupted):
		return &exitError{code: exitInterrupted, cause: err}
	case err == nil && report.Count(drill.Unknown) > 0:
		return errors.New("the drill cannot tell whether every fault is safe")
	}
	return err
}

// stage starts the server of one run.
func (o *drillOptions) stage(p probe.Probe, args []string, talk *drillTalk) (drill.Stage, error) {
	options := o.serveOptions
	options.Probe = p
	in, err := options.start(talk.out)
	if err != nil {
		return drill.Stage{}, err
	}
	command, cleanUp, err := in.command(args)
	if err != nil {
		return drill.Stage{}, errors.Join(err, in.stop())
	}
	return drill.Stage{Command: command, Close: func() error {
		defer cleanUp()
		return errors.Join(talk.checkProxy(in), in.stop())
	}}, nil
}

// drillTalk shows a drill's progress.
type drillTalk struct {
	out          io.Writer
	done, total  int
	proxyChecked bool
}

// checkProxy ends a drill whose first run did not use the proxy, since each further run might charge for real.
func (t *drillTalk) checkProxy(in *instance) error {
	if in.proxy == nil || t.proxyChecked {
		return nil
	}
	t.proxyChecked = true
	traffic := in.proxy.Traffic()
	tellOfTraffic(t.out, traffic)
	if traffic.Answered == 0 {
		return errors.New("the command did not use the proxy, so it is not run again; if it needs none, drop --proxy")
	}
	return nil
}

func (t *drillTalk) planned(s drill.Summary) {
	t.total = s.Runs
	expected := max(time.Second, (s.Each * time.Duration(s.Runs)).Round(time.Second))
	fmt.Fprintf(t.out, "Distinct writes: %d. Distinct webhooks: %d. Runs to come: %d, in about %s.\n",
		s.Writes, s.Webhooks, s.Runs, expected)
}

func (t *drillTalk) tried(trial drill.Trial) {
	t.done++
	line := fmt.Sprintf("%*d/%d  %-11s  %s", len(strconv.Itoa(t.total)), t.done, t.total, trial.Verdict, trial.Fault)
	if trial.Verdict != drill.Finding && trial.Verdict != drill.Unknown && trial.Note != "" {
		line += " (" + trial.Note + ")"
	}
	fmt.Fprintln(t.out, line)
}
