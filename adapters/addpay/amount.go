package addpay

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/bojanz/currency"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// homeCurrency is the currency of whatever must have one before a request names it.
const homeCurrency canonical.Currency = "ZAR"

// amountReply has its value as text in a single transaction, and as a number in a list's row.
type amountReply[V string | json.Number] struct {
	Value    V             `json:"value"`
	Display  string        `json:"display"`
	Currency currencyReply `json:"currency"`
}

type currencyReply struct {
	Code canonical.Currency `json:"code"`
	Name string             `json:"name"`
}

type amountRequest struct {
	Value        *canonical.Amount `json:"value,omitzero"`
	CurrencyCode string            `json:"currency_code,omitzero"`
	Currency     currencyReply     `json:"currency,omitzero"` // how a reply that is sent back spells it
}

func showAmount[V string | json.Number](m canonical.Money, value V) amountReply[V] {
	return amountReply[V]{Value: value, Display: display(m), Currency: currencyReply{Code: m.Currency, Name: currencyName(m.Currency)}}
}

// display writes R1,337.33.
func display(m canonical.Money) string {
	var text strings.Builder
	text.WriteString(symbol(m.Currency))
	whole, fraction, hasFraction := strings.Cut(m.Amount.String(), ".")
	for i, digit := range whole {
		if i > 0 && (len(whole)-i)%3 == 0 {
			text.WriteByte(',')
		}
		text.WriteRune(digit)
	}
	if hasFraction {
		text.WriteString("." + fraction)
	}
	return text.String()
}

func symbol(c canonical.Currency) string {
	if c == homeCurrency {
		return "R"
	}
	sign, _ := currency.GetSymbol(string(c), currency.NewLocale("en")) // without one, the code comes back
	return sign
}

// over returns base with the parts that the request gives.
func (r *amountRequest) over(base canonical.Money, f *adapters.Findings) (m canonical.Money, err error) {
	if r == nil {
		return base, nil
	}
	m = base
	if inner := r.Currency.Code; r.CurrencyCode != "" && inner != "" && inner != base.Currency && string(inner) != r.CurrencyCode {
		f.Warn(warnIgnored, "amount.currency.code", "amount.currency.code was ignored, as amount.currency_code says otherwise; send only that")
	}
	if code := cmp.Or(r.CurrencyCode, string(r.Currency.Code)); code != "" {
		if m.Currency, err = canonical.ParseCurrency("amount.currency_code", code); err != nil {
			return m, err
		}
		if code != string(m.Currency) {
			if err := f.Tolerate(adapters.WarnLetterCase, "amount.currency_code", "AddPay may not know the currency %q; spell it %s", code, m.Currency); err != nil {
				return m, err
			}
		}
	}
	if r.Value != nil {
		m.Amount = *r.Value
	}
	m.Amount = wire.Round("amount.value", m.Amount, m.Currency, f)
	return m, nil
}
