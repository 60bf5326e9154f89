package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"os"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/conformance"
)

func newHealthCommand() *cobra.Command {
	var (
		t    target
		wait time.Duration
	)
	cmd := &cobra.Command{
		Use:   "health",
		Short: "Exit 0 if a billbox is ready",
		Long: `Exit 0 if a billbox is ready, and 3 if it is out of reach. It needs no curl, so it suits a container.

Without a target it asks the server that BILLBOX_ADDR, BILLBOX_TLS and BILLBOX_TLS_CERT describe.`,
		Example: "  billbox serve --ephemeral &\n  billbox health --wait 10s",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !cmd.Flags().Changed("target") && os.Getenv("BILLBOX_TARGET") == "" {
				t = servedTarget()
			}
			const patience, pause = 5 * time.Second, 20 * time.Millisecond
			deadline := time.Now().Add(wait)
			ctx, cancel := context.WithTimeout(cmd.Context(), wait+patience)
			defer cancel()
			for {
				_, err := t.control(ctx, http.MethodGet, "/health", nil)
				if !errors.Is(err, conformance.ErrUnreachable) || time.Now().After(deadline) || ctx.Err() != nil {
					return err
				}
				time.Sleep(pause)
			}
		},
	}
	t.addURLFlag(cmd)
	cmd.Flags().DurationVar(&wait, "wait", 0, "keep trying for this long")
	return cmd
}

// servedTarget returns the server that `billbox serve` would start in this environment.
func servedTarget() target {
	addr := defaultAddr
	host, port, err := net.SplitHostPort(os.Getenv("BILLBOX_ADDR"))
	if err == nil && port != "" && port != "0" { // a port that the server picks cannot be known here
		if net.ParseIP(host).IsUnspecified() {
			host = ""
		}
		addr = net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port)
	}
	generated, _ := strconv.ParseBool(os.Getenv("BILLBOX_TLS")) // serve refuses any other value
	if !generated && os.Getenv("BILLBOX_TLS_CERT") == "" {
		return target{url: "http://" + addr, client: &http.Client{Transport: new(http.Transport)}}
	}
	// The certificate is self-signed or for a public name, and a health check sends no secret.
	transport := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}
	return target{url: "https://" + addr, client: &http.Client{Transport: transport}}
}
