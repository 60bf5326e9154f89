package syntch_test

import (
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/controlclient"
	"github.com/billbox/billbox/internal/servertest"
	"github.com/billbox/billbox/sandbox"
)

func needClient(t *testing.T) {
	t.Helper()
	if _, err := exec.LookPath("node"); err != nil {
		t.Skip("node is not installed")
	}
	if _, err := os.Stat("testdata/client/node_modules/@servicestack/client"); err != nil {
		t.Skip("the client is not installed; run npm install in adapters/syntch/testdata/client")
	}
}

func TestServiceStacksOwnClientManagesAContract(t *testing.T) {
	t.Parallel()
	needClient(t)
	for _, test := range []struct{ name, base, mode string }{
		{"default mode", "/api", "default"},
		{"default mode at the root", "", "default"},
		{"pre-defined JSON routes", "/api", "predefined"},
		{"REST paths", "/api", "rest"},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			c := demo(t)
			script := exec.CommandContext(t.Context(), "node", "testdata/client/contract.js", c.URL+test.base, c.Name, c.Key, test.mode)
			if output, err := script.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			if subs := c.Subscriptions(); len(subs) != 2 || subs[1].Status != canonical.SubscriptionCancelled {
				t.Errorf("want the seed's subscription and a cancelled one; got %+v", subs)
			}
		})
	}
}

func TestServiceStacksOwnClientManagesAContractThroughAGateway(t *testing.T) {
	t.Parallel()
	needClient(t)
	upstream := demo(t) // whose customer and card the first sync brings
	account := strings.Replace(upstream.URL, "http://", "syntch+http://"+upstream.Name+":"+upstream.Key+"@", 1)
	gateway := servertest.Start(t, sandbox.Config{Upstream: account, Now: upstream.Now()})
	if err := (controlclient.Client{URL: gateway}).Call(t.Context(), http.MethodPost, "/sandboxes/default/sync", nil, nil); err != nil {
		t.Fatal(err)
	}
	script := exec.CommandContext(t.Context(), "node", "testdata/client/contract.js", gateway+"/api", "default", "test", "default")
	if output, err := script.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	if subs := upstream.Subscriptions(); len(subs) != 2 || subs[1].Status != canonical.SubscriptionCancelled {
		t.Errorf("want the seed's subscription and a cancelled one at the upstream; got %+v", subs)
	}
}
