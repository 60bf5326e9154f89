package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/internal/mirror"
	"github.com/billbox/billbox/sandbox"
)

type pullFlags struct {
	accountFlags
	from string
}

func newPullCommand() *cobra.Command {
	var f pullFlags
	cmd := &cobra.Command{
		Use:   "pull --from ACCOUNT",
		Short: "Copy a provider's account into a snapshot",
		Long: `Read an account's customers, payment methods, subscriptions and payments, and write them to standard
output as a snapshot. billbox serve --seed then plays the account's coming months. It sends no write.

` + accountHelp + `

Exit codes: 0 all was copied; 1 a subscription could not be read; 2 wrong usage, or an answer that is
not the provider's; 3 the account is out of reach.`,
		Example: `  billbox pull --from 'syntch+https://NAME@host?key_env=SYNTCH_KEY' > account.json
  billbox serve --ephemeral --seed account.json`,
		Args: takesNoArguments,
		RunE: f.run,
	}
	cmd.Flags().StringVar(&f.from, "from", "", "the `ACCOUNT` to read (required)")
	f.add(cmd.Flags())
	return cmd
}

func (f *pullFlags) run(cmd *cobra.Command, _ []string) error {
	if err := f.complete(cmd); err != nil {
		return withVariables(cmd, err)
	}
	from, err := f.connect("--from", f.from, 0)
	if err != nil {
		return err
	}
	if isTerminal(cmd.OutOrStdout()) {
		return errors.New("the snapshot goes to standard output; add > account.json")
	}
	progress := newProgress(cmd.ErrOrStderr())
	pull := mirror.Pull{From: from, Dialects: sandbox.Dialects(), Now: f.fixedNow, Set: f.settings}
	pull.Progress = func(done, total int) { progress.tell("reading", done, total) }
	pulled, err := pull.To(cmd.Context(), cmd.OutOrStdout())
	progress.clear()
	if cmd.Context().Err() != nil {
		return errors.New("interrupted; no snapshot was written")
	}
	if err != nil {
		return err
	}
	tellPulled(cmd.ErrOrStderr(), pulled)
	if len(pulled.Unreadable) > 0 {
		return errFailed
	}
	return nil
}

func tellPulled(out io.Writer, pulled mirror.Pulled) {
	for _, id := range slices.Sorted(maps.Keys(pulled.Doubts)) {
		doubts := strings.Join(pulled.Doubts[id], " ")
		fmt.Fprintln(out, plainText(fmt.Sprintf("subscription %s may bill otherwise than its copy: %s", id, doubts)))
	}
	for _, id := range slices.Sorted(maps.Keys(pulled.Unreadable)) {
		fmt.Fprintln(out, plainText(fmt.Sprintf("subscription %s is left out: %s", id, pulled.Unreadable[id])))
	}
	fmt.Fprintf(out, "Copied, as of %s: customers %d, stored methods %d, subscriptions %d, movements of money %d.\n",
		pulled.Now.Format(time.RFC3339), pulled.Customers, pulled.Methods, pulled.Subscriptions, pulled.Movements)
}
