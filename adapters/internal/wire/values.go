package wire

import (
	"encoding/json"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

// Optional is a request's field that can be absent, null or given. Tag it omitzero.
type Optional[T any] struct {
	Value   T
	Present bool // the member was sent, perhaps as null
	Null    bool
}

// Some returns a given value.
func Some[T any](value T) Optional[T] { return Optional[T]{Value: value, Present: true} }

// Given reports whether a value other than null was sent.
func (o Optional[T]) Given() bool { return o.Present && !o.Null }

// Or returns the value if one was given, and else fallback.
func (o Optional[T]) Or(fallback T) T {
	if o.Given() {
		return o.Value
	}
	return fallback
}

// IsZero makes omitzero leave an absent field out.
func (o Optional[T]) IsZero() bool { return !o.Present }

// MarshalJSON implements json.Marshaler.
func (o Optional[T]) MarshalJSON() ([]byte, error) {
	if !o.Given() {
		return []byte("null"), nil
	}
	return Marshal(o.Value)
}

// UnmarshalJSON implements json.Unmarshaler.
func (o *Optional[T]) UnmarshalJSON(data []byte) error {
	o.Present, o.Null = true, string(data) == "null"
	return json.Unmarshal(data, &o.Value)
}

// Round rounds an amount to its currency, and warns if that changes it.
func Round(field string, a canonical.Amount, c canonical.Currency, f *adapters.Findings) canonical.Amount {
	rounded := c.Round(a)
	if !rounded.Equal(a) {
		f.Warn(adapters.WarnRounded, field, "%s was rounded from %s to %s, since %s has %d decimals; round it before sending", field, a, rounded, c, c.Exponent())
	}
	return rounded
}
