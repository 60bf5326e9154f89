package canonical

import (
	"cmp"
	"strings"
	"time"
)

// MethodType is the way that money is collected.
type MethodType string

// The types of payment method.
const (
	Card MethodType = "card"
	Bank MethodType = "bank" // a debit order or a check
)

// MethodStatus says whether a payment method can be charged.
type MethodStatus string

// The states of a payment method.
const (
	MethodActive    MethodStatus = "active"
	MethodPending   MethodStatus = "pending"   // its subscriptions wait for it
	MethodCancelled MethodStatus = "cancelled" // charges on it are declined
)

// declinedEnding marks the card and account numbers that are always declined.
const declinedEnding = "0002"

// PaymentMethod is a stored card or bank account. What is stored has no room for a full number or a CVV.
type PaymentMethod struct {
	Meta
	Customer    Number       `json:"customer,omitzero"`
	Type        MethodType   `json:"type"`
	Status      MethodStatus `json:"status"`
	Token       string       `json:"token,omitzero"` // unique in a sandbox; the id unless given
	Holder      string       `json:"holder,omitzero"`
	Brand       string       `json:"brand,omitzero"`
	Last4       string       `json:"last4,omitzero"`
	ExpiryMonth int          `json:"expiry_month,omitzero"`
	ExpiryYear  int          `json:"expiry_year,omitzero"`
	// VerifyAt is when a pending method becomes active by itself.
	VerifyAt time.Time `json:"verify_at,omitzero"`

	// given is only ever in memory, for a gateway to pass on. A pointer prints as its address.
	given *given
}

// given is where a method's number has just come from.
type given struct {
	number string
	copyOf Number
}

// Given returns the number that SetNumber has just been given, or the method that CopyNumber has.
// One that was read from the store has neither.
func (m *PaymentMethod) Given() (number string, copyOf Number) {
	if m.given == nil {
		return "", 0
	}
	return m.given.number, m.given.copyOf
}

// CopyNumber makes it the same card or account as a stored one.
func (m *PaymentMethod) CopyNumber(from *PaymentMethod) {
	m.Brand = from.Brand
	m.Last4 = from.Last4
	m.given = &given{copyOf: from.Number}
}

// SetNumber keeps the last four digits of a card or account number, and a card's brand. Spaces
// and dashes are ignored. The error never repeats the number.
func (m *PaymentMethod) SetNumber(field, number string) error {
	digits := strings.NewReplacer(" ", "", "-", "").Replace(number)
	shortest, longest := 12, 19
	if m.Type == Bank {
		shortest, longest = 4, 34
	}
	if len(digits) < shortest || len(digits) > longest || strings.Trim(digits, "0123456789") != "" {
		return Invalid(field, "must be %d to %d digits", shortest, longest)
	}
	m.Last4 = digits[len(digits)-4:]
	m.given = &given{number: digits}
	if m.Type == Card {
		m.Brand = cardBrand(digits)
	}
	return nil
}

func cardBrand(digits string) string {
	switch prefix := digits[:2]; {
	case prefix[0] == '4':
		return "Visa"
	case prefix >= "51" && prefix <= "55", prefix >= "22" && prefix <= "27":
		return "MasterCard"
	case prefix == "34", prefix == "37":
		return "Amex"
	case prefix[0] == '6':
		return "Discover"
	default:
		return "Unknown"
	}
}

// Declines reports whether charges on the method fail unless a test scripts otherwise.
func (m *PaymentMethod) Declines() bool {
	return m.Status == MethodCancelled || m.Last4 == declinedEnding
}

// ExpiredOn reports whether the method is a card whose expiry month is over on a date.
func (m *PaymentMethod) ExpiredOn(d Date) bool {
	if m.Type != Card || m.ExpiryMonth == 0 || m.ExpiryYear == 0 {
		return false
	}
	year := m.ExpiryYear
	if year < 100 { // as printed on the card
		year += 2000
	}
	return d.month() > year*12+m.ExpiryMonth-1
}

// Kind implements Record.
func (*PaymentMethod) Kind() Kind { return KindPaymentMethod }

// Validate implements Record.
func (m *PaymentMethod) Validate() error {
	if len(m.Last4) > 4 {
		return Invalid("last4", "must be at most 4 digits")
	}
	if m.ExpiryMonth < 0 || m.ExpiryMonth > 12 {
		return Invalid("expiry_month", "must be from 1 to 12; got %d", m.ExpiryMonth)
	}
	return cmp.Or(
		oneOf("type", m.Type, Card, Bank),
		oneOf("status", m.Status, MethodActive, MethodPending, MethodCancelled))
}
