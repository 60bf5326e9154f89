package sandbox

import (
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

func replayWebhook(c *adapters.Call, w *world) (adapters.Reply, error) {
	var (
		delivery *canonical.Delivery
		now      time.Time
	)
	err := c.View(func(tx *billing.Tx) (err error) {
		now = tx.Now()
		delivery, err = find(tx.Deliveries(), c.Params["id"])
		return err
	})
	if err != nil {
		return adapters.Reply{}, err
	}
	if delivery.URL == "" {
		return adapters.Reply{}, canonical.Conflict("webhook %d was raised with no URL to post it to; set the receiver's URL before the event happens", delivery.Number)
	}
	if err := w.driver.Replay(c.Request.Context(), delivery, now); err != nil {
		return adapters.Reply{}, err
	}
	return viewJSON(c, func(tx *billing.Tx) (*canonical.Delivery, error) { return tx.Deliveries().Get(delivery.Number) })
}
