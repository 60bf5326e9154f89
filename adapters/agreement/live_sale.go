package agreement

import (
	"context"

	"github.com/billbox/billbox/adapters/internal/remote"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// Charge bills a Manual subscription once, since the provider charges no amount but a subscription's own.
// The movement names that subscription, even with an error.
func (c *client) Charge(ctx context.Context, op *live.Operation, sale live.Sale) (live.Movement, error) {
	subscription, err := c.subscribeOnce(ctx, op, sale)
	if err != nil {
		return live.Movement{}, err
	}
	request := remote.Post("/"+paymentEntity, paymentRequest{SubscriptionGUID: subscription})
	result, err := c.Sender.Write(ctx, op, live.Write{
		Name: paymentEntity, Request: request, Repeat: live.Bills,
		Read: func(reply live.Reply) (string, error) {
			row, err := remote.Decode[paymentRow](c.Sender, request, reply)
			if err != nil {
				return "", err
			}
			return c.attempted(row)
		},
		Find: func(ctx context.Context) (string, bool, error) {
			var ours paymentRow
			_, found, err := c.paymentsOf(subscription).Find(ctx, func(row paymentRow) (bool, error) {
				ours = row
				return remote.IsOurs(row.guid(), true, row.Amount.Equal(sale.Amount))
			})
			if err != nil || !found {
				return "", false, err
			}
			result, err := c.attempted(ours)
			return result, true, err
		},
	})
	attempt := sale.Attempt(result)
	attempt.Subscription = subscription
	return attempt, err
}

func (c *client) subscribeOnce(ctx context.Context, op *live.Operation, sale live.Sale) (string, error) {
	order := live.Order{Customer: sale.Customer, Method: sale.Method, Terms: canonical.Bundle{
		Subscription: &canonical.Subscription{Start: sale.Today},
		Plan: &canonical.Plan{
			Name:     sale.Description,
			Price:    canonical.FlatPrice(sale.Currency, sale.Amount, canonical.Amount{}, sale.Amount),
			Schedule: canonical.Schedule{Unit: canonical.Manual},
		},
	}}
	terms, _ := orderBodies(order, op.Reference)
	guid, err := c.Sender.Write(ctx, op, c.creation(agreementEntity, terms, live.Spare))
	if err != nil {
		return "", err
	}
	return c.subscribe(ctx, op, order, live.Prepared{Parts: []string{guid}}, live.Doubles)
}

// attempted leaves a payment that is still being charged unknown.
func (c *client) attempted(row paymentRow) (string, error) {
	var movements []live.Movement
	if err := c.addMovements(&movements, row); err != nil {
		return "", err
	}
	if len(movements) == 0 {
		return "", live.Mismatch("payment %s is %.20q, and so neither charged nor failed", row.guid(), row.State)
	}
	return live.Attempted(movements[0]), nil
}

// Refund can carry no reference, so it is known by the sum that has gone back.
func (c *client) Refund(ctx context.Context, op *live.Operation, refund live.Refund) (string, error) {
	refunded := func(ctx context.Context) (canonical.Amount, error) {
		row, err := c.payment(ctx, refund.Payment)
		return row.Refunded, err
	}
	before, err := live.Remember(op, "refunded", func() (canonical.Amount, error) { return refunded(ctx) })
	if err != nil {
		return "", err
	}
	in := struct {
		Amount number `json:"amount"`
	}{number{refund.Amount}}
	_, err = c.Sender.Write(ctx, op, live.Write{
		Name: "refund", Request: remote.Post(pathOf(paymentEntity, refund.Payment)+"/Refund", in), Repeat: live.Bills,
		Find: func(ctx context.Context) (string, bool, error) {
			sum, err := refunded(ctx)
			if err != nil || sum.Equal(before) {
				return "", false, err
			}
			isOurs, err := remote.IsOurs("a refund of payment "+refund.Payment, true, sum.Equal(before.Plus(refund.Amount)))
			return "", isOurs, err
		},
	})
	return "", err
}
