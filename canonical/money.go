package canonical

import (
	"strings"

	"github.com/bojanz/currency"
)

// Currency is an ISO 4217 code in upper case.
type Currency string

// ParseCurrency reads an ISO 4217 code in any letter case.
func ParseCurrency(field, text string) (Currency, error) {
	c := Currency(strings.ToUpper(strings.TrimSpace(text)))
	if !currency.IsValid(string(c)) {
		return c, c.refusal(field)
	}
	return c, c.check(field)
}

// check asks only for a code's form: a currency may be withdrawn after a record of it was stored.
func (c Currency) check(field string) error {
	if len(c) != 3 || strings.ContainsFunc(string(c), func(r rune) bool { return r < 'A' || r > 'Z' }) {
		return c.refusal(field)
	}
	return nil
}

func (c Currency) refusal(field string) error {
	return Invalid(field, "must be an ISO 4217 currency code such as USD; got %.20q", string(c))
}

// Exponent is the currency's number of decimals: 2 for USD, 0 for JPY, 3 for KWD.
func (c Currency) Exponent() int32 {
	if digits, ok := currency.GetDigits(string(c)); ok {
		return int32(digits)
	}
	return 2
}

// Round rounds half up to the currency's exponent.
func (c Currency) Round(a Amount) Amount { return Amount{a.Round(c.Exponent())} }

// Money is an amount of one currency.
type Money struct {
	Amount   Amount   `json:"amount"`
	Currency Currency `json:"currency"`
}

// NewMoney rounds a to the currency.
func NewMoney(a Amount, c Currency) Money { return Money{Amount: c.Round(a), Currency: c} }

// Same reports whether m and other are the same amount of the same currency.
func (m Money) Same(other Money) bool {
	return m.Currency == other.Currency && m.Amount.Equal(other.Amount)
}

// Display returns text such as "8.20 USD".
func (m Money) Display() string { return m.Amount.String() + " " + string(m.Currency) }

func (m Money) check() error {
	if err := m.Currency.check("currency"); err != nil {
		return err
	}
	return m.Amount.check("amount")
}
