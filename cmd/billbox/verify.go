package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/sandbox"
)

type verifyFlags struct {
	target
	reportFiles
	rules  verdictRules
	export string
	all    bool
}

// verdictRules say which findings fail, beside those that always do.
type verdictRules struct {
	failOn         []string
	allowWrongKeys bool
}

func (r *verdictRules) addFlags(f *pflag.FlagSet) {
	f.StringSliceVar(&r.failOn, "fail-on", nil, "also fail on `KIND`,...: refused or webhooks")
	f.BoolVar(&r.allowWrongKeys, "allow-wrong-keys", false, "when all sandboxes are judged, count wrong credentials as any other refusal")
}

func (r *verdictRules) alsoFail() ([]conformance.Kind, error) {
	if err := among("--fail-on", r.failOn, []string{"refused", "webhooks"}); err != nil {
		return nil, err
	}
	byName := map[string]conformance.Kind{"refused": conformance.Refused, "webhooks": conformance.Unacknowledged}
	var kinds []conformance.Kind
	for _, name := range r.failOn {
		kinds = append(kinds, byName[name])
	}
	if !r.allowWrongKeys || slices.Contains(kinds, conformance.Refused) {
		kinds = append(kinds, conformance.NoSandbox)
	}
	return kinds, nil
}

func newVerifyCommand() *cobra.Command {
	var f verifyFlags
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Check that your integration used the provider correctly",
		Long: `Run this after your own tests. It reads the sandbox's journal and reports warnings, unknown
routes, refused requests and webhooks that were never acknowledged, each with its fix, and the
routes that were exercised.

Warnings, unknown routes and an empty journal fail. Tests provoke the other two on purpose, so
they fail only with --fail-on.

A journal ends when its sandbox is reset or deleted. --all judges every sandbox since the server
started, also those, and fails on a request whose credentials opened none. Use it in CI.`,
		Example: `  billbox verify --all --junit verify.xml
  billbox verify --sandbox checkout-tests --fail-on refused,webhooks
  billbox verify --export recorded.yaml`,
		Args: cobra.NoArgs,
		RunE: f.run,
	}
	f.target.addFlags(cmd)
	f.reportFiles.addFlags(cmd)
	f.rules.addFlags(cmd.Flags())
	cmd.Flags().StringVar(&f.export, "export", "", "write the journal to `FILE` as a fixture")
	cmd.Flags().BoolVar(&f.all, "all", false, "judge every sandbox since the server started, also those reset or deleted")
	cmd.MarkFlagsMutuallyExclusive("all", "sandbox")
	cmd.MarkFlagsMutuallyExclusive("all", "export")
	return cmd
}

func (f *verifyFlags) run(cmd *cobra.Command, _ []string) error {
	alsoFail, err := f.rules.alsoFail()
	if err != nil {
		return err
	}
	target := conformance.Target{URL: f.url, Name: f.sandbox, AdminToken: f.adminToken}
	verify := conformance.Verify
	if f.all {
		verify = conformance.VerifyAll
	}
	verdict, err := verify(cmd.Context(), target, alsoFail...)
	if err != nil {
		return err
	}
	fmt.Fprint(cmd.OutOrStdout(), verdict)
	if err := f.write(verdict); err != nil {
		return err
	}
	if f.export != "" && verdict.Requests > 0 {
		if err := exportJournal(cmd, target, f.export); err != nil {
			return err
		}
	}
	if !verdict.OK {
		return errFailed
	}
	return nil
}

func exportJournal(cmd *cobra.Command, target conformance.Target, path string) error {
	data, notes, err := conformance.Export(cmd.Context(), target)
	for _, note := range notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "export:", note)
	}
	if err != nil {
		return err
	}
	if err := writeOutput(path, data); err != nil {
		return err
	}
	report, err := replay(cmd, path, data)
	if err != nil {
		return err
	}
	if !report.OK {
		fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s, but it fails when replayed; it may need records from before the journal began.\n%s", path, report.Results[0].Failure)
		return errFailed
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s; it passes when replayed.\n", path)
	return nil
}

func replay(cmd *cobra.Command, path string, data []byte) (report *conformance.Report, err error) {
	fixtures, err := conformance.Parse(path, data)
	if err != nil {
		return nil, err
	}
	// A server that takes itself for public posts no webhook, so the user's receiver hears nothing of this.
	token := rand.Text()
	url, stop, err := startOwnServer(sandbox.Config{Public: true, AdminToken: token})
	if err != nil {
		return nil, err
	}
	report, err = conformance.Run(cmd.Context(), conformance.Target{URL: url, AdminToken: token}, fixtures, conformance.Options{})
	return report, errors.Join(err, stop())
}
