package main

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"runtime/debug"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/sandbox"
)

// serveOptions are serve's flags.
type serveOptions struct {
	sandbox.Config
	addr      string
	ephemeral bool
	now       string
	logFormat string
	tls       tlsOptions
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
	f := cmd.Flags()
	f.StringVar(&o.addr, "addr", defaultAddr, "`HOST:PORT` to listen on; port 0 picks a free one")
	f.StringVar(&o.DB, "db", "billbox.db", "database `FILE`")
	f.BoolVar(&o.ephemeral, "ephemeral", false, "keep nothing after the server stops")
	f.StringVar(&o.Key, "key", "", "`KEY` of the default sandbox (at first \"test\" on loopback, and generated elsewhere)")
	f.StringVar(&o.AdminToken, "admin-token", "", "`TOKEN` that the control API requires (none on loopback, and generated elsewhere)")
	f.StringVar(&o.now, "now", "", "stop a new default sandbox's clock at this `TIME` (a date or RFC 3339)")
	f.BoolVar(&o.Strict, "strict", false, "make the default sandbox refuse what the provider would refuse")
	f.StringVar(&o.Seed, "seed", "", "what a new default sandbox holds: demo (the default), none, or a snapshot or fixture `FILE`")
	f.StringSliceVar(&o.WebhookAllow, "webhook-allow", nil, "`HOSTS` other than loopback that may receive webhooks, separated by commas")
	f.DurationVar(&o.WebhookTimeout, "webhook-timeout", 5*time.Second, "time that a webhook receiver has to answer")
	f.DurationVar(&o.SandboxTTL, "sandbox-ttl", 0, "delete created sandboxes after this long, unless they name their own ttl")
	f.StringVar(&o.BaseURL, "base-url", "", "`URL` to put in links in place of the request's host, behind a proxy or in a container")
	f.StringVar(&o.logFormat, "log-format", "text", "`FORMAT` of the log: text, json or none")
	f.StringVar(&o.Upstream, "upstream", "", "make the default sandbox a gateway that bills through this `ACCOUNT`")
	f.StringSliceVar(&o.UpstreamAllow, "upstream-allow", nil, "`HOSTS` other than loopback that may be reached by plain http, or named as an upstream in the control API")
	f.DurationVar(&o.SyncEvery, "sync-every", 30*time.Second, "how often a gateway reads its upstream")
	o.tls.addFlags(f)
	return cmd
}

// complete fills in what the flags left to the environment, and checks them.
func (o *serveOptions) complete(cmd *cobra.Command) (err error) {
	if err := allFlagsFromEnv(cmd); err != nil {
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

func (o *serveOptions) serve(cmd *cobra.Command) (err error) {
	// The records are in the mapped file, so the heap is tiny, and by default would be collected
	// dozens of times a second.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(250)
	}
	log, flush, err := newLog(cmd.ErrOrStderr(), o.logFormat)
	if err != nil {
		return err
	}
	defer flush()
	// The database comes last, so that a server that cannot start leaves none behind.
	listener, err := net.Listen("tcp", o.addr)
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("%s is in use; stop what is there, or choose another port with --addr", o.addr)
	} else if err != nil {
		return fmt.Errorf("--addr: %w", err)
	}
	defer func() { _ = listener.Close() }() // the HTTP server may have done so
	address := listener.Addr().(*net.TCPAddr)
	o.Log, o.Public = log, !address.IP.IsLoopback()
	start := greeting{options: o, address: address}
	if o.Public && o.AdminToken == "" {
		o.AdminToken, start.generatedToken = strings.ToLower(rand.Text()), true
	}
	tlsConfig, err := o.tls.load(o.DB, o.BaseURL)
	if err != nil {
		return err
	}
	if tlsConfig != nil {
		listener = tls.NewListener(listener, tlsConfig)
	}
	server, err := sandbox.New(o.Config)
	if err != nil {
		return err
	}
	stop := sync.OnceValue(server.Close)
	defer func() { err = errors.Join(err, stop()) }()
	start.sandbox = server.Default()
	start.print(cmd.OutOrStdout(), cmd.ErrOrStderr())
	return run(cmd.Context(), listener, server, stop, log)
}

// run serves until ctx ends. A request that then outlasts a moment's grace, such as a long clock
// move, is cut short by stop, and answered with the reason.
func run(ctx context.Context, listener net.Listener, handler http.Handler, stop func() error, log *slog.Logger) error {
	server := &http.Server{
		Handler: handler, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		// A clock move may take long, so the time to write is set for each reply instead.
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 64 << 10,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	log.Info("stopping")
	if drained(server, 3*time.Second) {
		return nil
	}
	_ = stop() // the caller reports how that went
	if drained(server, time.Second) {
		return nil
	}
	return server.Close()
}

// drained stops taking requests, and reports whether those in progress ended in time.
func drained(server *http.Server, grace time.Duration) bool {
	ctx, cancel := context.WithTimeout(context.Background(), grace)
	defer cancel()
	return server.Shutdown(ctx) == nil
}
