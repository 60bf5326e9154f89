package sandbox

import (
	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

func replayWebhook(c *adapters.Call, w *world) (adapters.Reply, error) {
	delivery := func(tx *billing.Tx) (*canonical.Delivery, error) { return find(tx.Deliveries(), c.Params["id"]) }
	if err := w.driver.Replay(c.Request.Context(), delivery); err != nil {
		return adapters.Reply{}, err
	}
	return viewJSON(c, delivery)
}
