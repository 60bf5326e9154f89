package billing

import (
	"cmp"
	"reflect"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// refresh is the one way in which a subscription is written. It derives the status, the next due
// date and the clock's next work from the rest, and raises the event that the difference from
// previous calls for. For a new subscription previous is the zero value.
func (tx *Tx) refresh(b canonical.Bundle, previous canonical.Subscription) error {
	return tx.refreshBy(tx.followQueue, b, previous)
}

// refreshBy is refresh with a given way to follow a queue.
func (tx *Tx) refreshBy(followQueue func(canonical.Bundle) error, b canonical.Bundle, previous canonical.Subscription) error {
	sub := b.Subscription
	if err := tx.awaitMethod(sub, &previous); err != nil {
		return err
	}
	if err := tx.followCurrency(b); err != nil {
		return err
	}
	if err := tx.reviewRetry(b); err != nil {
		return err
	}
	if sub.Status != canonical.SubscriptionActive && sub.Status != previous.Status {
		if err := tx.stopPayments(sub, sub.Status == canonical.SubscriptionCancelled); err != nil {
			return err
		}
	}
	if sub.Queued {
		// Its payments may have activated it, or brought it a mandate.
		if err := cmp.Or(followQueue(b), tx.awaitMethod(sub, &previous)); err != nil {
			return err
		}
	} else {
		tx.bareOutlook(b).FollowSchedule()
		tx.expect(sub.WakeAt)
	}
	sub.Lists = nil
	for _, observer := range tx.engine.config.Observers {
		if observer.Hides(b) == "" {
			sub.Lists = append(sub.Lists, observer.Name())
		}
	}
	if sub.Status != previous.Status {
		sub.StatusSince = tx.now
	}

	switch {
	case isNew(&previous):
		return tx.publish(canonical.Created, sub, nil)
	case sub.Status != previous.Status:
		return tx.publish(statusAction(previous.Status, sub.Status), sub, &previous)
	case edited(sub, &previous):
		return tx.publish(canonical.Updated, sub, &previous)
	default:
		return tx.records.Put(sub)
	}
}

func (tx *Tx) refreshSubscriptions(index store.Index) error {
	return each(tx.Subscriptions(), index, func(sub *canonical.Subscription) error {
		b, err := tx.Bundle(sub)
		if err != nil {
			return err
		}
		return tx.refresh(b, *sub)
	})
}

// awaitMethod holds an active subscription back while its payment method is pending.
func (tx *Tx) awaitMethod(sub, previous *canonical.Subscription) error {
	if !sub.Bills() {
		return nil
	}
	if sub.Status == canonical.SubscriptionActive && previous.Status == sub.Status && previous.PaymentMethod == sub.PaymentMethod {
		return nil
	}
	method, err := tx.PaymentMethods().Lookup(sub.PaymentMethod)
	sub.Status = canonical.SubscriptionActive
	if method != nil && method.Status == canonical.MethodPending {
		sub.Status = canonical.SubscriptionValidating
	}
	return err
}

// reviewRetry gives up a waiting retry that the subscription's terms no longer allow.
func (tx *Tx) reviewRetry(b canonical.Bundle) error {
	retrying, err := tx.Payments().Lookup(b.Subscription.Retrying)
	if retrying == nil || !tx.bareOutlook(b).GiveUp(retrying, retrying.WakeAt) {
		return err
	}
	return tx.dropRetry(b.Subscription)
}

// dropRetry fails the payment that waits for a retry, if there is one.
func (tx *Tx) dropRetry(sub *canonical.Subscription) error {
	retrying, err := tx.Payments().Lookup(sub.Retrying)
	sub.Retrying = 0
	if retrying == nil {
		return err
	}
	return tx.finish(retrying, canonical.PaymentFailed, canonical.Failed)
}

// followCurrency keeps the sum paid to the currency that is billed.
func (tx *Tx) followCurrency(b canonical.Bundle) error {
	sub := b.Subscription
	currency := b.Terms().Currency
	if sub.PaidCurrency == currency {
		return nil
	}
	sub.PaidCurrency = currency
	sub.PaidTotal = currency.Round(canonical.Amount{})
	if sub.PaidCount == 0 {
		return nil
	}
	return each(tx.Payments(), store.OfSubscription(sub.Number), func(p *canonical.Payment) error {
		if collected(p) && p.Currency == currency {
			sub.PaidTotal = sub.PaidTotal.Plus(p.Amount)
		}
		return nil
	})
}

// collected reports whether a payment counts as paid, whatever has gone back since.
func collected(p *canonical.Payment) bool {
	return p.Status == canonical.PaymentPaid || p.Status == canonical.PaymentRefunded
}

// stopPayments gives up a subscription's retry and, if it ends for good, cancels its queue.
func (tx *Tx) stopPayments(sub *canonical.Subscription, forGood bool) error {
	if err := tx.dropRetry(sub); err != nil {
		return err
	}
	if !forGood || !sub.Queued {
		return nil
	}
	return each(tx.Payments(), store.OfSubscription(sub.Number), func(p *canonical.Payment) error {
		if p.Status != canonical.PaymentScheduled {
			return nil
		}
		return tx.finish(p, canonical.PaymentCancelled, canonical.Cancelled)
	})
}

func statusAction(from, to canonical.SubscriptionStatus) canonical.Action {
	switch to {
	case canonical.SubscriptionActive:
		if from == canonical.SubscriptionPaused || from == canonical.SubscriptionSuspended {
			return canonical.Resumed
		}
		return canonical.Activated
	case canonical.SubscriptionPending:
		return canonical.Updated
	default:
		return canonical.Action(to) // the other states and their actions share their names
	}
}

// edited reports whether anything differs that billing does not keep up to date by itself.
func edited(sub, previous *canonical.Subscription) bool {
	before := *previous
	before.Progress, before.Lists = sub.Progress, sub.Lists
	// DeepEqual is the quick answer for a renewal; it takes equal amounts for different at times.
	return !reflect.DeepEqual(&before, sub) && !same(&before, sub)
}
