package billing

import (
	"cmp"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// SaveCustomer creates or updates a customer, who is active unless told otherwise.
func (tx *Tx) SaveCustomer(c *canonical.Customer) error {
	c.Status = cmp.Or(c.Status, canonical.CustomerActive)
	if isNew(c) {
		return tx.create(c)
	}
	previous, err := tx.Customers().Get(c.Number)
	if err != nil {
		return err
	}
	if c.Status == canonical.CustomerArchived && previous.Status != c.Status {
		return tx.publish(canonical.Archived, c, previous)
	}
	return tx.edit(canonical.Updated, c, previous)
}

// DeleteCustomer removes a customer with their subscriptions, invoices and payment methods. Their
// payments stay, as history. A method that pays another customer's subscription passes to that customer.
func (tx *Tx) DeleteCustomer(c *canonical.Customer) error {
	theirs := store.OfCustomer(c.Number)
	if err := each(tx.Subscriptions(), theirs, tx.DeleteSubscription); err != nil {
		return err
	}
	if err := each(tx.Invoices(), theirs, tx.DeleteInvoice); err != nil {
		return err
	}
	if err := each(tx.PaymentMethods(), theirs, tx.releaseMethod); err != nil {
		return err
	}
	return tx.remove(c)
}

// releaseMethod is for a method whose customer is being deleted, after their subscriptions.
func (tx *Tx) releaseMethod(m *canonical.PaymentMethod) error {
	heir, err := tx.Subscriptions().First(store.OfPaymentMethod(m.Number))
	if err != nil {
		return err
	}
	// A queue never charges one customer's method for another's payments.
	if heir != nil && heir.Queued && heir.Bills() {
		tx.caution(neverBilled, "the payments of subscription %d will be declined, because its payment method is deleted with customer %d. "+
			"Give it another", heir.Number, m.Customer)
	}
	if heir == nil || heir.Queued {
		return tx.DeletePaymentMethod(m)
	}
	m.Customer = 0
	if tx.Customers().Has(heir.Customer) {
		m.Customer = heir.Customer
	}
	return tx.SavePaymentMethod(m)
}

// SavePaymentMethod creates or updates a payment method, which is active unless told otherwise.
// Once it is no longer pending, the subscriptions that waited for it become active.
func (tx *Tx) SavePaymentMethod(m *canonical.PaymentMethod) (err error) {
	m.Status = cmp.Or(m.Status, canonical.MethodActive)
	if m.Status != canonical.MethodPending {
		m.VerifyAt = time.Time{}
	}
	previous, action := new(canonical.PaymentMethod), canonical.Created
	if isNew(m) {
		err = tx.identify(m)
	} else {
		previous, err = tx.PaymentMethods().Get(m.Number)
	}
	if err != nil {
		return err
	}
	m.Token = cmp.Or(m.Token, m.ID)
	if m.Token != previous.Token && tx.PaymentMethods().Count(store.WithToken(m.Token)) > 0 {
		return canonical.Invalid("token", "belongs to another payment method")
	}
	if err := mustExist(tx.Customers(), "customer", m.Customer, previous.Customer); err != nil {
		return err
	}
	switch {
	case isNew(previous):
		return tx.publish(action, m, nil)
	case m.Status == previous.Status:
		return tx.edit(canonical.Updated, m, previous)
	case m.Status == canonical.MethodActive:
		action = canonical.Activated
	case m.Status == canonical.MethodCancelled:
		action = canonical.Cancelled
	default:
		action = canonical.Validating
	}
	if err := tx.publish(action, m, previous); err != nil {
		return err
	}
	return tx.refreshSubscriptions(store.OfPaymentMethod(m.Number))
}

// DeletePaymentMethod removes a payment method. Charges that still name it are declined.
func (tx *Tx) DeletePaymentMethod(m *canonical.PaymentMethod) error {
	if err := tx.remove(m); err != nil {
		return err
	}
	return tx.refreshSubscriptions(store.OfPaymentMethod(m.Number))
}

// verifyMethod is the clock's work on a pending payment method.
func (tx *Tx) verifyMethod(n canonical.Number) error {
	m, err := tx.PaymentMethods().Get(n)
	if err != nil {
		return err
	}
	m.Status = canonical.MethodActive
	return tx.SavePaymentMethod(m)
}
