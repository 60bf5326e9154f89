package billing

import (
	"cmp"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// OpenCheckout creates a checkout. A subscription's takes the plan's schedule as it is at present,
// unless it has one.
func (tx *Tx) OpenCheckout(c *canonical.Checkout) error {
	c.Money, c.Outcome = canonical.NewMoney(c.Amount, c.Currency), ""
	if err := cmp.Or(
		mustExist(tx.Subscriptions(), "subscription", c.Subscription, 0),
		mustExist(tx.Invoices(), "invoice", c.Invoice, 0)); err != nil {
		return err
	}
	if c.Subscription != 0 {
		b, err := tx.approvable(c)
		if err != nil {
			return err
		}
		if c.Schedule.Unit == "" {
			c.Schedule = b.Plan.Schedule
		}
		if c.Schedule.Unit == canonical.Manual || len(c.Schedule.Months) > 0 {
			return canonical.Invalid("subscription", "has no fixed interval: it is billed %s", c.Schedule)
		}
	}
	return tx.create(c)
}

// AnswerCheckout carries out a payer's answer, given with method, a new one. An approved invoice
// is paid at once. An approved subscription is billed the checkout's amount tomorrow, and then at
// the checkout's interval from that day. A decline may carry a reason.
func (tx *Tx) AnswerCheckout(c *canonical.Checkout, outcome canonical.Outcome, method *canonical.PaymentMethod) error {
	if c.Outcome != "" {
		return canonical.Conflict("this payment has been answered already: %s", c.Outcome)
	}
	outcome = tx.settleAnswer(outcome, method)
	c.Outcome, c.Reason = outcome.Split()
	action := canonical.Declined
	switch c.Outcome {
	case canonical.Approve:
		action = canonical.Approved
	case canonical.Cancel:
		action = canonical.Cancelled
	case canonical.Decline:
	}
	if err := tx.publish(action, c, nil); err != nil {
		return err
	}
	switch {
	case c.Invoice != 0 && outcome != canonical.Cancel:
		return tx.payInvoice(c, outcome, method)
	case outcome == canonical.Approve:
		return tx.approveSubscription(c, method)
	default:
		return nil
	}
}

// DeleteCheckout removes a checkout. What it approved goes on.
func (tx *Tx) DeleteCheckout(c *canonical.Checkout) error { return tx.remove(c) }

func (tx *Tx) deleteCheckouts(index store.Index) error {
	return each(tx.Checkouts(), index, tx.DeleteCheckout)
}

func (tx *Tx) approvable(c *canonical.Checkout) (canonical.Bundle, error) {
	b, err := tx.GetBundle(c.Subscription)
	switch {
	case err != nil:
	case b.Subscription.Queued:
		err = canonical.Invalid("subscription", "bills the payments linked to it, so it cannot be approved for instalments")
	case b.Subscription.Status == canonical.SubscriptionCancelled:
		err = canonical.Invalid("subscription", "is cancelled")
	}
	return b, err
}

func (tx *Tx) approveSubscription(c *canonical.Checkout, method *canonical.PaymentMethod) error {
	b, err := tx.approvable(c)
	if err != nil {
		return err
	}
	sub, interval := b.Subscription, c.Schedule
	method.Customer = sub.Customer
	if err := tx.SavePaymentMethod(method); err != nil {
		return err
	}
	first := tx.TodayFor(sub).AddDays(1)
	sub.Approved = &canonical.Terms{Start: first, Schedule: canonical.Recurring(interval.Every, interval.Unit, first), Money: c.Money}
	sub.Status, sub.PaymentMethod = canonical.SubscriptionActive, method.Number
	return tx.SaveSubscription(b)
}

func (tx *Tx) payInvoice(c *canonical.Checkout, outcome canonical.Outcome, method *canonical.PaymentMethod) error {
	invoice, err := tx.Invoices().Get(c.Invoice)
	if err != nil {
		return err
	}
	p := &canonical.Payment{
		Meta:   canonical.Meta{Origin: c.Origin},
		Status: canonical.PaymentPending, Due: tx.Today(), Money: c.Money, Attempts: []canonical.Attempt{},
		Invoice: invoice.Number, Customer: invoice.Customer, Via: method.Type, Reference: invoice.Reference,
	}
	if err := tx.create(p); err != nil {
		return err
	}
	o := tx.bareOutlook(canonical.Bundle{Subscription: new(canonical.Subscription)})
	if err := tx.attempt(o, p, outcome); err != nil || c.Outcome != canonical.Approve {
		return err
	}
	invoice.Paid = true // its PaidAt is the merchant's to write; the payment has the time
	return tx.SaveInvoice(invoice)
}
