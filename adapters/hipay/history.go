package hipay

import (
	"cmp"
	"time"

	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// A subscription's history is its payments that were billed without the gateway, because another
// dialect made it. They are shown as the notifications that the gateway would have sent. Those are
// worked out when they are read, so that billing in other dialects stores nothing for this one.
const (
	// historyBase is above every stored transaction's id. Payment 7 has the ids from 1000000071.
	historyBase   canonical.Number = 1_000_000_000
	idsPerPayment canonical.Number = 10
)

func (t transactions) isHistory(n canonical.Number) bool {
	return t.kind == subscriptionBill && n > historyBase
}

// historyOf returns a subscription's history, oldest first.
func historyOf(tx *billing.Tx, sub *canonical.Subscription) ([]transactionReply, error) {
	note, m, err := loadMandate(tx, sub.Number)
	if err != nil {
		return nil, err
	}
	history := []transactionReply{}
	var email string
	for n := range tx.Payments().Numbers(store.Query{Index: store.OfSubscription(sub.Number)}) {
		if note != nil && n > m.After {
			break
		}
		p, err := tx.Payments().Get(n)
		if err == nil && email == "" {
			email, err = payerOf(tx, sub)
		}
		if err != nil {
			return nil, err
		}
		history = append(history, showPayment(p, transaction{Email: email, Mandate: gatewayID(sub.ID)})...)
	}
	return history, nil
}

func payerOf(tx *billing.Tx, sub *canonical.Subscription) (string, error) {
	customer, err := tx.Customers().Lookup(sub.Customer)
	if customer == nil {
		return defaultPayer, err
	}
	return cmp.Or(customer.Email, defaultPayer), nil
}

func historyEntry(s tastypie.Scope, n canonical.Number) (transactionReply, error) {
	resource := subscriptionBill.payResource()
	missing := canonical.NotFound("there is no %s %d", resource, n)
	p, err := s.Tx.Payments().Lookup((n - historyBase) / idsPerPayment)
	if p == nil || !s.Tx.Subscriptions().Has(p.Subscription) {
		return transactionReply{}, cmp.Or(err, missing)
	}
	b, err := loadSubscription(s, p.Subscription)
	if err != nil {
		return transactionReply{}, err
	}
	history, err := historyOf(s.Tx, b.Subscription)
	for _, entry := range history {
		if entry.ResourceURI == tastypie.URI(resource, n) {
			return entry, nil
		}
	}
	return transactionReply{}, cmp.Or(err, missing)
}

// showPayment completes message for each step of a payment: its latest authorization, its capture,
// and the void or the refunds that followed.
func showPayment(p *canonical.Payment, message transaction) (shown []transactionReply) {
	if len(p.Attempts) == 0 {
		return nil
	}
	latest := p.Attempts[len(p.Attempts)-1]
	message.TransID, message.Currency = transID(latest.At, 2*p.Number+1), p.Currency
	add := func(step operation, result status, amount canonical.Amount, at time.Time) {
		message.Step, message.Status, message.Amount = step, result, amount.String()
		entry := showTransaction(subscriptionBill, subscriptionBill.uri(p.Subscription), message, at)
		entry.ResourceURI = tastypie.URI(subscriptionBill.payResource(), historyBase+p.Number*idsPerPayment+canonical.Number(len(shown)+1))
		shown = append(shown, entry)
	}
	if latest.Outcome != canonical.Approve {
		add(authorization, refused, p.Amount, latest.At)
		return shown
	}
	add(authorization, succeeded, p.Amount, latest.At)
	add(capture, succeeded, p.Amount, latest.At)
	switch {
	case p.Status == canonical.PaymentCancelled:
		add(cancellation, succeeded, p.Amount, p.UpdatedAt)
	case len(p.Refunds) > 0:
		add(refund, succeeded, p.Refunded(), p.Refunds[len(p.Refunds)-1].At)
	}
	return shown
}
