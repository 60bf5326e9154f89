package billing

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// Enqueue links an unattempted payment to a queued subscription, on the first due date after both
// today and the rest of the queue. Linking it again changes nothing.
func (tx *Tx) Enqueue(b canonical.Bundle, p *canonical.Payment) error {
	sub, previous := b.Subscription, *p
	switch {
	case p.Subscription == sub.Number:
		return nil
	case !sub.Queued:
		return canonical.Conflict("subscription %d creates its own payments, so none can be linked to it", sub.Number)
	case sub.Status == canonical.SubscriptionCancelled:
		return canonical.Conflict("subscription %d is cancelled", sub.Number)
	case p.Subscription != 0:
		return canonical.Conflict("the payment is linked to subscription %d; unlink it first", p.Subscription)
	}
	if err := mustBeScheduled(p, "linked"); err != nil {
		return err
	}
	queue, err := tx.Queue(sub)
	if err != nil {
		return err
	}
	after := tx.TodayFor(sub)
	if len(queue) > 0 {
		after = max(after, queue[len(queue)-1].Due)
	}
	p.Subscription, p.Plan = sub.Number, sub.Plan
	if err := tx.place(b, p, after); err != nil {
		return err
	}
	if err := tx.publish(canonical.Updated, p, &previous); err != nil {
		return err
	}
	return tx.refresh(b, *sub)
}

// Dequeue unlinks an unattempted payment. The rest of the queue keeps its dates.
func (tx *Tx) Dequeue(b canonical.Bundle, p *canonical.Payment) error {
	if p.Subscription != b.Subscription.Number {
		return canonical.NotFound("the payment is not linked to subscription %d", b.Subscription.Number)
	}
	if err := mustBeScheduled(p, "unlinked"); err != nil {
		return err
	}
	previous := *p
	p.Subscription, p.Plan, p.Due = 0, 0, tx.Today()
	p.NotBefore, p.WakeAt = time.Time{}, time.Time{}
	if err := tx.publish(canonical.Updated, p, &previous); err != nil {
		return err
	}
	return tx.refresh(b, *b.Subscription)
}

// Queue returns a subscription's payments in the order of their dates.
func (tx *Tx) Queue(sub *canonical.Subscription) ([]*canonical.Payment, error) {
	queue, err := tx.Payments().Page(store.Query{Index: store.OfSubscription(sub.Number)}, 0, -1)
	slices.SortStableFunc(queue, func(a, b *canonical.Payment) int { return cmp.Compare(a.Due, b.Due) })
	return queue, err
}

// place puts a payment on the first due date after a given one.
func (tx *Tx) place(b canonical.Bundle, p *canonical.Payment, after canonical.Date) error {
	sub := b.Subscription
	due := b.Plan.Schedule.Next(sub.Start, after+1)
	if due == 0 {
		return canonical.Conflict("subscription %d has no due date for a payment: it is billed %s", sub.Number, b.Plan.Schedule)
	}
	p.Due, p.NotBefore = due, tx.midnight(sub, due)
	p.WakeAt = tx.notPast(p.NotBefore)
	return nil
}

// reviseQueue carries an edit of a queued subscription's price or dates to its coming payments.
func (tx *Tx) reviseQueue(b canonical.Bundle, previous *canonical.Plan) error {
	sub := b.Subscription
	if !sub.Queued || previous == nil {
		return nil
	}
	stored, err := tx.Subscriptions().Get(sub.Number)
	if err != nil {
		return err
	}
	queue, err := tx.Queue(sub)
	if err != nil {
		return err
	}
	repriced := !b.Plan.Price.Money().Same(previous.Price.Money())
	redated := sub.Start != stored.Start || !reflect.DeepEqual(b.Plan.Schedule, previous.Schedule)
	after := tx.TodayFor(sub)
	if redated && sub.Start == stored.Start {
		sub.Start = min(sub.Start, after) // the old first date must not hold the new day back
	}
	for _, p := range queue {
		if p.Status != canonical.PaymentScheduled {
			continue
		}
		before := *p
		if repriced {
			p.Money = b.Plan.Price.Money()
		}
		if redated {
			if err := tx.place(b, p, after); err != nil {
				return err
			}
			after = p.Due
		}
		if sub.End != stored.End && sub.End != 0 && p.Due > sub.End {
			err = tx.finish(p, canonical.PaymentCancelled, canonical.Cancelled)
		} else {
			err = tx.edit(canonical.Updated, p, &before)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// followQueue makes a queued subscription's state, dates and price those of its payments.
func (tx *Tx) followQueue(b canonical.Bundle) error {
	sub := b.Subscription
	queue, err := tx.Queue(sub)
	if err != nil {
		return err
	}
	queue = slices.DeleteFunc(queue, func(p *canonical.Payment) bool { return p.Status == canonical.PaymentCancelled })
	coming := slices.DeleteFunc(slices.Clone(queue), func(p *canonical.Payment) bool { return p.Status != canonical.PaymentScheduled })
	setQueueStatus(sub, len(queue), len(coming))

	sub.NextDue, sub.Unpriced = 0, true
	sub.Irregular = !followsSchedule(coming, b.Plan.Schedule, queue)
	if len(queue) == 0 {
		sub.Start, sub.End = min(sub.Start, tx.TodayFor(sub)), 0
		return nil
	}
	sub.Start, sub.End = queue[0].Due, queue[len(queue)-1].Due
	for _, p := range queue {
		sub.Customer = cmp.Or(sub.Customer, p.Customer)
		sub.PaymentMethod = cmp.Or(sub.PaymentMethod, p.PaymentMethod)
	}
	if len(coming) > 0 {
		sub.NextDue, queue = coming[0].Due, coming
	}
	money := queue[0].Money
	sub.Unpriced = slices.ContainsFunc(queue, func(p *canonical.Payment) bool { return !p.Same(money) })
	if sub.Unpriced || money.Same(b.Plan.Price.Money()) {
		return nil
	}
	b.Plan.Price = b.Plan.Price.WithAmounts(canonical.FlatPrice(money.Currency, money.Amount, canonical.Amount{}, money.Amount))
	if _, err := tx.writePlan(b.Plan); err != nil {
		return err
	}
	return tx.followCurrency(b)
}

// followsSchedule reports whether the coming payments of a queue take the schedule's dates in turn.
func followsSchedule(coming []*canonical.Payment, s canonical.Schedule, queue []*canonical.Payment) bool {
	for i, p := range coming {
		from := p.Due
		if i > 0 {
			from = coming[i-1].Due + 1
		}
		if s.Next(queue[0].Due, from) != p.Due {
			return false
		}
	}
	return true
}

func setQueueStatus(sub *canonical.Subscription, linked, coming int) {
	following := []canonical.SubscriptionStatus{canonical.SubscriptionPending, canonical.SubscriptionActive, canonical.SubscriptionCompleted}
	switch {
	case !slices.Contains(following, sub.Status):
	case linked == 0:
		sub.Status = canonical.SubscriptionPending
	case coming == 0 && sub.Retrying == 0:
		sub.Status = canonical.SubscriptionCompleted
	default:
		sub.Status = canonical.SubscriptionActive
	}
}
