package syntch

import (
	"fmt"
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// emailed is the action of a receipt that the gateway would have sent.
const emailed canonical.Action = "emailed"

// sendReceipts records the receipts for each attempt to bill a contract, and for a bill that the
// bank takes back. The flags alone decide, since they can be set on a subscription that any dialect made.
func sendReceipts(tx *billing.Tx, change billing.Change) (err error) {
	p, isPayment := change.Record.(*canonical.Payment)
	m := change.Movement
	if !isPayment || m == nil {
		return nil
	}
	sub := change.Charged
	if m.Type == canonical.MovementChargeback {
		sub, err = tx.Subscriptions().Lookup(p.Subscription)
	}
	if sub == nil {
		return err
	}
	ext, err := extOf[contractExt](&sub.Meta)
	if err != nil {
		return err
	}
	toMerchant, toCustomer := ext.recipients(m.Type == canonical.MovementCharge)
	if toMerchant {
		if err := tx.Emit(emailed, p, receipt("the merchant", m)); err != nil {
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
	return tx.Emit(emailed, p, receipt(recipient, m))
}

// recipients gives the customer one receipt if either the flag or the option asks for it.
func (e contractExt) recipients(approved bool) (merchant, customer bool) {
	if approved {
		return e.EmailMerchant, e.EmailCustomer || e.Receipts == onApproval || e.Receipts == always
	}
	return e.EmailMerchantFailure, e.EmailCustomerFailure || e.Receipts == onDecline || e.Receipts == always
}

func receipt(recipient string, m *canonical.Movement) string {
	result := "declined"
	switch {
	case m.Type == canonical.MovementCharge:
		result = "approved"
	case m.Type == canonical.MovementChargeback && m.Via == canonical.Bank:
		result = "returned"
	case m.Type == canonical.MovementChargeback:
		result = "charged back"
	}
	if host := hostAnswerFor(m.Reason, m.Via); host.text != "" {
		result += ": " + strings.TrimSpace(host.code+" "+host.text)
	}
	return fmt.Sprintf("receipt to %s: %s for contract %d was %s", recipient, m.Display(), m.Subscription, result)
}
