package main

import (
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/internal/controlclient"
)

func newResetCommand() *cobra.Command {
	var t target
	cmd := &cobra.Command{
		Use:   "reset",
		Short: "Return a sandbox to its state at creation",
		Long: `Return a sandbox's records and clock to their state at creation, and clear its journal and its
faults. Its key and its settings stay. The time on its clock is printed.`,
		Example: "  billbox reset\n  billbox reset --sandbox checkout-tests",
		// A name that was ignored would reset the default sandbox in its place.
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("reset takes no argument; to name a sandbox, write: billbox reset --sandbox %s", shellQuote(args[0]))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			data, err := t.control(cmd.Context(), http.MethodPost, controlclient.SandboxPath(t.sandbox)+"/reset", nil)
			if err != nil {
				return err
			}
			clock, err := t.readClock(data)
			if err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), clock.Now)
			fmt.Fprintf(cmd.ErrOrStderr(), "the sandbox %s is as it was at creation\n", t.sandbox)
			return nil
		},
	}
	t.addFlags(cmd)
	return cmd
}
