package drill

import (
	"cmp"
	"maps"
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// quantity is something that is summed or counted over a sandbox's records.
type quantity int

const (
	collected quantity = iota // charges less voids
	refunded
	committed // what is collected, and the single payments that the clock has yet to collect
	billed    // subscriptions that have a bill to come
	recurring // the sum of their prices

	// These only grow, so a command that stops half-way never has more of them.
	charged
	paymentsMade
	subscriptionsMade
	attempted // charges, approved or declined
	ordered   // single payments, whatever became of them
	deferred  // those of them that were left to the clock

	unstarted // subscriptions that wait for the payer or the merchant
)

// measure is a quantity in one currency, or a count if it has none.
type measure struct {
	quantity quantity
	currency canonical.Currency
	// each, if set, narrows it to the movements of this amount.
	each string
}

// tally has no entry that is zero.
type tally map[measure]canonical.Amount

func (t tally) add(m measure, amount canonical.Amount) {
	t[m] = t[m].Plus(amount)
	if t[m].IsZero() {
		delete(t, m)
	}
}

// enter adds to a quantity's sum, and to its part in movements of this size.
func (t tally) enter(q quantity, size canonical.Money, amount canonical.Amount) {
	t.add(measure{quantity: q, currency: size.Currency}, amount)
	t.add(measure{quantity: q, currency: size.Currency, each: size.Amount.String()}, amount)
}

// hasMore reports whether a difference is above zero in any measure of these quantities.
func (t tally) hasMore(quantities ...quantity) bool {
	return slices.ContainsFunc(t.measures(), func(m measure) bool {
		return slices.Contains(quantities, m.quantity) && t[m].IsPositive()
	})
}

// sums leaves out the measures of single amounts.
func (t tally) sums() tally {
	kept := maps.Clone(t)
	maps.DeleteFunc(kept, func(m measure, _ canonical.Amount) bool { return m.each != "" })
	return kept
}

// addChange adds what has changed between two tallies.
func (t tally) addChange(from, to tally) {
	for m, amount := range to {
		t.add(m, amount)
	}
	for m, amount := range from {
		t.add(m, negative(amount))
	}
}

func negative(amount canonical.Amount) canonical.Amount { return canonical.Whole(0).Minus(amount) }

// beyond returns the measures in which t differs from other, and by how much.
func (t tally) beyond(other tally) tally {
	difference := tally{}
	difference.addChange(other, t)
	return difference
}

func (t tally) measures() []measure {
	return slices.SortedFunc(maps.Keys(t), func(a, b measure) int {
		return cmp.Or(cmp.Compare(a.quantity, b.quantity), cmp.Compare(a.currency, b.currency), cmp.Compare(a.each, b.each))
	})
}

// money leaves out what merely tells how far a command has come.
func (t tally) money() tally {
	kept := maps.Clone(t)
	maps.DeleteFunc(kept, func(m measure, _ canonical.Amount) bool { return m.quantity >= charged })
	return kept
}

// count tallies all of a sandbox's records.
func count(tx *billing.Tx) (tally, error) {
	t := tally{}
	if err := cmp.Or(t.countLedger(tx), t.countCreations(tx)); err != nil {
		return nil, err
	}
	billedNumbers, err := t.countSubscriptions(tx)
	if err != nil {
		return nil, err
	}
	return t, t.countPayments(tx, billedNumbers)
}

func (t tally) countLedger(tx *billing.Tx) error {
	for line, err := range tx.Ledger().All(store.Query{}) {
		if err != nil {
			return err
		}
		enter := func(q quantity, amount canonical.Amount) {
			t.enter(q, canonical.NewMoney(line.Amount, line.Currency), amount)
		}
		switch line.Type {
		case canonical.MovementCharge:
			enter(charged, line.Amount)
			enter(collected, line.Amount)
			t.add(measure{quantity: committed, currency: line.Currency}, line.Amount)
		case canonical.MovementVoid:
			enter(collected, negative(line.Amount))
			t.add(measure{quantity: committed, currency: line.Currency}, negative(line.Amount))
		case canonical.MovementRefund:
			enter(refunded, line.Amount)
		}
	}
	return nil
}

// countCreations reads the events, which outlive a record that is deleted.
func (t tally) countCreations(tx *billing.Tx) error {
	creation := func(kind canonical.Kind) string { return string(kind) + "." + string(canonical.Created) }
	counted := map[string]quantity{
		creation(canonical.KindPayment):      paymentsMade,
		creation(canonical.KindSubscription): subscriptionsMade,
	}
	for event, err := range tx.Events().All(store.Query{}) {
		if err != nil {
			return err
		}
		if q, ok := counted[event.Type]; ok {
			t.add(measure{quantity: q}, canonical.Whole(1))
		}
	}
	return nil
}

// countSubscriptions also returns those that have a bill to come.
func (t tally) countSubscriptions(tx *billing.Tx) (map[canonical.Number]bool, error) {
	numbers := map[canonical.Number]bool{}
	for sub, err := range tx.Subscriptions().All(store.Query{}) {
		if err != nil {
			return nil, err
		}
		if sub.Status == canonical.SubscriptionPending {
			t.add(measure{quantity: unstarted}, canonical.Whole(1))
		}
		if !sub.Bills() {
			continue
		}
		bundle, err := tx.Bundle(sub)
		if err != nil {
			return nil, err
		}
		next, err := tx.NextBill(bundle)
		if err != nil {
			return nil, err
		}
		if next == 0 {
			continue
		}
		numbers[sub.Number] = true
		t.add(measure{quantity: billed}, canonical.Whole(1))
		if !sub.Queued { // a queue's payments are counted one by one
			price := bundle.Terms().Money
			t.add(measure{quantity: recurring, currency: price.Currency}, price.Amount)
		}
	}
	return numbers, nil
}

func (t tally) countPayments(tx *billing.Tx, billedNumbers map[canonical.Number]bool) error {
	for p, err := range tx.Payments().All(store.Query{}) {
		if err != nil {
			return err
		}
		alone := p.Subscription == 0 && p.PaymentMethod != 0 && !p.NotBefore.IsZero()
		for range p.Attempts {
			t.enter(attempted, p.Money, p.Amount)
		}
		if p.Subscription == 0 {
			t.enter(ordered, p.Money, p.Amount)
		}
		if alone {
			t.enter(deferred, p.Money, p.Amount)
		}
		if p.Status == canonical.PaymentScheduled && (alone || billedNumbers[p.Subscription]) {
			t.add(measure{quantity: committed, currency: p.Currency}, p.Amount)
		}
	}
	return nil
}
