package control

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

type outcomesDocument struct {
	Next         []canonical.Outcome `json:"next"`
	Subscription canonical.Number    `json:"subscription,omitzero"`
}

func (a *API) scriptOutcomes(c *adapters.Call, _ *registry.World) (adapters.Reply, error) {
	var request struct {
		Next         []canonical.Outcome `json:"next"`
		Subscription json.RawMessage     `json:"subscription"` // a number or an id
	}
	if err := a.bind(c, "control/Outcomes", &request); err != nil {
		return adapters.Reply{}, err
	}
	if err := registry.RefuseOnGateway(c.Sandbox, "given outcomes", "its upstream decides them, so script them there"); err != nil {
		return adapters.Reply{}, err
	}
	script := outcomesDocument{Next: request.Next}
	err := c.Update(func(tx *billing.Tx) (err error) {
		if script.Subscription, err = numberOf(tx.Subscriptions(), "subscription", strings.Trim(string(request.Subscription), `"`)); err != nil {
			return err
		}
		return tx.Script(script.Subscription, script.Next)
	})
	if err != nil {
		return adapters.Reply{}, err
	}
	return exchange.JSONReply(http.StatusOK, script)
}

func getOutcomes(c *adapters.Call, _ *registry.World) (adapters.Reply, error) {
	q := readQuery(c)
	return viewJSON(c, func(tx *billing.Tx) (script outcomesDocument, err error) {
		if q.err != nil {
			return script, q.err
		}
		if script.Subscription, err = numberOf(tx.Subscriptions(), "subscription", q.text("subscription")); err == nil {
			script.Next, err = tx.Scripted(script.Subscription)
		}
		return script, err
	})
}
