package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/internal/controlclient"
)

func newClockCommand() *cobra.Command {
	var t target
	cmd := &cobra.Command{
		Use:     "clock",
		Short:   "Show or move a sandbox's clock",
		Example: "  billbox clock\n  billbox clock advance 3mo",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			clock, err := t.clock(cmd, http.MethodGet, nil)
			if err == nil {
				fmt.Fprintln(cmd.OutOrStdout(), clock.Now)
			}
			return err
		},
	}
	t.addFlags(cmd)
	cmd.AddCommand(newAdvanceCommand())
	return cmd
}

func newAdvanceCommand() *cobra.Command {
	var t target
	cmd := &cobra.Command{
		Use:   "advance INTERVAL|TIME",
		Short: "Move the clock, running all that falls due",
		Long: `Move a sandbox's clock by an interval (in s, m, h, d, w, mo or y), or to a date or an RFC 3339
time. The new time is printed once every renewal, retry and webhook on the way has run.`,
		Example: `  billbox clock advance 3mo
  billbox clock advance 2030-01-31 --sandbox checkout-tests`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			field := "by"
			if strings.Count(args[0], "-") >= 2 {
				field = "to"
			}
			clock, err := t.clock(cmd, http.MethodPost, map[string]string{field: args[0]})
			if err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), clock.Now)
			fmt.Fprintf(cmd.ErrOrStderr(), "charges: %d paid, %d declined; webhooks: %d delivered, %d failed, %d blocked\n",
				clock.Paid, clock.Declined, clock.Webhooks.Delivered, clock.Webhooks.Failed, clock.Webhooks.Blocked)
			return nil
		},
	}
	t.addFlags(cmd)
	return cmd
}

type clockReply struct {
	Now      string `json:"now"`
	Paid     int    `json:"paid"`
	Declined int    `json:"declined"`
	Webhooks struct {
		Delivered int `json:"delivered"`
		Failed    int `json:"failed"`
		Blocked   int `json:"blocked"`
	} `json:"webhooks"`
}

func (t *target) clock(cmd *cobra.Command, method string, body any) (clock clockReply, err error) {
	data, err := t.control(cmd.Context(), method, controlclient.SandboxPath(t.sandbox)+"/clock", body)
	if err != nil {
		return clock, err
	}
	if err := json.Unmarshal(data, &clock); err != nil || clock.Now == "" {
		return clock, fmt.Errorf("%s did not answer with a time; is it a billbox?", t.url)
	}
	return clock, nil
}
