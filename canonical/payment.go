package canonical

import (
	"cmp"
	"time"
)

// PaymentStatus is a payment's place in its life.
type PaymentStatus string

// The states of a payment.
const (
	PaymentScheduled PaymentStatus = "scheduled" // not yet attempted
	PaymentPending   PaymentStatus = "pending"   // being charged, or waiting for a retry
	PaymentPaid      PaymentStatus = "paid"      // perhaps refunded in part
	PaymentFailed    PaymentStatus = "failed"
	PaymentCancelled PaymentStatus = "cancelled" // called off, or voided on the day it was paid
	PaymentRefunded  PaymentStatus = "refunded"  // in full
)

// Outcome is the answer to an attempt to charge.
type Outcome string

// The outcomes. Only a payer on a payment page can cancel.
const (
	Approve Outcome = "approve"
	Decline Outcome = "decline"
	Cancel  Outcome = "cancel"
)

// Payment is one amount to collect, with every attempt to do so and its refunds.
type Payment struct {
	Meta
	Status PaymentStatus `json:"status"`
	Due    Date          `json:"due"`
	Money
	Subscription  Number     `json:"subscription,omitzero"`
	Plan          Number     `json:"plan,omitzero"`
	Invoice       Number     `json:"invoice,omitzero"`
	Customer      Number     `json:"customer,omitzero"`
	PaymentMethod Number     `json:"payment_method,omitzero"`
	Via           MethodType `json:"via,omitzero"` // chosen beforehand, or else set by the first attempt
	Reference     string     `json:"reference,omitzero"`
	Description   string     `json:"description,omitzero"`
	// NotBefore is the earliest time to charge. The clock charges then, if the payment has a
	// subscription or a payment method.
	NotBefore time.Time `json:"not_before,omitzero"`
	PaidAt    time.Time `json:"paid_at,omitzero"`
	Attempts  []Attempt `json:"attempts"`
	Refunds   []Refund  `json:"refunds,omitzero"`
	WakeAt    time.Time `json:"wake_at,omitzero"` // when the clock next has work here
}

// Attempt is one try at charging a payment.
type Attempt struct {
	At      time.Time `json:"at"`
	Outcome Outcome   `json:"outcome"`
}

// Refund is money on its way back, or returned once it is Settled.
type Refund struct {
	At      time.Time `json:"at"`
	Amount  Amount    `json:"amount"`
	Settled bool      `json:"settled"`
}

// Refunded returns the sum of the refunds, settled or not.
func (p *Payment) Refunded() Amount {
	sum := p.Currency.Round(Amount{})
	for _, refund := range p.Refunds {
		sum = sum.Plus(refund.Amount)
	}
	return sum
}

// Kind implements Record.
func (*Payment) Kind() Kind { return KindPayment }

// Validate implements Record.
func (p *Payment) Validate() error {
	if err := p.check(); err != nil {
		return err
	}
	if p.Refunded().Exceeds(p.Amount) {
		return Invalid("refunds", "come to %s, above the payment of %s", p.Refunded(), p.Amount)
	}
	return cmp.Or(
		oneOf("status", p.Status, PaymentScheduled, PaymentPending, PaymentPaid, PaymentFailed, PaymentCancelled, PaymentRefunded),
		oneOf("via", p.Via, "", Card, Bank))
}
