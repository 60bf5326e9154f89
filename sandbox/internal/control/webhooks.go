package control

import (
	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

func replayWebhook(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
	delivery := func(tx *billing.Tx) (*canonical.Delivery, error) { return find(tx.Deliveries(), c.Params["id"]) }
	if err := w.Driver.Replay(c.Request.Context(), delivery); err != nil {
		return adapters.Reply{}, err
	}
	return viewJSON(c, delivery)
}
