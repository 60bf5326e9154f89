package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/conformance"
	"github.com/billbox/billbox/internal/controlclient"
	"github.com/billbox/billbox/internal/weburl"
	"github.com/billbox/billbox/sandbox"
)

const defaultAddr = "127.0.0.1:8420"

// target is the running billbox, and the sandbox on it, that a command speaks to.
type target struct {
	url        string
	sandbox    string
	adminToken string
	client     *http.Client // nil for the default one
}

// addFlags adds --target, --sandbox and --admin-token, which also read BILLBOX_<FLAG>.
func (t *target) addFlags(cmd *cobra.Command) {
	t.addURLFlag(cmd)
	cmd.Flags().StringVar(&t.sandbox, "sandbox", sandbox.DefaultName, "`NAME` of the sandbox (BILLBOX_SANDBOX)")
	cmd.Flags().StringVar(&t.adminToken, "admin-token", "", "`TOKEN` for the control API, if it needs one (BILLBOX_ADMIN_TOKEN)")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		return flagsFromEnv(cmd, "target", "sandbox", "admin-token")
	}
}

// addURLFlag adds --target alone, for a command that needs no sandbox and no token.
func (t *target) addURLFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&t.url, "target", "http://"+defaultAddr, "`URL` of the running billbox (BILLBOX_TARGET)")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error { return flagsFromEnv(cmd, "target") }
}

// control calls the control API and returns the body of its answer. body is nil or sent as JSON.
func (t *target) control(ctx context.Context, method, path string, body any) ([]byte, error) {
	if _, ok := weburl.ParseTarget(t.url); !ok {
		return nil, fmt.Errorf("--target must be a URL such as http://%s; got %q", defaultAddr, t.url)
	}
	client := controlclient.Client{URL: t.url, AdminToken: t.adminToken, HTTP: t.client}
	data, err := client.Do(ctx, method, path, body)
	if _, ok := errors.AsType[*controlclient.NoAnswerError](err); ok {
		return nil, fmt.Errorf("%w: %w; is billbox serve running?", conformance.ErrUnreachable, err)
	}
	if refusal, ok := errors.AsType[*controlclient.RefusalError](err); ok && refusal.Detail == "" {
		return nil, fmt.Errorf("%s answered %s; is it a billbox?", t.url, refusal.StatusLine())
	}
	return data, err
}
