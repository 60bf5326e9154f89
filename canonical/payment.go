package canonical

import (
	"cmp"
	"time"
	"unicode/utf8"
)

// PaymentStatus is a payment's place in its life.
type PaymentStatus string

// The states of a payment.
const (
	PaymentScheduled PaymentStatus = "scheduled" // not yet attempted
	PaymentPending   PaymentStatus = "pending"   // being charged, or waiting for a retry
	PaymentPaid      PaymentStatus = "paid"      // perhaps refunded or charged back in part
	PaymentFailed    PaymentStatus = "failed"
	PaymentCancelled PaymentStatus = "cancelled" // called off, or voided on the day it was paid
	PaymentRefunded  PaymentStatus = "refunded"  // in full, by refunds or chargebacks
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
	NotBefore   time.Time    `json:"not_before,omitzero"`
	PaidAt      time.Time    `json:"paid_at,omitzero"`
	Attempts    []Attempt    `json:"attempts"`
	Refunds     []Refund     `json:"refunds,omitzero"`
	Chargebacks []Chargeback `json:"chargebacks,omitzero"`
	WakeAt      time.Time    `json:"wake_at,omitzero"` // when the clock next has work here
}

// Attempt is one try at charging a payment.
type Attempt struct {
	At      time.Time `json:"at"`
	Outcome Outcome   `json:"outcome"` // Approve or Decline
	Reason  Reason    `json:"reason,omitzero"`
}

// Refund is money on its way back, or returned once it is Settled.
type Refund struct {
	At      time.Time `json:"at"`
	Amount  Amount    `json:"amount"`
	Settled bool      `json:"settled"`
}

// Chargeback is money that the payer's bank took back.
type Chargeback struct {
	At     time.Time `json:"at"`
	Amount Amount    `json:"amount"`
	Reason Reason    `json:"reason,omitzero"`
}

const maxReason = 200

// Open reports whether the payment has yet to be charged, or waits for a retry.
func (p *Payment) Open() bool { return p.Status == PaymentScheduled || p.Status == PaymentPending }

// Free reports whether the payment is a subscription's and of zero. The clock marks it paid with
// no attempt, so it uses up no scripted outcome and is not in the ledger.
func (p *Payment) Free() bool { return p.Subscription != 0 && p.Amount.IsZero() }

// ChargedBack returns the sum of the chargebacks.
func (p *Payment) ChargedBack() Amount {
	sum := p.Currency.Round(Amount{})
	for _, chargeback := range p.Chargebacks {
		sum = sum.Plus(chargeback.Amount)
	}
	return sum
}

// Remaining returns the amount less its refunds and chargebacks: the most that can still go back.
func (p *Payment) Remaining() Amount { return p.Amount.Minus(p.Refunded()).Minus(p.ChargedBack()) }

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
	if len(p.Refunds) > 0 && p.Refunded().Exceeds(p.Amount) {
		return Invalid("refunds", "come to %s, above the payment of %s", p.Refunded(), p.Amount)
	}
	if len(p.Chargebacks) > 0 && p.Remaining().IsNegative() {
		return Invalid("chargebacks", "and refunds come to more than the payment of %s", p.Amount)
	}
	for _, chargeback := range p.Chargebacks {
		if utf8.RuneCountInString(string(chargeback.Reason)) > maxReason {
			return Invalid("reason", "must be at most %d characters", maxReason)
		}
	}
	for _, attempt := range p.Attempts {
		if err := attempt.Reason.checkDecline(); err != nil {
			return err
		}
	}
	return cmp.Or(
		oneOf("status", p.Status, PaymentScheduled, PaymentPending, PaymentPaid, PaymentFailed, PaymentCancelled, PaymentRefunded),
		oneOf("via", p.Via, "", Card, Bank))
}
