// Package history says which lines of the ledger a payment calls for. Billing enters them as they
// happen, and the same rules fill the ledger of an older format and check a stored one.
package history

import (
	"cmp"

	"github.com/billbox/billbox/canonical"
)

// Movement returns a line, with no time yet, that has the facts of a payment as it stands.
func Movement(p *canonical.Payment, typ canonical.MovementType, amount canonical.Amount) *canonical.Movement {
	return &canonical.Movement{
		Meta: canonical.Meta{Origin: p.Origin},
		Type: typ, Money: canonical.Money{Amount: amount, Currency: p.Currency},
		Payment: p.Number, Attempt: len(p.Attempts), Subscription: p.Subscription, Invoice: p.Invoice,
		Customer: p.Customer, PaymentMethod: p.PaymentMethod, Via: p.Via, Reference: p.Reference,
	}
}

// Attempt returns the charge or the decline of a payment's nth attempt, counted from 1.
func Attempt(p *canonical.Payment, n int) *canonical.Movement {
	attempt := p.Attempts[n-1]
	m := Movement(p, canonical.MovementCharge, p.Amount)
	m.Attempt = n
	m.At = attempt.At
	if attempt.Outcome != canonical.Approve {
		m.Type = canonical.MovementDecline
		m.Reason = attempt.Reason
	}
	return m
}

// Of returns all of a payment's lines: its attempts first, and then what went back.
func Of(p *canonical.Payment) []*canonical.Movement {
	var lines []*canonical.Movement
	for i := range p.Attempts {
		lines = append(lines, Attempt(p, i+1))
	}
	for _, refund := range p.Refunds {
		m := Movement(p, canonical.MovementRefund, refund.Amount)
		m.At = refund.At
		lines = append(lines, m)
	}
	for _, chargeback := range p.Chargebacks {
		m := Movement(p, canonical.MovementChargeback, chargeback.Amount)
		m.At = chargeback.At
		m.Reason = chargeback.Reason
		lines = append(lines, m)
	}
	if p.Status == canonical.PaymentCancelled && !p.PaidAt.IsZero() {
		m := Movement(p, canonical.MovementVoid, p.Amount)
		m.At = cmp.Or(p.UpdatedAt, p.PaidAt) // nothing changes a payment after its void
		lines = append(lines, m)
	}
	return lines
}
