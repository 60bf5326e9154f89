package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/sandbox"
)

type conformFlags struct {
	selection
	reportFiles
	target     conformance.Target
	vars       []string
	failOn     []string
	list, keep bool
}

func newConformCommand() *cobra.Command {
	var f conformFlags
	cmd := &cobra.Command{
		Use:   "conform [FILE|DIR...]",
		Short: "Check that a server behaves like the provider",
		Long: `Play fixtures, or else the built-in suite, against --target, or else a billbox of its own.

On billbox each fixture gets a fresh sandbox, which is deleted afterwards. With --key, fixtures
that need only credentials play in that sandbox or account, and their records stay there. On a
server that is not billbox the others are skipped.

Warnings that a step of your fixtures does not expect are shown, and fail it only with
--fail-on warnings. Those of the built-in suite are counted, and listed in --json and --junit.`,
		Example: `  billbox conform
  billbox conform tests/billing --fail-on warnings --junit conform.xml
  billbox conform --dialect addpay --basis documented
  billbox conform setup.yaml --target http://127.0.0.1:8420 --key test`,
		PreRunE: func(cmd *cobra.Command, _ []string) error {
			return flagsFromEnv(cmd, "target", "name", "key", "admin-token")
		},
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.target.URL, "target", "", "`URL` of the server to check (BILLBOX_TARGET)")
	flags.StringVar(&f.target.Name, "name", "", "user `NAME` of the account to play in (BILLBOX_NAME)")
	flags.StringVar(&f.target.Key, "key", "", "secret `KEY` of the account or sandbox to play in (BILLBOX_KEY)")
	flags.StringVar(&f.target.AdminToken, "admin-token", "", "`TOKEN` for the control API, if it needs one (BILLBOX_ADMIN_TOKEN)")
	flags.StringArrayVar(&f.vars, "var", nil, "set $merchant or one of a fixture's vars, as `NAME=VALUE`")
	flags.BoolVar(&f.list, "list", false, "print the selected fixtures and play nothing")
	flags.BoolVar(&f.keep, "keep", false, "keep the sandboxes of failed fixtures, so that their curl lines work")
	flags.StringSliceVar(&f.failOn, "fail-on", nil, "also fail on `KIND`: warnings that a step does not expect")
	f.selection.addFlags(cmd)
	f.reportFiles.addFlags(cmd)
	return cmd
}

func (f *conformFlags) run(cmd *cobra.Command, paths []string) (err error) {
	if err := among("--fail-on", f.failOn, []string{"warnings"}); err != nil {
		return err
	}
	options := conformance.Options{Keep: f.keep, Vars: map[string]string{}, FailOnWarnings: slices.Contains(f.failOn, "warnings")}
	for _, pair := range f.vars {
		name, value, ok := strings.Cut(pair, "=")
		if !ok {
			return fmt.Errorf("--var takes NAME=VALUE; got %q", pair)
		}
		options.Vars[name] = value
	}
	fixtures, err := f.load(cmd.InOrStdin(), paths)
	if err != nil {
		return err
	}
	if f.list && len(fixtures) > 0 {
		for _, fixture := range fixtures {
			fmt.Fprintln(cmd.OutOrStdout(), fixture.ID())
		}
		return nil
	}

	ownServer := f.target.URL == ""
	if ownServer {
		if cmd.Flags().Changed("key") || cmd.Flags().Changed("name") {
			return errors.New("--name and --key are credentials for a server; add --target")
		}
		url, stop, startErr := startOwnServer(sandbox.Config{})
		if startErr != nil {
			return startErr
		}
		defer func() { err = errors.Join(err, stop()) }()
		f.target = conformance.Target{URL: url}
	} else if cmd.Flags().Changed("name") && f.target.Key == "" {
		return errors.New("--name needs --key")
	}

	progress := newConformProgress(cmd.OutOrStdout(), len(fixtures))
	progress.hideWarnings = len(paths) == 0 // the built-in suite errs on purpose, and is not the user's to mend
	options.OnResult = progress.show
	options.DiscardResults = f.reportFiles == reportFiles{}
	report, err := conformance.Run(cmd.Context(), f.target, fixtures, options)
	progress.clear()
	if report == nil {
		return err
	}
	fmt.Fprint(cmd.OutOrStdout(), report)
	if err := cmp.Or(f.write(report), err); err != nil {
		return err
	}
	f.advise(cmd, report, ownServer)
	if !report.OK {
		return errFailed
	}
	return nil
}

// advise says what became of the records, which is what someone looks for next.
func (f *conformFlags) advise(cmd *cobra.Command, report *conformance.Report, ownServer bool) {
	say := func(text string) { fmt.Fprintln(cmd.ErrOrStderr(), text) }
	switch {
	case report.Passed+report.Failed+report.Skipped == 0:
		say("No fixture is selected; --list without the filters shows them all.")
	case report.Failed > 0 && f.keep && ownServer:
		say("The failed fixtures' sandboxes are at " + report.Target + " until Ctrl-C.")
		<-cmd.Context().Done()
	case report.Failed > 0 && !f.keep && f.target.Key == "":
		say("The sandboxes are gone. To try a curl line, run again with --keep.")
	case report.OK && !ownServer && f.target.Key == "":
		say("Each fixture had a fresh sandbox, now deleted. To play in an existing one, add --key.")
	}
}
