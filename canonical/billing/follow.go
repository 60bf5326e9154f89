package billing

import (
	"cmp"
	"slices"

	"github.com/billbox/billbox/canonical"
)

// followQueue makes a queued subscription's state, dates and price those of its payments.
func (tx *Tx) followQueue(b canonical.Bundle) error {
	sub := b.Subscription
	queue, err := tx.Queue(sub)
	if err != nil {
		return err
	}
	queue = slices.DeleteFunc(queue, func(p *canonical.Payment) bool { return p.Status == canonical.PaymentCancelled })
	coming := slices.DeleteFunc(slices.Clone(queue), func(p *canonical.Payment) bool { return p.Status != canonical.PaymentScheduled })
	for _, p := range queue {
		sub.Customer = cmp.Or(sub.Customer, p.Customer)
		if sub.PaymentMethod == 0 && p.PaymentMethod != 0 && speaksFor(sub, p, coming) {
			sub.PaymentMethod = p.PaymentMethod
		}
	}
	sub.Refused = sub.Refused && sub.PaymentMethod == 0
	setQueueStatus(sub, len(queue), len(coming))

	sub.NextDue = 0
	sub.Irregular = false
	if len(queue) == 0 {
		sub.Unpriced = true
		sub.Start = min(sub.Start, tx.TodayFor(sub))
		sub.End = 0
		return nil
	}
	// A schedule counts from the year of the start, so its phase has to move with that.
	first := queue[0].Due
	schedule := b.Plan.Schedule
	if schedule.Every > 1 && first != sub.Start && schedule.Next(first, first) != schedule.Next(sub.Start, first) {
		b.Plan.Schedule = schedule.PhasedTo(first, schedule.Next(sub.Start, first))
	}
	sub.Start = first
	sub.End = queue[len(queue)-1].Due
	if len(coming) > 0 {
		sub.NextDue = coming[0].Due
		sub.End = coming[len(coming)-1].Due // a later one may have been answered ahead of its date
		sub.Irregular = tx.leavesSchedule(b)
		queue = coming
	}
	money := queue[0].Money
	sub.Unpriced = slices.ContainsFunc(queue, func(p *canonical.Payment) bool { return !p.Same(money) })
	repriced := !sub.Unpriced && !money.Same(b.Plan.Price.Money())
	if repriced {
		b.Plan.Price = b.Plan.Price.WithAmounts(canonical.FlatPrice(money.Currency, money.Amount, canonical.Amount{}, money.Amount))
	}
	if !repriced && schedule.Phase == b.Plan.Schedule.Phase {
		return nil
	}
	if err := tx.writeOwnPlan(b); err != nil {
		return err
	}
	return tx.followCurrency(b)
}

// advanceQueue is followQueue after an attempt, which changes only what is still to come. So that a
// long queue is no dearer to charge than a short one, it reads no payment while it can.
func (tx *Tx) advanceQueue(b canonical.Bundle) error {
	sub := b.Subscription
	var next canonical.Date
	var price string
	mixed := false
	for queued := range tx.records.Coming(sub.Number) {
		next = cmp.Or(next, queued.Due)
		price = cmp.Or(price, queued.Price)
		mixed = queued.Price != price
		if mixed || !sub.Unpriced {
			break
		}
	}
	outOfTurn := next == sub.NextDue // which may leave a gap, or bring the end forward
	if next == 0 || mixed != sub.Unpriced || sub.Refused || outOfTurn {
		return tx.followQueue(b)
	}
	if sub.Irregular {
		sub.Irregular = tx.leavesSchedule(b)
	}
	sub.NextDue = next
	return nil
}

// leavesSchedule reports whether a queue's coming payments fail to take the schedule's dates in turn.
func (tx *Tx) leavesSchedule(b canonical.Bundle) bool {
	var from canonical.Date
	for queued := range tx.records.Coming(b.Subscription.Number) {
		if b.Plan.Schedule.Next(b.Subscription.Start, cmp.Or(from, queued.Due)) != queued.Due {
			return true
		}
		from = queued.Due + 1
	}
	return false
}

func setQueueStatus(sub *canonical.Subscription, linked, coming int) {
	following := []canonical.SubscriptionStatus{canonical.SubscriptionPending, canonical.SubscriptionActive, canonical.SubscriptionCompleted}
	switch {
	case !slices.Contains(following, sub.Status):
	case linked == 0:
		sub.Status = canonical.SubscriptionPending
	case coming == 0 && sub.Retrying == 0:
		sub.Status = canonical.SubscriptionCompleted
	case sub.Refused:
		sub.Status = canonical.SubscriptionPending
	default:
		sub.Status = canonical.SubscriptionActive
	}
}
