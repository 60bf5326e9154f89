package live

import (
	"errors"
	"strings"

	"github.com/billbox/billbox/canonical"
)

// This file has what only a gateway asks of a provider.

// Visit says how the payer and the provider find their way back to a gateway.
type Visit struct {
	// Return is where a payment page sends its payer, and Notify where the provider posts its webhooks.
	Return string `json:"return,omitzero"`
	Notify string `json:"notify,omitzero"`
	// AnyCurrency takes the account's word for what its page asks in. A billbox that stands in for it always shows one.
	AnyCurrency bool `json:"any_currency,omitzero"`
	// Via, if set, is the only way to pay that the page may offer.
	Via canonical.MethodType `json:"via,omitzero"`
	// Instrument spares the payer the page, at a provider that TakesCards.
	Instrument *Instrument `json:"-"`
}

// Sale asks for one charge.
type Sale struct {
	canonical.Money
	Description string `json:"description,omitzero"`
	Customer    string `json:"customer,omitzero"`
	// Method is the id of a stored one.
	Method string `json:"method,omitzero"`
	// Today is a date that has begun at the provider.
	Today canonical.Date `json:"today"`
	Visit
}

// Refund asks for money to go back.
type Refund struct {
	// Payment is that of the charge's Movement.
	Payment string `json:"payment"`
	canonical.Money
	// Void undoes the charge before it settles. A provider that has no void refunds all of it.
	Void bool `json:"void,omitzero"`
}

// Revision gives a subscription the terms of an order.
type Revision struct {
	Ref
	Order Order
	// Redated says that the order's start and schedule are not those that the subscription has.
	Redated bool
	// Paid is what it has collected so far. The order's cap leaves that out.
	Paid canonical.Amount
}

// ErrNotInPlace says, before any write, that only a new subscription can have the terms that were asked for.
var ErrNotInPlace = errors.New("the subscription cannot be changed so")

// Queue is what a provider that Queues has of one subscription.
type Queue struct {
	Waiting []Waiting `json:"waiting,omitzero"`
	// Parked are the ids of payments that were taken out of it, and can be put back.
	Parked []string `json:"parked,omitzero"`
}

// Attempted returns what a Write remembers of a charge.
func Attempted(m Movement) string {
	if m.Type == canonical.MovementDecline {
		return m.Payment + " " + string(canonical.DeclineFor(m.Reason))
	}
	return m.Payment
}

// Attempt undoes Attempted. A charge that a person has called done has no result, and counts as approved.
func (s Sale) Attempt(result string) Movement {
	id, outcome, isDecline := strings.Cut(result, " ")
	m := Movement{ID: id, Payment: id, Type: canonical.MovementCharge, Due: s.Today, Money: s.Money, Customer: s.Customer, Method: s.Method}
	if isDecline {
		m.Type = canonical.MovementDecline
		_, m.Reason = canonical.Outcome(outcome).Split()
	}
	return m
}

// Outcome returns that of a charge or a decline.
func (m Movement) Outcome() canonical.Outcome {
	if m.Type == canonical.MovementDecline {
		return canonical.DeclineFor(m.Reason)
	}
	return canonical.Approve
}
