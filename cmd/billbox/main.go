// Billbox emulates four recurring-billing providers, bills for real on a clock that a test
// controls, checks conformance, and translates between the providers' formats.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/internal/child"
	"github.com/billbox/billbox/internal/live"
)

// The exit codes. An error is exitUsage unless it says otherwise.
const (
	exitFailed      = 1 // a check failed, or a translation is not equivalent
	exitUsage       = 2 // wrong usage or unreadable input
	exitUnreachable = 3
)

// errFailed ends a command with exitFailed, once it has reported the failure in its own way.
var errFailed = errors.New("failed")

// exitError ends a command with a code of its own. A cause is reported as any other error.
type exitError struct {
	code  int
	cause error
}

func (e *exitError) Error() string { return fmt.Sprint("exit code ", e.code) }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second Ctrl-C does not wait for the first
	os.Exit(execute(ctx, newRootCommand()))
}

func execute(ctx context.Context, root *cobra.Command) int {
	err := root.ExecuteContext(ctx)
	if exit, ok := errors.AsType[*exitError](err); ok {
		explain(root, exit.cause)
		return exit.code
	}
	return explain(root, err)
}

// explain prints an error that has not been reported yet, and returns its exit code.
func explain(root *cobra.Command, err error) int {
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errFailed):
		return exitFailed
	}
	fmt.Fprintln(root.ErrOrStderr(), "billbox:", hideCredentials(err.Error(), append(os.Environ(), os.Args...)))
	if failure, ok := errors.AsType[*child.StartError](err); ok {
		return failure.Code
	}
	if errors.Is(err, conformance.ErrUnreachable) || errors.As(err, new(*live.UnreachableError)) || live.IsUnknown(err) {
		return exitUnreachable
	}
	return exitUsage
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "billbox",
		Short: "A sandbox for recurring-billing APIs that bills for real",
		Long: `billbox stands in for four recurring-billing providers (AddPay, Syntch, the Agreement API and
HiPay) over one set of records, and bills them on a clock that you control.

Exit codes: 0 fine; 1 a check failed or a translation is not equivalent; 2 wrong usage or
unreadable input; 3 the target is out of reach.`,
		Example: `  billbox serve
  billbox run -- npm test
  billbox clock advance 3mo
  billbox verify`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	root.AddCommand(
		newServeCommand(),
		newRunCommand(),
		newDrillCommand(),
		newConformCommand(),
		newVerifyCommand(),
		newTranslateCommand(),
		newPullCommand(),
		newMigrateCommand(),
		newClockCommand(),
		newResetCommand(),
		newHealthCommand(),
		newVersionCommand(),
	)
	return root
}
