package syntch_test

import (
	"os"
	"os/exec"
	"testing"

	"github.com/billbox/billbox/canonical"
)

func TestServiceStacksOwnClientManagesAContract(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("node"); err != nil {
		t.Skip("node is not installed")
	}
	if _, err := os.Stat("testdata/client/node_modules/@servicestack/client"); err != nil {
		t.Skip("the client is not installed; run npm install in adapters/syntch/testdata/client")
	}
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
