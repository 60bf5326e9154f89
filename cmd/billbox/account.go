package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/billbox/billbox/internal/dialguard"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/sandbox"
)

// accountFlags say how to talk to an account, for pull and migrate.
type accountFlags struct {
	now   string
	set   []string
	allow []string
	rate  float64

	// complete fills these in.
	fixedNow time.Time
	settings map[string]string
}

const accountHelp = `An ACCOUNT is DIALECT+URL, such as syntch+https://NAME:KEY@host?merchant=1234&currency=USD.
?key_env=VARIABLE takes the key from the environment, which keeps it out of the shell's history.
currency says what a Syntch or HiPay account bills in. Each flag also reads BILLBOX_<FLAG>.`

func (f *accountFlags) add(flags *pflag.FlagSet) {
	flags.StringVar(&f.now, "now", "", "the `TIME` (a date or RFC 3339) to judge by (default: a sandbox's own clock, or now)")
	flags.Float64Var(&f.rate, "rate", 0, "send each account at most `N` requests a second")
	flags.StringSliceVar(&f.allow, "upstream-allow", nil, "`HOSTS` other than loopback that may be reached by plain http")
	flags.StringSliceVar(&f.set, "set", nil, "`NAME=VALUE`: a name, email or street for customers who lack one, or hipay_period=proven")
}

func (f *accountFlags) complete(cmd *cobra.Command) (err error) {
	if err := allFlagsFromEnv(cmd); err != nil {
		return err
	}
	if f.rate < 0 || math.IsNaN(f.rate) {
		return errors.New("--rate must be above zero")
	}
	if err := checkHosts("--upstream-allow", f.allow); err != nil {
		return err
	}
	f.settings = map[string]string{}
	for _, pair := range f.set {
		name, value, _ := strings.Cut(pair, "=")
		isDetail := slices.Contains([]string{"name", "email", "street"}, name) && strings.TrimSpace(value) != ""
		if !isDetail && pair != "hipay_period=proven" && pair != "hipay_period=stated" {
			return fmt.Errorf("--set takes name=, email= or street= with a value, or hipay_period=proven; got %.40q", pair)
		}
		f.settings[name] = value
	}
	if f.now != "" {
		f.fixedNow, err = sandbox.ParseTime("--now", f.now)
	}
	return err
}

func (f *accountFlags) connect(flag, text string, patience time.Duration) (live.Connection, error) {
	if text == "" {
		return live.Connection{}, fmt.Errorf("%s is required: an account such as syntch+https://NAME:KEY@host", flag)
	}
	account, err := live.ParseAccount(flag, text, live.Providers(sandbox.Dialects()), os.Getenv)
	if err != nil {
		return live.Connection{}, err
	}
	options := live.Options{Guard: dialguard.Guard{Loopback: true, Allow: f.allow}, Rate: f.rate, Patience: patience}
	return live.Connect(account, options), nil
}

// withVariables adds to an error about the flags which of them nobody typed.
func withVariables(cmd *cobra.Command, err error) error {
	var variables []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if variable := variableOf(f.Name); !f.Changed && os.Getenv(variable) != "" {
			variables = append(variables, variable)
		}
	})
	if len(variables) == 0 {
		return err
	}
	return fmt.Errorf("%w (the environment gives %s)", err, strings.Join(variables, ", "))
}

// takesNoArguments does not repeat one, since it may be an account with its key.
func takesNoArguments(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%s takes only flags, such as --from ACCOUNT; see %[1]s --help", cmd.CommandPath())
	}
	return nil
}
