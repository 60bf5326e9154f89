package billing

import (
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// disown is for a new record that asked for its number. A deleted record may have had that number,
// and left payments behind. They let go of it, so that the new record starts with no past. The
// ledger keeps the old links.
func (tx *Tx) disown(record canonical.Record) error {
	switch r := record.(type) {
	case *canonical.Customer:
		return tx.unlinkPayments(store.OfCustomer(r.Number), func(p *canonical.Payment) { p.Customer = 0 })
	case *canonical.Invoice:
		return tx.unlinkPayments(store.OfInvoice(r.Number), func(p *canonical.Payment) { p.Invoice = 0 })
	case *canonical.Plan:
		return tx.unlinkPayments(store.OfPlan(r.Number), func(p *canonical.Payment) { p.Plan = 0 })
	case *canonical.Subscription:
		for n := range tx.Ledger().Numbers(store.Query{Index: store.OfSubscription(r.Number), Backward: true}) {
			r.LedgerAfter = n
			break
		}
		if err := tx.storeScript(r.Number, nil); err != nil {
			return err
		}
		return tx.unlinkPayments(store.OfSubscription(r.Number), func(p *canonical.Payment) { p.Subscription = 0 })
	default:
		return nil
	}
}

func (tx *Tx) unlinkPayments(index store.Index, unlink func(*canonical.Payment)) error {
	return each(tx.Payments(), index, func(p *canonical.Payment) error {
		unlink(p)
		return tx.records.Put(p)
	})
}
