package syntch

import (
	"fmt"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// emailed is the action of a receipt that the gateway would have sent.
const emailed canonical.Action = "emailed"

// Observe records the receipts for each attempt to bill a contract. The flags alone decide, since
// they can be set on a subscription that any dialect made.
func (*dialect) Observe(tx *billing.Tx, change billing.Change) error {
	p, isPayment := change.Record.(*canonical.Payment)
	sub := change.Charged
	if !isPayment || sub == nil {
		return nil
	}
	ext, err := extOf[contractExt](&sub.Meta)
	if err != nil {
		return err
	}
	approved := change.Action == canonical.Paid
	toMerchant, toCustomer := ext.recipients(approved)
	if toMerchant {
		if err := tx.Emit(emailed, p, receipt("the merchant", p, approved)); err != nil {
			return err
		}
	}
	if !toCustomer {
		return nil
	}
	customer, err := tx.Customers().Lookup(sub.Customer)
	if err != nil {
		return err
	}
	recipient := "the customer, who has no address"
	if customer != nil && customer.Email != "" {
		recipient = "the customer at " + customer.Email
	}
	return tx.Emit(emailed, p, receipt(recipient, p, approved))
}

// recipients gives the customer one receipt if either the flag or the option asks for it.
func (e contractExt) recipients(approved bool) (merchant, customer bool) {
	if approved {
		return e.EmailMerchant, e.EmailCustomer || e.Receipts == onApproval || e.Receipts == always
	}
	return e.EmailMerchantFailure, e.EmailCustomerFailure || e.Receipts == onDecline || e.Receipts == always
}

func receipt(recipient string, p *canonical.Payment, approved bool) string {
	result := "declined"
	if approved {
		result = "approved"
	}
	return fmt.Sprintf("receipt to %s: %s for contract %d was %s", recipient, p.Display(), p.Subscription, result)
}
