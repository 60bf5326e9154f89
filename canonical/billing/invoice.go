package billing

import (
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

const invoiceLineSequence = "invoice_line"

// SaveInvoice creates or updates an invoice.
func (tx *Tx) SaveInvoice(invoice *canonical.Invoice) (err error) {
	previous := new(canonical.Invoice)
	if !isNew(invoice) {
		if previous, err = tx.Invoices().Get(invoice.Number); err != nil {
			return err
		}
	}
	if err := mustExist(tx.Customers(), "customer", invoice.Customer, previous.Customer); err != nil {
		return err
	}
	if err := tx.numberLines(&invoice.Price, invoiceLineSequence); err != nil {
		return err
	}
	switch {
	case isNew(invoice):
		return tx.create(invoice)
	case invoice.Paid && !previous.Paid:
		return tx.publish(canonical.Paid, invoice, previous)
	default:
		return tx.edit(canonical.Updated, invoice, previous)
	}
}

// DeleteInvoice removes an invoice with its checkouts. Its payments stay, as history.
func (tx *Tx) DeleteInvoice(invoice *canonical.Invoice) error {
	if err := tx.deleteCheckouts(store.OfInvoice(invoice.Number)); err != nil {
		return err
	}
	return tx.remove(invoice)
}
