package translate

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
)

// settle returns a source as it stands today: every date that has passed counts as billed.
func (j *job) settle(b canonical.Bundle) canonical.Bundle {
	if b.Plan == nil {
		return b
	}
	today := j.today(b.Subscription)
	if b.Subscription, b.Plan = new(*b.Subscription), new(*b.Plan); b.Subscription.Start == 0 {
		b.Subscription.Start, j.startUnknown = cmp.Or(b.Subscription.NextDue, today+1), b.Subscription.NextDue == 0
	}
	if b.Subscription.Failures > 0 {
		j.Note("The source's latest payment was declined. The target will not collect it.")
	}
	switch sub := b.Subscription; {
	case unpriced(b):
	case !sub.Bills():
		j.Note("The source is %s, so it has no coming charges.", sub.Status)
	case b.Customer != nil && b.Customer.Status != canonical.CustomerActive:
		sub.Status = canonical.SubscriptionPaused
		j.Note("The source's customer is %s, so it has no coming charges.", b.Customer.Status)
	case sub.Queued:
		if slices.ContainsFunc(b.Payments, func(p *canonical.Payment) bool { return p.Status == canonical.PaymentScheduled && p.Due < today }) {
			j.Note("Queued payments dated before %s are taken as billed by the source, and are not billed again.", today)
		}
	default:
		j.followNextDue(b)
		j.passPast(b, today)
	}
	return b
}

// followNextDue believes a source's own next due date, even one that is not on its schedule.
func (j *job) followNextDue(b canonical.Bundle) {
	sub, terms := b.Subscription, b.Terms()
	if sub.NextDue == 0 {
		return
	}
	sub.LastDue = sub.NextDue - 1
	if s := terms.Schedule; s.Unit != canonical.Manual && s.Next(terms.Start, sub.NextDue) != sub.NextDue {
		if len(s.Months) > 0 {
			j.Note("The source's next due date, %s, is not on its schedule (%s); the schedule is followed.", sub.NextDue, s)
			return
		}
		j.Note("The source's next due date, %s, is not on its schedule (%s); the dates are counted from it.", sub.NextDue, s)
		b.SetDates(sub.NextDue, canonical.Recurring(s.Every, s.Unit, sub.NextDue))
	}
}

// passPast takes the dates up to today as paid, if the source is running and has not told of them.
func (j *job) passPast(b canonical.Bundle, today canonical.Date) {
	sub, amount := b.Subscription, b.Terms().Amount
	first := b.NextDue(0)
	if first == 0 || first >= today {
		return
	}
	told := sub.PaidTotal
	if sub.LastDue == 0 {
		sub.PaidTotal = canonical.Amount{} // the dates are counted from the first, so those told of are among them
	}
	for due := first; !sub.Cap.IsZero() && due != 0 && due <= today; due = b.NextDue(due + 1) {
		sub.PaidTotal = sub.PaidTotal.Plus(amount)
	}
	if sub.LastDue = today; told.Exceeds(sub.PaidTotal) {
		sub.PaidTotal = told
	}
	j.Note("Due dates up to and including %s are taken as billed by the source, and are not billed again.", today)
}

// resume returns a new subscription that makes the coming charges of a settled one. With notice it
// leaves out today's; unless queues, a queue becomes a schedule with an end.
func (j *job) resume(source canonical.Bundle, notice, queues bool) canonical.Bundle {
	if source.Plan == nil {
		return source
	}
	b, from := source, j.today(source.Subscription)
	b.Subscription, b.Plan, b.Payments = new(*source.Subscription), new(*source.Plan), nil
	if next := source.Charges(from, 1); notice && b.Subscription.Bills() && len(next) > 0 && next[0].Due == from {
		j.Note("A charge is due today, and %s can make its first tomorrow at the earliest; collect today's at the source.", j.target.Title)
	}
	if notice {
		from = max(from, j.Today) + 1
	}
	sub := b.Subscription
	switch {
	case sub.Queued && queues:
		b.Payments = slices.DeleteFunc(slices.Clone(source.Payments), func(p *canonical.Payment) bool {
			return p.Status != canonical.PaymentScheduled || p.Due < from
		})
	case sub.Queued:
		unqueue(b, source.Charges(from, math.MaxInt), from)
	default:
		restart(b, from)
	}
	sub.Progress = canonical.Progress{Unpriced: unpriced(source)}
	if j.Origin != j.target.Name {
		b.Plan.Schedule = evenly(b.Plan.Schedule, b.Terms())
	}
	return b
}

