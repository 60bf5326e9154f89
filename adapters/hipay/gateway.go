package hipay

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

const (
	// mandateSeries has a note under the number of each subscription that a payer has approved.
	mandateSeries = "hipay.mandate"
	// defaultPayer stands for the payer's address at the gateway when the client has none.
	defaultPayer = "payer@example.com"
)

// mandate is what the gateway remembers of an approval. It outlives the attempt, which can be deleted.
type mandate struct {
	// Approval is the authorization that was sent. Later notifications repeat most of it.
	Approval transaction `json:"approval"`
	// Captured is the payment that took up that authorization, once there is one.
	Captured canonical.Number `json:"captured,omitzero"`
	// After is the subscription's last payment before its first approval. The gateway knows of none up to it.
	After canonical.Number `json:"after,omitzero"`
}

// observeCheckout notifies of a payer's answer. A payer who cancels never reaches the gateway.
func observeCheckout(tx *billing.Tx, action canonical.Action, checkout *canonical.Checkout) error {
	if checkout.Origin != dialectName || (action != canonical.Approved && action != canonical.Declined) {
		return nil
	}
	kind, message, err := authorizationOf(tx, checkout)
	switch {
	case err != nil:
		return err
	case action == canonical.Declined:
		return notify(tx, kind, message, refused, authorization)
	case kind == invoiceBill:
		return notify(tx, kind, message, succeeded, authorization, capture)
	}
	note, earlier, err := loadMandate(tx, checkout.Subscription)
	if err != nil {
		return err
	}
	if note == nil {
		note = &canonical.Note{Meta: canonical.Meta{Number: checkout.Subscription}, Series: mandateSeries}
		earlier.After = lastPayment(tx, checkout.Subscription)
	}
	if err := saveMandate(tx, note, mandate{Approval: message, After: earlier.After}); err != nil {
		return err
	}
	return notify(tx, kind, message, succeeded, authorization)
}

func authorizationOf(tx *billing.Tx, checkout *canonical.Checkout) (billKind, transaction, error) {
	kind, attempt, err := attemptOf(tx, checkout)
	if err != nil {
		return kind, transaction{}, err
	}
	message, err := partOf(attempt.Ext, transaction{})
	if err != nil {
		return kind, message, err
	}
	message.Checkout, message.Attempt, message.TransID = 0, attempt.Number, transID(tx.Now(), 2*checkout.Number)
	message.Amount, message.Currency = checkout.Amount.String(), checkout.Currency
	if kind == subscriptionBill {
		message.Mandate = gatewayID(checkout.ID)
	}
	ordered, err := orderOf(tx, checkout)
	message.Email = cmp.Or(ordered.email, defaultPayer)
	return kind, message, err
}

func lastPayment(tx *billing.Tx, subscription canonical.Number) canonical.Number {
	for n := range tx.Payments().Numbers(store.Query{Index: store.OfSubscription(subscription), Backward: true}) {
		return n
	}
	return 0
}

// gatewayID spells a UUID as a subscriptionId: 32 hexadecimal digits in upper case.
func gatewayID(uuid string) string { return strings.ToUpper(strings.ReplaceAll(uuid, "-", "")) }

// transID is 13 hexadecimal digits: the Unix time, as in the provider's document, and a serial,
// which is even for a checkout and odd for a later payment.
func transID(at time.Time, serial canonical.Number) string {
	return fmt.Sprintf("%08X%05X", uint32(at.Unix()), int64(serial)%(1<<20))
}

func paymentTransID(attempted time.Time, payment canonical.Number) string {
	return transID(attempted, 2*payment+1)
}

func observeSubscription(tx *billing.Tx, action canonical.Action, sub *canonical.Subscription) error {
	if action != canonical.Deleted && action != canonical.Cancelled {
		return nil
	}
	note, m, err := loadMandate(tx, sub.Number)
	switch {
	case err != nil || (note == nil && action == canonical.Cancelled):
		return err
	case action == canonical.Cancelled:
		return notify(tx, subscriptionBill, m.Approval, succeeded, cancellation)
	case note != nil:
		if err := tx.DeleteNote(note); err != nil {
			return err
		}
	}
	return deleteTransactions(tx, subscriptionBill, sub.Number)
}

func loadMandate(tx *billing.Tx, subscription canonical.Number) (*canonical.Note, mandate, error) {
	note, err := tx.Notes(mandateSeries).Lookup(subscription)
	if note == nil {
		return nil, mandate{}, err
	}
	m, err := partOf(note.Ext, mandate{})
	return note, m, err
}

func saveMandate(tx *billing.Tx, note *canonical.Note, m mandate) error {
	if err := note.Ext.Set(dialectName, m); err != nil {
		return err
	}
	return tx.SaveNote(note)
}
