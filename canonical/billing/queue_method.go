package billing

import (
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// replaceMethod moves the coming payments that name a queue's replaced method to its new one.
func (tx *Tx) replaceMethod(sub *canonical.Subscription, replaced canonical.Number) error {
	if !sub.Queued || replaced == 0 || sub.PaymentMethod == replaced {
		return nil
	}
	method, err := tx.PaymentMethods().Lookup(sub.PaymentMethod)
	if method == nil {
		return err
	}
	return each(tx.Payments(), store.OfSubscription(sub.Number), func(p *canonical.Payment) error {
		if p.Status != canonical.PaymentScheduled || p.PaymentMethod != replaced {
			return nil
		}
		before := *p
		p.PaymentMethod = method.Number
		if p.Via != "" {
			p.Via = method.Type
		}
		return tx.edit(canonical.Updated, p, &before)
	})
}

// followMethod decides whether a queued payment's new method, in place of replaced, pays for the
// rest of the queue as well: it does if it replaces the queue's own, or if the payment is the next.
func (tx *Tx) followMethod(sub *canonical.Subscription, p *canonical.Payment, replaced canonical.Number) error {
	isNext := p.PaymentMethod != 0 && p.Due <= sub.NextDue
	if p.PaymentMethod == replaced || (sub.PaymentMethod != replaced && !isNext) {
		return nil
	}
	return tx.lendMethod(sub, p, p.PaymentMethod)
}

// lendMethod has a method that was given for p pay for the rest of its queue, if it may.
func (tx *Tx) lendMethod(sub *canonical.Subscription, p *canonical.Payment, method canonical.Number) error {
	queue, err := tx.Queue(sub)
	if err == nil && speaksFor(sub, p, queue) {
		sub.PaymentMethod = method
	}
	return err
}

// speaksFor reports whether p is of the queue's own customer, or of the only one with payments
// to come. Anybody else's method must neither replace that customer's nor undo their refusal.
func speaksFor(sub *canonical.Subscription, p *canonical.Payment, queue []*canonical.Payment) bool {
	if p.Customer != 0 && p.Customer == sub.Customer {
		return true
	}
	return !slices.ContainsFunc(queue, func(other *canonical.Payment) bool {
		isAnothers := other.Customer != 0 && other.Customer != p.Customer
		return isAnothers && other.Status == canonical.PaymentScheduled
	})
}
