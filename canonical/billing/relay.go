package billing

import (
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
)

// Relay has a transaction in a gateway do what the upstream has done.
type Relay struct {
	// At, if set, is when the request was made.
	At time.Time
	// Outcome is the upstream's answer to the transaction's charge.
	Outcome canonical.Outcome
	// AwaitsPayer keeps the subscriptions that are saved pending, since their payer has yet to visit the upstream's page.
	AwaitsPayer bool
	// Changed is told of each change.
	Changed func(Change)
	// Offered is set to the method that a payer gives on a page, which is not always stored.
	Offered *canonical.PaymentMethod
}

// Relay must come before the transaction's first change.
func (tx *Tx) Relay(r *Relay) {
	tx.relay = r
	if !r.At.IsZero() && r.At.Before(tx.now) {
		tx.now = wholeSeconds(r.At)
	}
}

func (tx *Tx) isGateway() bool { return tx.sandbox.Upstream != "" }

// relayedOutcome stands in for the scripts and the payment method, which decide nothing in a gateway.
func (tx *Tx) relayedOutcome() (canonical.Outcome, error) {
	if tx.relay == nil {
		return "", canonical.Conflict("the sandbox is a gateway, so only its upstream can make a charge")
	}
	return tx.relay.Outcome, nil
}

func (tx *Tx) awaitRelayedPayer(sub *canonical.Subscription) {
	if tx.relay != nil && tx.relay.AwaitsPayer && sub.Bills() && !sub.Queued {
		sub.Status = canonical.SubscriptionPending
	}
}

// Overdue returns the subscriptions of a gateway for which the upstream should have made a charge by a time.
func (tx *Tx) Overdue(until time.Time) (subscriptions []canonical.Number, err error) {
	for work := range tx.records.Awaited(until) {
		n := work.Number
		if work.Kind == canonical.KindPayment {
			p, err := tx.Payments().Get(n)
			if err != nil {
				return nil, err
			}
			n = p.Subscription
		}
		if n != 0 {
			subscriptions = append(subscriptions, n)
		}
	}
	slices.Sort(subscriptions)
	return slices.Compact(subscriptions), nil
}

// RecordUnpayable fails the bills before a day of a subscription whose payment method has gone. No provider need be asked for that.
func (tx *Tx) RecordUnpayable(b canonical.Bundle, day canonical.Date) error {
	for sub := b.Subscription; !sub.Queued && sub.NextDue != 0 && sub.NextDue < day; sub = b.Subscription {
		o, err := tx.outlookFor(b)
		if err != nil {
			return err
		}
		isGone := sub.PaymentMethod != 0 && (o.PaymentMethod == nil || o.PaymentMethod.Status == canonical.MethodCancelled)
		if !isGone || o.Obstacle(nil) != "" {
			return nil
		}
		p := tx.paymentOf(o, sub.NextDue)
		p.NotBefore = tx.midnight(sub, p.Due)
		if err := tx.RecordAttempt(p, canonical.Attempt{At: p.NotBefore, Outcome: canonical.Decline}, false); err != nil {
			return err
		}
		if b, err = tx.GetBundle(sub.Number); err != nil {
			return err
		}
	}
	return nil
}

// RecordPassed notes that the provider has let a subscription's dates before a day pass without a charge.
func (tx *Tx) RecordPassed(b canonical.Bundle, day canonical.Date) error {
	sub := b.Subscription
	previous := *sub
	open, err := tx.openPayments(sub)
	if err != nil {
		return err
	}
	for _, p := range open {
		switch {
		case p.Status == canonical.PaymentScheduled && p.Due < day:
			err = tx.finish(p, canonical.PaymentCancelled, canonical.Cancelled)
		case p.Number == sub.Retrying && canonical.DateOf(p.WakeAt) < min(day, tx.Today()):
			err = tx.dropRetry(sub)
		}
		if err != nil {
			return err
		}
	}
	for !sub.Queued && sub.NextDue != 0 && sub.NextDue < day {
		sub.LastDue = sub.NextDue
		if err := tx.Emit(canonical.Skipped, sub, sub.NextDue.String()+" was not billed by the upstream"); err != nil {
			return err
		}
		sub.NextDue = b.NextDue(sub.LastDue + 1)
	}
	return tx.refresh(b, previous)
}
