package canonical

import "slices"

// Bundle is a record together with those that give it meaning. Its methods need Subscription and
// Plan; the rest is there when someone has loaded or translated it.
type Bundle struct {
	Customer      *Customer      `json:"customer,omitzero"`
	PaymentMethod *PaymentMethod `json:"payment_method,omitzero"`
	Plan          *Plan          `json:"plan,omitzero"`
	Subscription  *Subscription  `json:"subscription,omitzero"`
	Payments      []*Payment     `json:"payments,omitzero"`
}

// Price returns the plan's price times the subscription's quantity.
func (b Bundle) Price() Price { return b.Plan.Price.Times(b.Subscription.Quantity) }

// Terms returns what is in fact billed: the terms that the payer approved, or else the plan's.
func (b Bundle) Terms() Terms {
	if approved := b.Subscription.Approved; approved != nil {
		return *approved
	}
	return Terms{Start: b.Subscription.Start, Schedule: b.Plan.Schedule, Money: b.Price().Money()}
}

// SetAmounts makes flat, a FlatPrice, what the subscription is billed. Sending back the amounts of
// Price changes nothing.
func (b Bundle) SetAmounts(flat Price) {
	if price := b.Price(); !price.sameAmounts(flat) {
		b.dropApproved()
		b.Plan.Price, b.Subscription.Quantity = price.WithAmounts(flat), 0
	}
}

// SetDates makes the subscription start on start and follow s. Sending back the same dates, in
// whatever form, changes nothing.
func (b Bundle) SetDates(start Date, s Schedule) {
	if !b.Terms().sameDates(Terms{Start: start, Schedule: s}) {
		b.dropApproved()
		b.Subscription.Start, b.Plan.Schedule = start, s
	}
}

// dropApproved returns to the plan's amount, on the dates that were approved.
func (b Bundle) dropApproved() {
	terms := b.Terms()
	b.Subscription.Start, b.Plan.Schedule, b.Subscription.Approved = terms.Start, terms.Schedule, nil
}

func (t Terms) sameDates(other Terms) bool {
	var from Date
	for range 48 { // four years of months, so a leap day is among them
		due := t.Schedule.Next(t.Start, from)
		if due != other.Schedule.Next(other.Start, from) {
			return false
		}
		from = due + 1
	}
	return true
}

// NextDue returns the first date on or after from that has not been billed and that the end date
// and the cap allow, or zero if there is none.
func (b Bundle) NextDue(from Date) Date {
	sub, terms := b.Subscription, b.Terms()
	due := terms.Schedule.Next(terms.Start, max(from, sub.LastDue+1))
	if (sub.End != 0 && due > sub.End) || b.Capped() {
		return 0
	}
	return due
}

// Capped reports whether one more payment would take the sum paid above the cap.
func (b Bundle) Capped() bool {
	sub := b.Subscription
	return !sub.Cap.IsZero() && sub.overCap(b.Terms().Money)
}

// Charge is a payment to come.
type Charge struct {
	Due Date `json:"due"`
	Money
	// RetryOn is the day on which it is collected, if that takes a retry.
	RetryOn Date `json:"retry_on,omitzero"`
}

// Charges returns up to n charges that the terms call for on or after from, supposing that the
// subscription is active and each one is approved. For a queue they are the scheduled ones among
// Payments. Outlook.Forecast says what will in fact be collected.
func (b Bundle) Charges(from Date, n int) []Charge {
	var charges []Charge
	if b.Subscription.Queued {
		for _, p := range b.Payments {
			if p.Status == PaymentScheduled && p.Due >= from {
				charges = append(charges, Charge{Due: p.Due, Money: p.Money})
			}
		}
		slices.SortStableFunc(charges, func(x, y Charge) int { return int(x.Due - y.Due) })
		return charges[:min(n, len(charges))]
	}
	future := *b.Subscription
	b.Subscription = &future
	money := b.Terms().Money
	for due := b.NextDue(from); due != 0 && len(charges) < n; due = b.NextDue(due + 1) {
		charges = append(charges, Charge{Due: due, Money: money})
		future.PaidTotal = future.PaidTotal.Plus(money.Amount)
	}
	return charges
}