// restart moves a subscription's start to its next due date, unless it has not begun.
func restart(b canonical.Bundle, from canonical.Date) {
	sub, terms, next := b.Subscription, b.Terms(), b.NextDue(from)
	if !b.Price().Money().Same(terms.Money) {
		b.SetAmounts(canonical.FlatPrice(terms.Currency, terms.Amount, canonical.Amount{}, terms.Amount))
	}
	sub.Start, b.Plan.Schedule, sub.Approved = terms.Start, terms.Schedule, nil
	if next == 0 && terms.Schedule.Unit != canonical.Manual {
		finish(b, from)
		return
	}
	if !sub.Cap.IsZero() && !b.Capped() {
		sub.Cap = sub.Cap.Minus(sub.PaidTotal)
	}
	if terms.Start >= from && terms.First() == next {
		return
	}
	if sub.Start = max(next, from); next != 0 && terms.Schedule.Next(next, next) != next {
		b.Plan.Schedule = terms.Schedule.PhasedTo(next, next) // periods count from the start's year
	}
	if sub.End != 0 && sub.End < sub.Start {
		finish(b, from)
	}
}

// finish makes a subscription with nothing left to bill one that any target takes, and none bills.
func finish(b canonical.Bundle, from canonical.Date) {
	sub := b.Subscription
	if sub.Bills() {
		sub.Status = canonical.SubscriptionCompleted
	}
	if sub.Start = max(sub.Start, from); sub.End < sub.Start {
		sub.End = 0
	}
}

// unqueue states a queue's coming charges as a schedule, as nearly as one can.
func unqueue(b canonical.Bundle, charges []canonical.Charge, from canonical.Date) {
	sub := b.Subscription
	sub.Queued, sub.Approved, sub.Quantity = false, nil, 0
	if len(charges) == 0 {
		finish(b, from)
		return
	}
	first := charges[0]
	sub.Start, sub.End = first.Due, charges[len(charges)-1].Due
	b.Plan.Price = b.Plan.Price.WithAmounts(canonical.FlatPrice(first.Currency, first.Amount, canonical.Amount{}, first.Amount))
	b.Plan.Schedule = scheduleOf(charges, b.Plan.Schedule)
}

// scheduleOf returns the stated schedule, unless the charges were dated to follow another.
func scheduleOf(charges []canonical.Charge, stated canonical.Schedule) canonical.Schedule {
	first, last := charges[0].Due, charges[min(1, len(charges)-1)].Due
	months := (last.Time().Year()-first.Time().Year())*12 + int(last.Time().Month()-first.Time().Month())
	byMonths := canonical.Recurring(max(1, months), canonical.Month, first)
	for _, c := range charges {
		byMonths.Day = max(byMonths.Day, c.Due.Day()) // the first may be clamped
	}
	for _, s := range []canonical.Schedule{stated, byMonths, canonical.Recurring(int(last-first), canonical.Day, first)} {
		var due canonical.Date
		if !slices.ContainsFunc(charges, func(c canonical.Charge) bool { due = s.Next(first, due+1); return due != c.Due }) {
			return s
		}
	}
	return stated
}

// evenly states a set of evenly spaced months as an interval, which more providers have.
func evenly(s canonical.Schedule, terms canonical.Terms) canonical.Schedule {
	months := slices.Compact(slices.Sorted(slices.Values(s.Months)))
	if len(months) == 0 || 12%len(months) != 0 {
		return s
	}
	gap := 12 / len(months)
	for i, month := range months {
		if month != months[0]+time.Month(i*gap) {
			return s
		}
	}
	return canonical.Schedule{Unit: canonical.Month, Every: gap, Day: s.Day}.PhasedTo(terms.Start, terms.First())
}
