package driver

import (
	"context"
	"errors"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/sandbox/internal/webhook"
)

// Replay posts the delivery that find gives once more, and records the attempt. It takes no turn,
// so it works during a move too.
func (d *Driver) Replay(ctx context.Context, find func(*billing.Tx) (*canonical.Delivery, error)) error {
	var (
		era      = d.era.Load()
		delivery *canonical.Delivery
		now      time.Time
	)
	err := d.Engine.View(d.Sandbox(), func(tx *billing.Tx) (err error) {
		now = tx.Now()
		delivery, err = find(tx)
		return err
	})
	if err != nil {
		return err
	}
	if delivery.URL == "" {
		return canonical.Conflict("webhook %d was raised with no URL to post it to; set the receiver's URL before the event happens", delivery.Number)
	}
	status, err := d.send(ctx, delivery)
	o := d.outcomeOf(delivery, now, status, err)
	o.attempt.Extra = true
	return d.record(era, []outcome{o})
}

func (d *Driver) send(ctx context.Context, delivery *canonical.Delivery) (int, error) {
	body := delivery.Body
	if rewrite := d.Policies[delivery.Dialect].Rewrite; rewrite != nil && len(delivery.Attempts) > 0 {
		body = rewrite(delivery)
	}
	post := webhook.Post{ID: delivery.ID, URL: delivery.URL, Headers: delivery.Headers, Body: body}
	if d.Probe != nil {
		return d.Probe.Webhook(ctx, d.Sandbox(), delivery, func(ctx context.Context) (int, error) { return d.Sender.Send(ctx, post) })
	}
	return d.Sender.Send(ctx, post)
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
func (d *Driver) record(era int64, outcomes []outcome) error {
	if len(outcomes) == 0 {
		return nil
	}
	return d.Engine.Update(d.Sandbox(), "", func(tx *billing.Tx) error {
		if d.era.Load() != era {
			return canonical.Conflict("the sandbox was reset or restored while the webhook was being posted")
		}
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
