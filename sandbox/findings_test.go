package sandbox_test

import (
	"strings"
	"testing"

	"github.com/billbox/billbox/sandbox"
	"github.com/billbox/billbox/schemas"
)

func TestFindingsFitTheirSchemaAndBlameNoForkForItsOriginal(t *testing.T) {
	t.Parallel()
	r := newRig(t, sandbox.Config{})
	r.transaction(r.url + "/_billbox/hook") // which billbox never posts to
	r.send("POST", "/contact", `{"name": "Demo Customer", "emial": "a"}`).want(201)
	r.send("POST", "/contact", "{").want(400)
	r.send("GET", "/contacts", "", "Authorization", "mistyped").want(401)
	r.send("GET", "/nowhere", "").want(404)
	r.advance("1s")
	r.create(`{"name": "fork", "from": "default"}`).advance("1d")

	found := r.send("GET", "/_billbox/findings", "")
	found.want(200, `"warning"`, `"refused"`, `"no_sandbox"`, `"unknown_route"`, `"unacknowledged_webhook"`, `"requests":5,"anonymous":1`)
	found.fits(new(schemas.Set), "control/Findings")
	if strings.Contains(found.body, "fork") {
		t.Errorf("the fork did nothing wrong: %s", found.body)
	}
}
