package store

import (
	"cmp"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/internal/history"
)

// upgrade gives records of format 1 what format 2 adds: the ledger, the interval of each checkout,
// and more of each subscription's progress.
func (st *Staged) upgrade() error {
	var (
		lines                    []ledgerEntry
		checkouts, subscriptions []canonical.Number
		clock                    struct {
			At time.Time `json:"at"`
		}
	)
	err := st.View(func(tx *Tx) (err error) {
		_ = tx.State("clock", &clock) // billing refuses a clock that cannot be read
		checkouts = slices.Collect(NewTable[canonical.Checkout](tx, canonical.KindCheckout).Numbers(Query{}))
		subscriptions = slices.Collect(NewTable[canonical.Subscription](tx, canonical.KindSubscription).Numbers(Query{}))
		lines, err = missingLedger(tx)
		return err
	})
	if err != nil {
		return err
	}
	if err := inSteps(st, lines, enterLine); err != nil {
		return err
	}
	// Checkouts go first: they tell a subscription of format 1 by what its own upgrade adds.
	if err := inSteps(st, checkouts, upgradeCheckout); err != nil {
		return err
	}
	return inSteps(st, subscriptions, func(tx *Tx, n canonical.Number) error { return upgradeSubscription(tx, n, clock.At.UTC()) })
}

// inSteps does the work on each item, with a commit after every few.
func inSteps[T any](st *Staged, items []T, work func(*Tx, T) error) error {
	const stepSize = 500
	for step := range slices.Chunk(items, stepSize) {
		err := st.update(func(tx *Tx) error {
			for _, item := range step {
				if err := work(tx, item); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// putUpgraded stores a record, and names it if it is refused.
func putUpgraded(tx *Tx, record canonical.Record) error {
	entries, value, err := encode(record)
	kind, n := record.Kind(), record.Header().Number
	if err != nil {
		return canonical.Invalid("", "%s %d cannot be brought to format %d: %v", kind, n, formatVersion, err)
	}
	return tx.replace(recordKey(kind, n), entries, value)
}

// ledgerEntry stands for a movement, which is too large to keep for every payment at once.
type ledgerEntry struct {
	at      time.Time
	payment canonical.Number
	index   int // in the payment's history
	number  canonical.Number
}

func paymentsOf(tx *Tx) Table[canonical.Payment] {
	return NewTable[canonical.Payment](tx, canonical.KindPayment)
}

// missingLedger lists the payments' movements in the order of time, and within an instant by
// payment, unless there is a ledger already.
func missingLedger(tx *Tx) ([]ledgerEntry, error) {
	if NewTable[canonical.Movement](tx, canonical.KindMovement).Count("") > 0 {
		return nil, nil
	}
	var lines []ledgerEntry
	for p, err := range paymentsOf(tx).All(Query{}) {
		if err != nil {
			return nil, err
		}
		for i, m := range history.Of(p) {
			lines = append(lines, ledgerEntry{at: m.At, payment: p.Number, index: i})
		}
	}
	slices.SortFunc(lines, func(a, b ledgerEntry) int {
		return cmp.Or(a.at.Compare(b.at), cmp.Compare(a.payment, b.payment), cmp.Compare(a.index, b.index))
	})
	for i := range lines {
		lines[i].number = canonical.Number(i + 1)
	}
	return lines, nil
}

// enterLine stores a movement. Format 1 kept only the method of a payment's last attempt, so all
// its lines name that one.
func enterLine(tx *Tx, line ledgerEntry) error {
	p, err := paymentsOf(tx).Get(line.payment)
	if err != nil {
		return err
	}
	m := history.Of(p)[line.index]
	m.Number = line.number
	m.CreatedAt = m.At
	if err := tx.Identify(m); err != nil {
		return err
	}
	method, err := NewTable[canonical.PaymentMethod](tx, canonical.KindPaymentMethod).Lookup(m.PaymentMethod)
	if err != nil {
		return err
	}
	if method != nil {
		m.Brand, m.Last4 = method.Brand, method.Last4
	}
	return putUpgraded(tx, m)
}

// outdated returns a subscription of format 1 with its plan. Plan is nil for any other.
func outdated(tx *Tx, n canonical.Number) (b canonical.Bundle, err error) {
	b.Subscription, err = NewTable[canonical.Subscription](tx, canonical.KindSubscription).Lookup(n)
	if b.Subscription == nil || b.Subscription.PaidCurrency != "" {
		return b, err
	}
	b.Plan, err = NewTable[canonical.Plan](tx, canonical.KindPlan).Lookup(b.Subscription.Plan)
	return b, err
}

func upgradeCheckout(tx *Tx, n canonical.Number) error {
	checkout, err := NewTable[canonical.Checkout](tx, canonical.KindCheckout).Get(n)
	if err != nil || checkout.Schedule.Unit != "" {
		return err
	}
	b, err := outdated(tx, checkout.Subscription)
	if b.Plan == nil {
		return err
	}
	checkout.Schedule = b.Plan.Schedule
	return putUpgraded(tx, checkout)
}

func upgradeSubscription(tx *Tx, n canonical.Number, now time.Time) error {
	b, err := outdated(tx, n)
	if b.Plan == nil {
		return err
	}
	b.Payments, err = paymentsOf(tx).Page(Query{Index: OfSubscription(n)}, 0, -1)
	if err != nil {
		return err
	}
	upgradeTotals(b)
	upgradeQueue(b)
	upgradeHold(b.Subscription, now)
	return putUpgraded(tx, b.Subscription)
}

// upgradeTotals takes other currencies out of the sum paid, and notes how far it is paid.
func upgradeTotals(b canonical.Bundle) {
	sub, terms := b.Subscription, b.Terms()
	sub.PaidCurrency = terms.Currency
	for _, p := range b.Payments {
		if p.Status != canonical.PaymentPaid && p.Status != canonical.PaymentRefunded {
			continue
		}
		if p.Currency != terms.Currency {
			sub.PaidTotal = sub.PaidTotal.Minus(p.Amount)
		}
		if !p.NotBefore.IsZero() {
			sub.PaidUntil = max(sub.PaidUntil, terms.Schedule.Next(terms.Start, p.Due+1))
		}
	}
	sub.PaidTotal = terms.Currency.Round(sub.PaidTotal)
}

// upgradeQueue marks a queue that leaves its schedule, which only its own dialect can show.
func upgradeQueue(b canonical.Bundle) {
	sub := b.Subscription
	if !sub.Queued {
		return
	}
	var from canonical.Date
	for _, charge := range b.Charges(0, len(b.Payments)) {
		sub.Irregular = sub.Irregular || b.Plan.Schedule.Next(sub.Start, cmp.Or(from, charge.Due)) != charge.Due
		from = charge.Due + 1
	}
	if sub.Irregular {
		sub.Lists = slices.DeleteFunc(sub.Lists, func(dialect string) bool { return dialect != sub.Origin })
	}
}

// upgradeHold has the clock look at a subscription on hold that has an end, and so plan to complete it.
func upgradeHold(sub *canonical.Subscription, now time.Time) {
	onHold := sub.Status == canonical.SubscriptionPaused || sub.Status == canonical.SubscriptionSuspended
	if onHold && !sub.Queued && sub.End != 0 {
		sub.WakeAt = now
	}
}
