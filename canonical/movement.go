package canonical

import (
	"cmp"
	"time"
)

// MovementType says which way money went, or that it did not.
type MovementType string

// The types of movement.
const (
	MovementCharge     MovementType = "charge"
	MovementDecline    MovementType = "decline" // the amount is what was asked for
	MovementRefund     MovementType = "refund"  // entered when it is granted, even if it settles overnight
	MovementVoid       MovementType = "void"
	MovementChargeback MovementType = "chargeback"
)

// Movement is one line of a sandbox's ledger. It is never changed or deleted, and it holds the
// facts as they were, so the records that it names may since have been edited or deleted. Movements
// are numbered from 1 with no gaps, and At never falls from one to the next. Origin is the payment's.
type Movement struct {
	Meta
	Type MovementType `json:"kind"`
	At   time.Time    `json:"at"`
	// Money is never negative: Type gives the direction.
	Money
	Payment Number `json:"payment"`
	// Attempt counts the payment's attempts from 1. A charge or a decline has its own, and what
	// undoes a charge has that charge's.
	Attempt       int        `json:"attempt,omitzero"`
	Reason        Reason     `json:"reason,omitzero"` // of a decline or a chargeback
	Subscription  Number     `json:"subscription,omitzero"`
	Invoice       Number     `json:"invoice,omitzero"`
	Customer      Number     `json:"customer,omitzero"`
	PaymentMethod Number     `json:"payment_method,omitzero"`
	Via           MethodType `json:"via,omitzero"`
	Brand         string     `json:"brand,omitzero"`
	Last4         string     `json:"last4,omitzero"`
	Reference     string     `json:"reference,omitzero"` // the payment's
}

// Kind implements Record.
func (*Movement) Kind() Kind { return KindMovement }

// Validate implements Record.
func (m *Movement) Validate() error {
	switch {
	case m.At.IsZero():
		return Invalid("at", "is required")
	case m.Payment == 0:
		return Invalid("payment", "is required")
	}
	return cmp.Or(m.check(),
		oneOf("kind", m.Type, MovementCharge, MovementDecline, MovementRefund, MovementVoid, MovementChargeback))
}
