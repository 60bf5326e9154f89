package driver

import (
	"context"
	"errors"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/sandbox/internal/webhook"
)

// Replay posts a delivery once more, to its own URL, and records the attempt. It takes no turn, so
// it works during a move too.
func (d *Driver) Replay(ctx context.Context, delivery *canonical.Delivery, now time.Time) error {
	status, err := d.send(ctx, delivery)
	o := d.outcomeOf(delivery, now, status, err)
	o.attempt.Extra = true
	return d.record([]outcome{o})
}

func (d *Driver) send(ctx context.Context, delivery *canonical.Delivery) (int, error) {
	body := delivery.Body
	if rewrite := d.Policies[delivery.Dialect].Rewrite; rewrite != nil && len(delivery.Attempts) > 0 {
		body = rewrite(delivery)
	}
	return d.Sender.Send(ctx, webhook.Post{ID: delivery.ID, URL: delivery.URL, Headers: delivery.Headers, Body: body})
}

func (d *Driver) outcomeOf(delivery *canonical.Delivery, now time.Time, status int, err error) outcome {
	o := outcome{number: delivery.Number, attempt: canonical.DeliveryAttempt{At: now, StatusCode: status}, result: canonical.DeliveryFailed}
	accepted := status/100 == 2
	if accepts := d.Policies[delivery.Dialect].Accepts; accepts != nil {
		accepted = accepts(status)
	}
	switch {
	case errors.As(err, new(*webhook.BlockedError)):
		o.result, o.attempt.Error = canonical.DeliveryBlocked, err.Error()
	case err != nil:
		o.attempt.Error = err.Error()
	case accepted:
		o.result = canonical.DeliveryDelivered
	}
	return o
}

// record writes outcomes to their deliveries, which it reads afresh: a replay may have come between.
func (d *Driver) record(outcomes []outcome) error {
	if len(outcomes) == 0 {
		return nil
	}
	return d.Engine.Update(d.Sandbox(), "", func(tx *billing.Tx) error {
		for _, o := range outcomes {
			delivery, err := tx.Deliveries().Get(o.number)
			if err != nil {
				return err
			}
			if o.result != "" {
				delivery.Record(o.attempt, o.result, d.Policies[delivery.Dialect].Gaps)
			} else if delivery.Status == canonical.DeliveryPending {
				delivery.NextAttemptAt = o.attempt.At.Add(longestHold)
			}
			if err := tx.SaveDelivery(delivery); err != nil {
				return err
			}
		}
		return nil
	})
}
