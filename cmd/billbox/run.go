package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/internal/child"
	"github.com/billbox/billbox/internal/hostproxy"
	"github.com/billbox/billbox/internal/loopback"
	"github.com/billbox/billbox/sandbox"
)

type runOptions struct {
	serveOptions
	reportFiles
	rules    verdictRules
	noVerify bool
}

func newRunCommand() *cobra.Command {
	o := runOptions{serveOptions: serveOptions{forCommand: true}}
	cmd := &cobra.Command{
		Use:   "run [flags] -- COMMAND [ARG...]",
		Short: "Run your tests against a server of their own, and verify them",
		Long: `Start an ephemeral server on a free port, run the command, judge its requests as verify --all
does, and stop. The command gets BILLBOX_URL, BILLBOX_TARGET, BILLBOX_NAME and BILLBOX_KEY.

The exit code is the command's if that is not 0, and otherwise the verdict's. All that billbox
says goes to stderr.`,
		Example: `  billbox run -- npm test
  billbox run --now 2030-01-01 --junit verify.xml -- pytest
  billbox run --proxy -- vendor/bin/phpunit`,
		Args: needCommand,
		RunE: o.run,
	}
	o.serveOptions.addFlags(cmd.Flags())
	o.reportFiles.addFlags(cmd)
	o.rules.addFlags(cmd.Flags())
	cmd.Flags().BoolVar(&o.noVerify, "no-verify", false, "do not judge the command's requests")
	cmd.Flags().SetInterspersed(false) // what follows the command's name is the command's
	return cmd
}

func needCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return fmt.Errorf("name the command to run, as in: %s -- npm test", cmd.CommandPath())
	}
	return nil
}

func (o *runOptions) run(cmd *cobra.Command, args []string) (err error) {
	if err := o.complete(cmd); err != nil {
		return err
	}
	if o.noVerify && (o.junit != "" || o.json != "") {
		return errors.New("--junit and --json report the verdict, so they cannot go with --no-verify")
	}
	alsoFail, err := o.rules.alsoFail()
	if err != nil {
		return err
	}
	in, err := o.start(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, in.stop()) }()
	command, cleanUp, err := in.command(args)
	if err != nil {
		return err
	}
	defer cleanUp()

	code, err := command.Attend(cmd.Context())
	if err != nil {
		return err
	}
	in.flushLog()
	if !o.noVerify {
		err = o.judge(cmd, in, alsoFail)
	}
	if in.proxy != nil {
		tellOfTraffic(cmd.ErrOrStderr(), in.proxy.Traffic())
	}
	if code != 0 {
		return &exitError{code: code, cause: err}
	}
	return err
}

func (o *runOptions) judge(cmd *cobra.Command, in *instance, alsoFail []conformance.Kind) error {
	// The server's own address may want a certificate that this process does not trust.
	private, err := loopback.Serve(in.server)
	if err != nil {
		return err
	}
	defer func() { _ = private.Close() }()
	ctx := context.WithoutCancel(cmd.Context()) // a signal was meant for the command
	verdict, err := conformance.VerifyAll(ctx, conformance.Target{URL: private.URL, AdminToken: in.options.AdminToken}, alsoFail...)
	if err != nil {
		return err
	}
	fmt.Fprint(cmd.ErrOrStderr(), "\n", verdict)
	if err := o.write(verdict); err != nil {
		return err
	}
	if !verdict.OK {
		return errFailed
	}
	return nil
}

// command returns a user's command with the environment that leads it to the server. cleanUp removes the files that this names.
func (in *instance) command(args []string) (_ child.Command, cleanUp func(), err error) {
	o := in.options
	env := append(os.Environ(),
		"BILLBOX_URL="+in.url(), "BILLBOX_TARGET="+in.url(), "BILLBOX_NAME="+sandbox.DefaultName, "BILLBOX_KEY="+in.sandbox.Key)
	if o.AdminToken != "" {
		env = append(env, "BILLBOX_ADMIN_TOKEN="+o.AdminToken)
	}
	var certificates []byte
	switch {
	case o.proxy.on:
		env = append(env, hostproxy.Route(in.url(), o.proxy.hosts(), os.Getenv)...)
		certificates = o.proxy.chainPEM
	case o.tls.generate:
		certificates, err = os.ReadFile(o.tls.cert)
	}
	if certificates == nil || err != nil {
		return child.Command{Args: args, Env: env}, func() {}, err
	}

	dir, err := os.MkdirTemp("", "billbox-trust-")
	if err != nil {
		return child.Command{}, nil, err
	}
	cleanUp = func() { _ = os.RemoveAll(dir) }
	// Where no real host is wanted, a client that slips past the proxy should not trust one.
	wantsRealHosts := !o.proxy.on || len(o.proxy.pass) > 0
	trust, err := hostproxy.Trust(dir, certificates, wantsRealHosts, os.Getenv)
	if err != nil {
		cleanUp()
		return child.Command{}, nil, err
	}
	return child.Command{Args: args, Env: append(env, trust...)}, cleanUp, nil
}
