package billing

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/internal/history"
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

// attemptMovement returns the line for a payment's latest attempt. method may be nil.
func attemptMovement(p *canonical.Payment, method *canonical.PaymentMethod) *canonical.Movement {
	m := history.Attempt(p, len(p.Attempts))
	if method != nil {
		m.Brand, m.Last4 = method.Brand, method.Last4
	}
	return m
}

// reversal returns the line for money that goes back. It names the card as the charge did, even if
// that has been edited or deleted since.
func (tx *Tx) reversal(p *canonical.Payment, typ canonical.MovementType, amount canonical.Amount) (*canonical.Movement, error) {
	m := history.Movement(p, typ, amount)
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

// checkLedger verifies that the ledger has no gaps, is in order, and holds each payment's
// movements and no others.
func (tx *Tx) checkLedger() error {
	var last canonical.Movement
	entered := map[canonical.Number][]ledgerLine{}
	err := each(tx.Ledger(), "", func(m *canonical.Movement) error {
		switch {
		case m.Number != last.Number+1:
			return fmt.Errorf("the ledger lacks movement %d", last.Number+1)
		case m.At.Before(last.At):
			return fmt.Errorf("movement %d is earlier than the one before it", m.Number)
		case !tx.Payments().Has(m.Payment):
			return fmt.Errorf("movement %d is of payment %d, which does not exist", m.Number, m.Payment)
		}
		last = *m
		entered[m.Payment] = append(entered[m.Payment], lineOf(m))
		return nil
	})
	if err != nil {
		return err
	}
	if given := tx.records.LastNumber(string(canonical.KindMovement)); given != last.Number {
		return fmt.Errorf("the ledger ends at movement %d, but %d have been entered", last.Number, given)
	}
	return each(tx.Payments(), "", func(p *canonical.Payment) error {
		var want []ledgerLine
		for _, m := range history.Of(p) {
			want = append(want, lineOf(m))
		}
		got := entered[p.Number]
		slices.SortFunc(got, ledgerLine.compare)
		slices.SortFunc(want, ledgerLine.compare)
		if !slices.Equal(got, want) {
			return fmt.Errorf("the ledger has %v for payment %d, which calls for %v", got, p.Number, want)
		}
		return nil
	})
}

// ledgerLine is what a movement and its payment must agree on.
type ledgerLine struct {
	typ    canonical.MovementType
	money  string
	reason canonical.Reason
}

func lineOf(m *canonical.Movement) ledgerLine {
	return ledgerLine{typ: m.Type, money: canonical.NewMoney(m.Amount, m.Currency).Display(), reason: m.Reason}
}

func (l ledgerLine) compare(other ledgerLine) int {
	return cmp.Or(cmp.Compare(l.typ, other.typ), cmp.Compare(l.money, other.money), cmp.Compare(l.reason, other.reason))
}
