package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/internal/controlclient"
)

const advanceHint = "to move the clock, write: billbox clock advance 3 months, or billbox clock advance 2030-01-31"

func newClockCommand() *cobra.Command {
	var t target
	cmd := &cobra.Command{
		Use:     "clock",
		Short:   "Show or move a sandbox's clock",
		Example: "  billbox clock\n  billbox clock advance 3mo",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("clock does not take %q; %s", strings.Join(args, " "), advanceHint)
			}
			return nil
		},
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
		Long: `Move a sandbox's clock by an interval, or to a date or an RFC 3339 time. The new time is printed
once every renewal, retry and webhook on the way has run.

An interval is in seconds, minutes, hours, days, weeks, months or years. Their short names are
s, m, h, d, w, mo and y.`,
		Example: `  billbox clock advance 3 months
  billbox clock advance 1y6mo
  billbox clock advance 2030-01-31 --sandbox checkout-tests`,
		RunE: func(cmd *cobra.Command, args []string) error {
			words := strings.TrimSpace(strings.Join(args, " "))
			if words == "" {
				return errors.New("advance needs an interval or a time; " + advanceHint)
			}
			clock, err := t.clock(cmd, http.MethodPost, readMove(words))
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

type clockMove struct {
	To string `json:"to,omitzero"`
	By string `json:"by,omitzero"`
}

// readMove shortens the units of an interval such as "1 year 6 months" to those of the control API.
// Any other text goes as it was typed, so that the server's refusal quotes the user's own words.
func readMove(words string) clockMove {
	if strings.Count(words, "-") >= 2 {
		return clockMove{To: words}
	}
	const part = `(?i)(\d+) *(?:(s)econd|(m)inute|(h)our|(d)ay|(w)eek|(mo)nth|(y)ear)s? *`
	if !regexp.MustCompile(`^(?:` + part + `)+$`).MatchString(words) {
		return clockMove{By: words}
	}
	short := regexp.MustCompile(part).ReplaceAllString(words, "$1$2$3$4$5$6$7$8")
	return clockMove{By: strings.ToLower(short)}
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
	return t.readClock(data)
}

// readClock reads any reply of the control API that has the sandbox's time.
func (t *target) readClock(data []byte) (clock clockReply, err error) {
	if err := json.Unmarshal(data, &clock); err != nil || clock.Now == "" {
		return clock, fmt.Errorf("%s did not answer with a time; is it a billbox?", t.url)
	}
	return clock, nil
}
