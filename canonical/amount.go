package canonical

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
)

// Limits on a number in input. Exact arithmetic on 1e999999999 would exhaust the memory.
const (
	maxDigits   = 40
	maxExponent = 30
)

// maxWholeDigits bounds what is stored, so that products and sums stay readable.
const maxWholeDigits = 15

// Amount is an exact decimal that keeps its scale: 8.20 is written "8.20", not "8.2".
type Amount struct{ decimal.Decimal }

// Whole returns n as an Amount.
func Whole(n int64) Amount { return Amount{decimal.NewFromInt(n)} }

// ParseAmount reads a decimal number without rounding it.
func ParseAmount(field, text string) (Amount, error) {
	text = strings.TrimSpace(text)
	if err := CheckNumber(field, text); err != nil {
		return Amount{}, err
	}
	d, err := decimal.NewFromString(text)
	if err != nil {
		return Amount{}, Invalid(field, "must be a decimal number with a point and no separators, such as 1337.33; got %.40q", text)
	}
	return Amount{d}, nil
}

// CheckNumber refuses the text of a number that has over 40 digits or an exponent beyond ±30.
func CheckNumber(field, text string) error {
	mantissa := text
	if i := strings.IndexAny(text, "eE"); i >= 0 {
		mantissa = text[:i]
		// An exponent that overflows comes back as the largest int; one that is no number, as 0.
		if exponent, _ := strconv.Atoi(text[i+1:]); exponent > maxExponent || exponent < -maxExponent {
			return Invalid(field, "has an exponent beyond the limit of ±%d", maxExponent)
		}
	}
	digits := 0
	for _, c := range mantissa {
		if c >= '0' && c <= '9' {
			digits++
		}
	}
	if digits > maxDigits {
		return Invalid(field, "has %d digits; the limit is %d", digits, maxDigits)
	}
	return nil
}

// Plus returns a + b.
func (a Amount) Plus(b Amount) Amount { return Amount{a.Add(b.Decimal)} }

// Minus returns a - b.
func (a Amount) Minus(b Amount) Amount { return Amount{a.Sub(b.Decimal)} }

// Times returns a × b, unrounded.
func (a Amount) Times(b Amount) Amount { return Amount{a.Mul(b.Decimal)} }

// Equal compares values, whatever their scale.
func (a Amount) Equal(b Amount) bool { return a.Cmp(b.Decimal) == 0 }

// Exceeds reports whether a > b.
func (a Amount) Exceeds(b Amount) bool { return a.Cmp(b.Decimal) > 0 }

func (a Amount) String() string { return string(a.appendTo(make([]byte, 0, 32))) }

// appendTo writes the amount with its scale. One that fits an int64 is spared big.Int's formatting.
func (a Amount) appendTo(out []byte) []byte {
	const int64Digits = 18
	places := int(-a.Exponent())
	if places < 0 || a.NumDigits() > int64Digits {
		return append(out, a.StringFixed(max(0, -a.Exponent()))...)
	}
	units := a.CoefficientInt64()
	if units < 0 {
		out = append(out, '-')
		units = -units
	}
	start := len(out)
	out = strconv.AppendInt(out, units, 10)
	if places == 0 {
		return out
	}
	for len(out)-start <= places {
		out = slices.Insert(out, start, '0')
	}
	return slices.Insert(out, len(out)-places, '.')
}

// Format prints String under any verb. The embedded type's own would drop trailing zeros.
func (a Amount) Format(f fmt.State, _ rune) { fmt.Fprint(f, a.String()) }

// MarshalText keeps the scale, as String does.
func (a Amount) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// MarshalJSON writes a string, which no JSON reader turns into a float.
func (a Amount) MarshalJSON() ([]byte, error) {
	quoted := append(make([]byte, 0, 16), '"')
	return append(a.appendTo(quoted), '"'), nil
}

// UnmarshalJSON reads a string or a number.
func (a *Amount) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	parsed, err := ParseAmount("amount", strings.Trim(string(data), `"`))
	*a = parsed
	return err
}

// checkSize refuses an amount that could not be read back once stored.
func (a Amount) checkSize(field string) error {
	if a.NumDigits()+int(a.Exponent()) > maxWholeDigits && !a.IsZero() {
		return Invalid(field, "is too large; the limit is %d digits before the point", maxWholeDigits)
	}
	if places := maxDigits - maxWholeDigits; int(-a.Exponent()) > places {
		return Invalid(field, "has more than %d decimal places", places)
	}
	return nil
}

// check refuses an amount that is negative or too large.
func (a Amount) check(field string) error {
	if a.IsNegative() {
		return Invalid(field, "must not be negative; got %s", a)
	}
	return a.checkSize(field)
}
