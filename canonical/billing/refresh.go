package billing

import (
	"reflect"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// refresh is the one way in which a subscription is written. It derives the status, the next due
// date and the clock's next work from the rest, and raises the event that the difference from
// previous calls for. For a new subscription previous is the zero value.
func (tx *Tx) refresh(b canonical.Bundle, previous canonical.Subscription) (err error) {
	sub := b.Subscription
	if err := tx.awaitMethod(sub, &previous); err != nil {
		return err
	}
	if sub.Status != canonical.SubscriptionActive && sub.Status != previous.Status {
		if err := tx.stopPayments(sub, sub.Status == canonical.SubscriptionCancelled); err != nil {
			return err
		}
	}
	if sub.Queued {
		err = tx.followQueue(b)
	} else {
		tx.followSchedule(b)
	}
	if err != nil {
		return err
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

// followSchedule sets the next due date of a subscription that creates its own payments.
func (tx *Tx) followSchedule(b canonical.Bundle) {
	sub := b.Subscription
	today := tx.TodayFor(sub)
	from := today
	if sub.NextDue != 0 {
		from = min(today, sub.NextDue) // on a real-time clock an edit can come just before the billing
	}
	next := b.NextDue(from)
	switch {
	case sub.Status == canonical.SubscriptionCompleted && next != 0:
		sub.Status = canonical.SubscriptionActive
	case sub.Status == canonical.SubscriptionActive && next == 0 && sub.Retrying == 0 &&
		(b.Capped() || (sub.End != 0 && sub.End < today)):
		sub.Status = canonical.SubscriptionCompleted
	}
	sub.NextDue, sub.WakeAt = 0, time.Time{}
	switch {
	case sub.Status != canonical.SubscriptionActive:
	case next != 0:
		sub.NextDue, sub.WakeAt = next, tx.notPast(tx.midnight(sub, next))
	case sub.End >= today && sub.End < canonical.DateOf(endOfTime()):
		sub.WakeAt = tx.notPast(tx.midnight(sub, sub.End+1)) // to complete it
	}
}

// stopPayments gives up a subscription's retry and, if it ends for good, cancels its queue.
func (tx *Tx) stopPayments(sub *canonical.Subscription, forGood bool) error {
	retrying, err := tx.Payments().Lookup(sub.Retrying)
	if err != nil {
		return err
	}
	sub.Retrying = 0
	if retrying != nil {
		if err := tx.finish(retrying, canonical.PaymentFailed, canonical.Failed); err != nil {
			return err
		}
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
