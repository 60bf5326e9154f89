package verdict

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
)

// resume returns a new subscription that makes the coming charges of a settled one. A target that needs
// notice is not given today's, and one that has no queues is given a schedule with an end.
func (k *Case) resume(source canonical.Bundle) canonical.Bundle {
	if source.Plan == nil {
		return source
	}
	b := Detached(source)
	b.Payments = nil
	from := k.today(source.Subscription)
	if k.Target.NeedsNotice {
		if next := source.Charges(from, 1); b.Subscription.Bills() && len(next) > 0 && next[0].Due <= k.Today {
			k.DoubtForNow("A charge is due today, and %s can make its first tomorrow at the earliest; collect today's at the source.", k.Target.Title)
		}
		from = max(from, k.Today+1)
	}
	sub := b.Subscription
	switch {
	case sub.Queued && k.Target.Queues:
		b.Payments = slices.DeleteFunc(slices.Clone(source.Payments), func(p *canonical.Payment) bool {
			return p.Status != canonical.PaymentScheduled || p.Due < from
		})
	case sub.Queued:
		unqueue(b, source.Charges(from, math.MaxInt), from)
	default:
		restart(b, from)
	}
	sub.Progress = canonical.Progress{Unpriced: unpriced(source)}
	if k.Origin != k.Target.Name {
		b.Plan.Schedule = evenly(b.Plan.Schedule, b.Terms())
	}
	return b
}

// Detached returns a bundle whose subscription and plan can be changed without changing b's.
func Detached(b canonical.Bundle) canonical.Bundle {
	b.Subscription = new(*b.Subscription)
	b.Plan = new(*b.Plan)
	return b
}

// restatements returns other terms for a resumed subscription's charges. Only one with few charges left
// has any: a last quarterly charge is as well a yearly one, which Syntch can state.
func (k *Case) restatements(resumed canonical.Bundle) (others []canonical.Bundle) {
	const few = 24
	if resumed.Plan == nil || resumed.Subscription.Queued || k.StartUnknown {
		return nil
	}
	charges := resumed.Charges(0, few+1)
	if !resumed.Subscription.Bills() || len(charges) == 0 {
		b := Detached(resumed)
		b.Plan.Schedule = yearlyFrom(cmp.Or(b.Terms().First(), b.Subscription.Start))
		finish(b, 0)
		return []canonical.Bundle{b}
	}
	if len(charges) > few {
		return nil
	}
	for _, schedule := range schedulesOf(charges) {
		b := Detached(resumed)
		b.Plan.Schedule = schedule
		b.Subscription.Start = charges[0].Due
		b.Subscription.End = charges[len(charges)-1].Due
		others = append(others, b)
	}
	return others
}

// yearlyFrom stands in for a schedule of which no second date matters. It errs towards billing less often.
func yearlyFrom(first canonical.Date) canonical.Schedule {
	return canonical.Recurring(12, canonical.Month, first)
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
		if !sub.PaidTotal.IsZero() {
			sub.Number = 0 // put in the old record's place, it would have what was paid taken off twice
		}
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
	if others := schedulesOf(charges); !gives(stated, charges) && len(others) > 0 {
		return others[0]
	}
	return stated
}

// schedulesOf returns the schedules that give the charges' dates, from the first to the last.
func schedulesOf(charges []canonical.Charge) []canonical.Schedule {
	first := charges[0].Due
	if len(charges) == 1 {
		return []canonical.Schedule{yearlyFrom(first)}
	}
	second := charges[1].Due
	gap := (second.Time().Year()-first.Time().Year())*12 + int(second.Time().Month()-first.Time().Month())
	byMonths := canonical.Recurring(max(1, gap), canonical.Month, first)
	var months []time.Month
	for _, c := range charges {
		byMonths.Day = max(byMonths.Day, c.Due.Day()) // the first may be clamped
		months = append(months, c.Due.Time().Month())
	}
	slices.Sort(months)
	candidates := []canonical.Schedule{
		byMonths,
		canonical.Recurring(int(second-first), canonical.Day, first),
		{Unit: canonical.Month, Day: byMonths.Day, Months: slices.Compact(months)},
	}
	return slices.DeleteFunc(candidates, func(s canonical.Schedule) bool { return !gives(s, charges) })
}

func gives(s canonical.Schedule, charges []canonical.Charge) bool {
	var due canonical.Date
	for _, c := range charges {
		due = s.Next(charges[0].Due, due+1)
		if due != c.Due {
			return false
		}
	}
	return true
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
