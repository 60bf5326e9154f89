package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/billbox/billbox/conformance"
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
func (t *target) control(ctx context.Context, method, path string, body any) (data []byte, err error) {
	if u, err := url.Parse(t.url); err != nil || u.Host == "" || (u.Scheme != "http" && u.Scheme != "https") {
		return nil, fmt.Errorf("--target must be a URL such as http://%s; got %q", defaultAddr, t.url)
	}
	if body != nil {
		if data, err = json.Marshal(body); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(t.url, "/")+"/_billbox"+path, bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if t.adminToken != "" {
		request.Header.Set("Authorization", "Bearer "+t.adminToken)
	}
	response, err := cmp.Or(t.client, http.DefaultClient).Do(request)
	if err == nil {
		defer response.Body.Close()
		data, err = io.ReadAll(response.Body)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w; is billbox serve running?", conformance.ErrUnreachable, err)
	}
	if response.StatusCode >= http.StatusBadRequest {
		var problem struct {
			Detail string `json:"detail"`
		}
		_ = json.Unmarshal(data, &problem) // another server's error has no detail
		return nil, fmt.Errorf("%s", cmp.Or(problem.Detail, t.url+" answered "+response.Status+"; is it a billbox?"))
	}
	return data, nil
}
