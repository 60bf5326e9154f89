package hipay

import (
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// operationsOf returns what the gateway tells of a movement. A decline's reason is not among it: the
// gateway's message has room for one, but the application keeps none.
func operationsOf(typ canonical.MovementType) (status, []operation) {
	switch typ {
	case canonical.MovementCharge:
		return succeeded, []operation{authorization, capture}
	case canonical.MovementRefund:
		return succeeded, []operation{refund}
	case canonical.MovementVoid:
		return succeeded, []operation{cancellation}
	case canonical.MovementChargeback:
		return succeeded, []operation{reject}
	default:
		return refused, []operation{authorization}
	}
}

func isAttempt(m *canonical.Movement) bool {
	return m.Type == canonical.MovementCharge || m.Type == canonical.MovementDecline
}

// observeMovement notifies of money that the gateway moved. A subscription may come from any
// dialect, as long as it was approved on this one's page. A charge keeps its message as its part of
// the movement, so that what undoes it can repeat that, whatever has been approved since.
func observeMovement(tx *billing.Tx, m *canonical.Movement) error {
	if m.Invoice != 0 {
		return observeInvoiceMovement(tx, m)
	}
	note, approval, err := loadMandate(tx, m.Subscription)
	if note == nil || err != nil || m.Payment <= approval.After {
		return err
	}
	if !isAttempt(m) {
		charge, err := chargeOf(tx, m)
		if charge == nil {
			return err
		}
		return notifyOfReversal(tx, subscriptionBill, m, charge, approval.messageFor(charge))
	}
	result, steps := operationsOf(m.Type)
	if approval.Captured == 0 && m.Attempt == 1 { // the payer's approval authorized this one
		steps = []operation{capture}
		approval.Captured = m.Payment
		if err := saveMandate(tx, note, approval); err != nil {
			return err
		}
	}
	message := approval.messageFor(m)
	if m.Type == canonical.MovementCharge {
		if err := m.Ext.Set(dialectName, message); err != nil {
			return err
		}
	}
	return notify(tx, subscriptionBill, message, result, steps...)
}

// messageFor returns the notification of a charge or a decline, but for its operation and status.
func (a mandate) messageFor(m *canonical.Movement) transaction {
	message := a.Approval
	message.Amount = m.Amount.String()
	message.Currency = m.Currency
	if a.Captured != m.Payment || m.Attempt != 1 {
		message.TransID = paymentTransID(m.At, m.Payment)
	}
	return message
}

// observeInvoiceMovement leaves an attempt's notifications to observeCheckout, which has just sent them.
func observeInvoiceMovement(tx *billing.Tx, m *canonical.Movement) error {
	if m.Type == canonical.MovementDecline {
		return nil
	}
	if m.Type == canonical.MovementCharge {
		message, err := invoiceCapture(tx, m)
		if err != nil {
			return err
		}
		return m.Ext.Set(dialectName, message)
	}
	charge, err := chargeOf(tx, m)
	if charge == nil {
		return err
	}
	message, err := invoiceCapture(tx, charge)
	if err != nil {
		return err
	}
	return notifyOfReversal(tx, invoiceBill, m, charge, message)
}

// invoiceCapture returns the latest notification that fits an invoice's charge, or a blank one.
func invoiceCapture(tx *billing.Tx, charge *canonical.Movement) (transaction, error) {
	query := store.Query{Index: store.WithKey(billKey(charge.Invoice)), Backward: true}
	for note, err := range tx.Notes(invoiceBill.series()).All(query) {
		if err != nil {
			return transaction{}, err
		}
		message, err := partOf(note.Ext, transaction{})
		if err != nil || (message.Step == capture && message.Amount == charge.Amount.String() && !note.CreatedAt.After(charge.At)) {
			return message, err
		}
	}
	return transaction{}, nil
}

// chargeOf returns the charge that a movement undoes, or nil.
func chargeOf(tx *billing.Tx, reversal *canonical.Movement) (*canonical.Movement, error) {
	for m, err := range tx.Ledger().All(store.Query{Index: store.OfPayment(reversal.Payment), Backward: true}) {
		if err != nil || m.Type == canonical.MovementCharge {
			return m, err
		}
	}
	return nil, nil
}

// notifyOfReversal repeats the message that a charge has kept. A charge from a database of format 1
// has kept none, and takes the likeliest.
func notifyOfReversal(tx *billing.Tx, kind billKind, m, charge *canonical.Movement, likeliest transaction) error {
	var message transaction
	if err := charge.Ext.Get(dialectName, &message); err != nil {
		return err
	}
	if message.Bill == 0 {
		message = likeliest
	}
	if kind == invoiceBill && !tx.Notes(kind.series()).Has(message.Attempt) { // it went with its invoice
		return nil
	}
	message.Amount = m.Amount.String()
	result, steps := operationsOf(m.Type)
	return notify(tx, kind, message, result, steps...)
}
