package canonical

import (
	"cmp"
	"time"
)

// Invoice is a bill that is paid once.
type Invoice struct {
	Meta
	Customer  Number    `json:"customer,omitzero"`
	Reference string    `json:"reference,omitzero"` // the merchant's invoice number
	Price     Price     `json:"price"`
	IssuedAt  time.Time `json:"issued_at,omitzero"`
	Paid      bool      `json:"paid"`
	PaidAt    time.Time `json:"paid_at,omitzero"`
}

// Kind implements Record.
func (*Invoice) Kind() Kind { return KindInvoice }

// Validate implements Record.
func (i *Invoice) Validate() error { return i.Price.check() }

// Checkout asks a payer to approve a subscription or pay an invoice, at an amount and an interval
// that are fixed when it is made. It is answered once.
type Checkout struct {
	Meta
	Subscription Number `json:"subscription,omitzero"`
	Invoice      Number `json:"invoice,omitzero"`
	Money
	// Schedule is the plan's as it was. Approved instalments take its Unit and Every. An invoice has none.
	Schedule Schedule `json:"schedule,omitzero"`
	Outcome  Outcome  `json:"outcome,omitzero"` // empty while it is open
	Reason   Reason   `json:"reason,omitzero"`  // of a decline
}

// Kind implements Record.
func (*Checkout) Kind() Kind { return KindCheckout }

// Validate implements Record.
func (c *Checkout) Validate() error {
	if (c.Subscription == 0) == (c.Invoice == 0) {
		return Invalid("subscription", "or invoice is required, but not both")
	}
	return cmp.Or(c.check(), c.Reason.checkDecline(), oneOf("outcome", c.Outcome, "", Approve, Decline, Cancel))
}
