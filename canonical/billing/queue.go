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
// today and the payments still to come. Linking it again changes nothing.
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
	after := tx.TodayFor(sub)
	for queued := range tx.records.Coming(sub.Number) {
		after = max(after, queued.Due)
	}
	p.Subscription, p.Plan = sub.Number, sub.Plan
	if err := tx.place(b, p, after); err != nil {
		return err
	}
	if err := tx.publish(canonical.Updated, p, &previous); err != nil {
		return err
	}
	before := *sub
	if sub.NextDue == 0 { // it is the next
		sub.PaymentMethod = cmp.Or(p.PaymentMethod, sub.PaymentMethod)
	}
	if err := tx.refresh(b, before); err != nil {
		return err
	}
	tx.cautionOfDates(b, before.NextDue)
	return tx.cautionOfCustomer(sub)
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
// stored is the subscription as it was, and previous its plan.
func (tx *Tx) reviseQueue(b canonical.Bundle, stored *canonical.Subscription, previous *canonical.Plan) error {
	sub := b.Subscription
	if !sub.Queued {
		return nil
	}
	queue, err := tx.Queue(sub)
	if err != nil {
		return err
	}
	repriced := !b.Plan.Price.Money().Same(previous.Price.Money())
	redated := sub.Start != stored.Start || !reflect.DeepEqual(b.Plan.Schedule, previous.Schedule)
	keepsPeriods := sub.Start == stored.Start && sameInterval(b.Plan.Schedule, previous.Schedule)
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
			if keepsPeriods {
				after = max(after, periodStart(p.Due, b.Plan.Schedule.Unit)-1)
			}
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

// sameInterval reports whether two schedules differ in no more than their day. Each payment then
// keeps its month or week, unless the new day of that has passed or is taken.
func sameInterval(a, b canonical.Schedule) bool {
	return a.Unit == b.Unit && a.Every == b.Every && slices.Equal(a.Months, b.Months)
}

func periodStart(d canonical.Date, unit canonical.Unit) canonical.Date {
	switch unit {
	case canonical.Month:
		return d.AddDays(1 - d.Day())
	case canonical.Week:
		return d.AddDays(1 - d.Weekday())
	default:
		return d
	}
}
