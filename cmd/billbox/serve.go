package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/billbox/billbox/sandbox"
)

// serveOptions are serve's flags, which run and drill have too.
type serveOptions struct {
	sandbox.Config
	addr      string
	ephemeral bool
	now       string
	logFormat string
	tls       tlsOptions
	proxy     proxyOptions
	// forCommand says that the server lasts only as long as a user's command.
	forCommand bool
}

func newServeCommand() *cobra.Command {
	var o serveOptions
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the sandbox server",
		Long: `Run the server: the four providers' APIs, the control API and the console, on one port.

Each flag also reads BILLBOX_<FLAG>, such as BILLBOX_ADMIN_TOKEN. The server's URL goes to stdout,
and all else to stderr.`,
		Example: `  billbox serve
  billbox serve --ephemeral --addr 127.0.0.1:0 --now 2030-01-01 --strict
  billbox serve --addr 0.0.0.0:8420 --admin-token "$TOKEN" --webhook-allow app`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := o.complete(cmd); err != nil {
				return err
			}
			return o.serve(cmd)
		},
	}
	o.addFlags(cmd.Flags())
	return cmd
}

func (o *serveOptions) addFlags(f *pflag.FlagSet) {
	addr := defaultAddr
	db := "billbox.db"
	logFormat := "text"
	if o.forCommand {
		addr = "127.0.0.1:0"
		db = ""
		logFormat = "none"
	}
	f.StringVar(&o.addr, "addr", addr, "`HOST:PORT` to listen on; port 0 picks a free one")
	f.StringVar(&o.DB, "db", db, "database `FILE`")
	f.BoolVar(&o.ephemeral, "ephemeral", o.forCommand, "keep nothing after the server stops")
	f.StringVar(&o.Key, "key", "", "`KEY` of the default sandbox (at first \"test\" on loopback, and generated elsewhere)")
	f.StringVar(&o.AdminToken, "admin-token", "", "`TOKEN` that the control API requires (none on loopback, and generated elsewhere)")
	f.StringVar(&o.now, "now", "", "stop a new default sandbox's clock at this `TIME` (a date or RFC 3339)")
	f.BoolVar(&o.Strict, "strict", false, "make the default sandbox refuse what the provider would refuse")
	f.StringVar(&o.Seed, "seed", "", "what a new default sandbox holds: demo (the default), none, or a snapshot or fixture `FILE`")
	f.StringSliceVar(&o.WebhookAllow, "webhook-allow", nil, "`HOSTS` other than loopback that may receive webhooks, separated by commas")
	f.DurationVar(&o.WebhookTimeout, "webhook-timeout", 5*time.Second, "time that a webhook receiver has to answer")
	f.DurationVar(&o.SandboxTTL, "sandbox-ttl", 0, "delete created sandboxes after this long, unless they name their own ttl")
	f.StringVar(&o.BaseURL, "base-url", "", "`URL` to put in links in place of the request's host, behind a proxy or in a container")
	f.StringVar(&o.logFormat, "log-format", logFormat, "`FORMAT` of the log: text, json or none")
	f.StringVar(&o.Upstream, "upstream", "", "make the default sandbox a gateway that bills through this `ACCOUNT`")
	f.StringSliceVar(&o.UpstreamAllow, "upstream-allow", nil, "`HOSTS` other than loopback that may be reached by plain http, or named as an upstream in the control API")
	f.DurationVar(&o.SyncEvery, "sync-every", 30*time.Second, "how often a gateway reads its upstream")
	o.tls.addFlags(f)
	o.proxy.addFlags(f)
}

// complete fills in what the flags left to the environment, and checks them.
func (o *serveOptions) complete(cmd *cobra.Command) (err error) {
	var notInherited []string
	if o.forCommand {
		notInherited = []string{"addr", "base-url", "db", "ephemeral"} // they describe a server that stands elsewhere
	}
	if err := allFlagsFromEnv(cmd, notInherited...); err != nil {
		return err
	}
	switch given := cmd.Flags().Changed; {
	case o.ephemeral && given("ephemeral") && given("db"):
		return errors.New("--db and --ephemeral cannot go together; drop one")
	case o.DB == "" && !o.ephemeral:
		return errors.New("--db needs a file; to keep nothing, use --ephemeral")
	case o.ephemeral && !given("db"):
		o.DB = ""
	}
	if o.WebhookTimeout <= 0 || o.SandboxTTL < 0 {
		return errors.New("--webhook-timeout must be above zero, and --sandbox-ttl not below it")
	}
	if err := checkHosts("--webhook-allow", o.WebhookAllow); err != nil {
		return err
	}
	if err := checkHosts("--upstream-allow", o.UpstreamAllow); err != nil {
		return err
	}
	if o.SyncEvery <= 0 {
		return errors.New("--sync-every must be above zero")
	}
	if err := o.proxy.check(o.tls); err != nil {
		return err
	}
	if o.now != "" {
		o.Now, err = sandbox.ParseTime("--now", o.now)
	}
	return err
}

// checkHosts also trims each host.
func checkHosts(flag string, hosts []string) error {
	for i, host := range hosts {
		if strings.ContainsAny(host, "/*") {
			return fmt.Errorf("%s takes host names or addresses, such as app or app:3000; got %q", flag, host)
		}
		hosts[i] = strings.TrimSpace(host)
	}
	return nil
}

func (o *serveOptions) serve(cmd *cobra.Command) error {
	in, err := o.start(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	in.print(cmd.OutOrStdout(), cmd.ErrOrStderr())
	select {
	case err = <-in.failed:
	case <-cmd.Context().Done():
	}
	if in.proxy != nil && in.proxy.Traffic().Answered == 0 {
		in.options.Log.Warn("no request for a provider arrived through the proxy; a client that ignores it reaches the real provider")
	}
	return errors.Join(err, in.stop())
}
