package billing

import (
	"sort"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// Ledger reads the movements of money, oldest first. Its indexes are store.OfPayment and
// store.OfSubscription. The latter goes by number, so it also holds the movements of a deleted
// subscription whose number was used again; LedgerOf leaves those out.
func (tx *Tx) Ledger() store.Table[canonical.Movement] {
	return store.NewTable[canonical.Movement](tx.records, canonical.KindMovement)
}

// LedgerOf returns the query for a subscription's own movements.
func (tx *Tx) LedgerOf(sub *canonical.Subscription) store.Query {
	return store.Query{Index: store.OfSubscription(sub.Number), After: sub.LedgerAfter}
}

// LedgerBefore returns the number of the last movement before a time, or zero, by a binary search.
// The movements from that time on are those of store.Query{After: n}, with or without an index.
func (tx *Tx) LedgerBefore(t time.Time) (n canonical.Number, err error) {
	ledger := tx.Ledger()
	before := sort.Search(ledger.Count(""), func(i int) bool {
		m, readErr := ledger.Get(canonical.Number(i + 1))
		if readErr != nil {
			err = readErr
			return true
		}
		return !m.At.Before(t)
	})
	return canonical.Number(before), err
}

// movementOf returns a line for the ledger with the facts of a payment's latest attempt.
func movementOf(p *canonical.Payment, typ canonical.MovementType, amount canonical.Amount) *canonical.Movement {
	return &canonical.Movement{
		Meta: canonical.Meta{Origin: p.Origin},
		Type: typ, Money: canonical.Money{Amount: amount, Currency: p.Currency},
		Payment: p.Number, Attempt: len(p.Attempts), Subscription: p.Subscription, Invoice: p.Invoice,
		Customer: p.Customer, PaymentMethod: p.PaymentMethod, Via: p.Via, Reference: p.Reference,
	}
}

// attemptMovement returns the line for a payment's latest attempt. method may be nil.
func attemptMovement(p *canonical.Payment, method *canonical.PaymentMethod) *canonical.Movement {
	m := movementOf(p, canonical.MovementCharge, p.Amount)
	if attempt := p.Attempts[len(p.Attempts)-1]; attempt.Outcome != canonical.Approve {
		m.Type = canonical.MovementDecline
		m.Reason = attempt.Reason
	}
	if method != nil {
		m.Brand, m.Last4 = method.Brand, method.Last4
	}
	return m
}

// reversal returns the line for money that goes back. It names the card as the charge did, even if
// that has been edited or deleted since.
func (tx *Tx) reversal(p *canonical.Payment, typ canonical.MovementType, amount canonical.Amount) (*canonical.Movement, error) {
	m := movementOf(p, typ, amount)
	latest, err := tx.Ledger().Page(store.Query{Index: store.OfPayment(p.Number), Backward: true}, 0, 1)
	if len(latest) > 0 {
		m.Brand, m.Last4 = latest[0].Brand, latest[0].Last4
	}
	return m, err
}

// enter gives a movement its place at the end of the ledger. A real-time clock that is catching up
// works in the past, and must not add to a day that a later movement has closed.
func (tx *Tx) enter(m *canonical.Movement) error {
	if tx.ledgerAt.IsZero() {
		last, err := tx.Ledger().Lookup(canonical.Number(tx.Ledger().Count("")))
		if err != nil {
			return err
		}
		if last != nil {
			tx.ledgerAt = last.At
		}
	}
	tx.ledgerAt = later(tx.ledgerAt, tx.now)
	m.At = tx.ledgerAt
	m.CreatedAt = m.At
	return tx.records.Identify(m)
}
