package gateway

import (
	"cmp"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// far is the number of coming charges by which two sets of terms are compared.
const far = 1000

// wish is what a subscription should be charged from a date on, supposing that it is billed.
type wish struct {
	from canonical.Date
	// terms have no past, and none of a dialect's own fields, which name records that the upstream lacks.
	terms   canonical.Bundle
	charges []canonical.Charge
}

// wishOf counts from today, or from an earlier date that the upstream has still to bill.
func wishOf(o canonical.Outlook, was tie, today canonical.Date) wish {
	sub := o.Subscription
	w := wish{from: today}
	if was.bills() && sub.NextDue != 0 {
		w.from = min(today, sub.NextDue)
	}
	w.terms = bare(o.Bundle, w.from)
	for _, p := range o.Payments {
		if sub.Queued && p.Status == canonical.PaymentScheduled && p.Due >= w.from {
			payment := &canonical.Payment{Status: p.Status, Due: p.Due, Money: p.Money, NotBefore: p.Due.Time()}
			w.terms.Payments = append(w.terms.Payments, payment)
			w.terms.Plan.Name = cmp.Or(w.terms.Plan.Name, p.Description)
		}
	}
	w.charges = w.terms.Charges(w.from, max(far, len(w.terms.Payments)))
	return w
}

// bare returns an active subscription that makes another's charges from a date on.
func bare(b canonical.Bundle, from canonical.Date) canonical.Bundle {
	sub, terms := b.Subscription, b.Terms()
	price := b.Price()
	if !price.Money().Same(terms.Money) {
		price = flat(terms.Money)
	}
	kept := &canonical.Subscription{
		Status: canonical.SubscriptionActive, Reference: sub.Reference, Start: terms.Start, End: sub.End, Zone: sub.Zone,
		Retry: sub.Retry, Queued: sub.Queued, Progress: canonical.Progress{LastDue: max(sub.LastDue, from-1), Unpriced: sub.Unpriced},
	}
	switch {
	case sub.Cap.IsZero() || sub.Queued:
	case b.Capped():
		kept.End = kept.LastDue // a cap of zero would be none
	default:
		kept.Cap = sub.Cap.Minus(sub.PaidTotal)
	}
	plan := &canonical.Plan{Name: b.Plan.Name, Description: b.Plan.Description, Price: price, Schedule: terms.Schedule}
	return canonical.Bundle{Subscription: kept, Plan: plan}
}

func flat(money canonical.Money) canonical.Price {
	return canonical.FlatPrice(money.Currency, money.Amount, canonical.Amount{}, money.Amount)
}

// onDatesOf returns the wish on the start and schedule of other terms, or nil if those do not give its charges.
func (w wish) onDatesOf(given canonical.Bundle) *canonical.Bundle {
	sub := *w.terms.Subscription
	plan := *w.terms.Plan
	sub.Start = given.Subscription.Start
	plan.Schedule = given.Plan.Schedule
	if sub.Queued {
		sub.Queued = false
		sub.Unpriced = false
		sub.End = w.charges[len(w.charges)-1].Due
		plan.Price = flat(w.charges[0].Money)
	}
	kept := canonical.Bundle{Subscription: &sub, Plan: &plan}
	if !live.SameCharges(kept.Charges(w.from, max(far, len(w.charges))), w.charges) {
		return nil
	}
	return &kept
}

// asGiven returns terms as a tie keeps them. Their cap becomes an end, since nothing counts what they have paid.
func asGiven(terms canonical.Bundle) *canonical.Bundle {
	sub := *terms.Subscription
	if charges := terms.Charges(0, far); !sub.Cap.IsZero() && len(charges) > 0 && len(charges) < far {
		sub.End = charges[len(charges)-1].Due
	}
	sub.Cap = canonical.Amount{}
	return &canonical.Bundle{Subscription: &sub, Plan: terms.Plan}
}
