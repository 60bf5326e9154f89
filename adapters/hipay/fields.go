package hipay

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// decimal is a number as it was sent, which may be as a string.
type decimal string

// UnmarshalJSON implements json.Unmarshaler.
func (d *decimal) UnmarshalJSON(data []byte) error {
	if data[0] == '"' || data[0] == 'n' {
		return json.Unmarshal(data, (*string)(d))
	}
	*d = decimal(data)
	return nil
}

// flag is an integer that clients also send, and databases of format 1 hold, as a boolean.
type flag int

// UnmarshalJSON implements json.Unmarshaler.
func (n *flag) UnmarshalJSON(data []byte) error {
	switch string(data) {
	case "true":
		*n = 1
	case "false":
		*n = 0
	default:
		return json.Unmarshal(data, (*int)(n))
	}
	return nil
}

// column is the size of a decimal in the provider's database.
type column struct{ whole, places int32 }

func rateColumn() column  { return column{whole: 3, places: 2} } // of tax, and a subscription's qty
func priceColumn() column { return column{whole: 15, places: 5} }

func qtyColumn(kind billKind) column { return either(kind, rateColumn(), column{whole: 5, places: 2}) }

// read returns a value at the column's scale. One equal to current passes whatever its size, since
// another dialect may have stored it.
func (c column) read(field string, sent decimal, current canonical.Amount, f *adapters.Findings) (canonical.Amount, error) {
	exact, err := canonical.ParseAmount(field, string(sent))
	if err != nil || exact.Equal(current) {
		return current, err
	}
	value := c.round(exact)
	if !c.holds(value) {
		return current, canonical.Invalid(field, "must have at most %d digits before the point; got %s", c.whole, exact)
	}
	if !value.Equal(exact) {
		f.Warn(adapters.WarnRounded, field, "%s was rounded from %s to %s, since the provider keeps %d decimals; round it before sending", field, exact, value, c.places)
	}
	return value, nil
}

func (c column) round(a canonical.Amount) canonical.Amount {
	return canonical.Amount{Decimal: a.Round(c.places)}
}

func (c column) holds(a canonical.Amount) bool {
	return a.Abs().LessThan(canonical.Whole(1).Shift(c.whole))
}

func (c column) format(a canonical.Amount) string { return c.round(a).String() }

// parseDate drops the time of day, as the provider's date columns do.
func parseDate(field, text string, f *adapters.Findings) (canonical.Date, error) {
	t, err := wire.ParseTime(field, text, time.UTC, f)
	return canonical.DateOf(t), err
}

// choice is a field with a list of values that the provider does not enforce.
type choice struct {
	field  string
	sent   *string
	stored *string
	known  []string
}

func (c choice) apply(f *adapters.Findings) {
	if c.sent == nil || *c.sent == *c.stored {
		return
	}
	if *c.stored = *c.sent; !slices.Contains(c.known, *c.sent) {
		f.Warn("unknown_choice", c.field, "%s is %.40q, which the provider stores but does not know; send one of %s", c.field, *c.sent, strings.Join(c.known, ", "))
	}
}

// paperwork is how a bill is sent and settled outside the gateway. It has no effect on billing.
type paperwork struct {
	Delivery      string `json:"delivery"`
	PaymentMethod string `json:"payment_method"`
	TypeDoc       string `json:"type_doc"`
}

type paperworkRequest struct {
	Delivery      *string `json:"delivery,omitzero"`
	PaymentMethod *string `json:"payment_method,omitzero"`
	TypeDoc       *string `json:"type_doc,omitzero"`
}

func defaultPaperwork(kind billKind) paperwork {
	return paperwork{Delivery: "email", PaymentMethod: "unknown", TypeDoc: either(kind, "invoice", "facture")}
}

func (in paperworkRequest) apply(kind billKind, p *paperwork, f *adapters.Findings) {
	choice{"delivery", in.Delivery, &p.Delivery, []string{"email", "postal"}}.apply(f)
	choice{"payment_method", in.PaymentMethod, &p.PaymentMethod, []string{"unknown", "direct_debit", "check", "wire_transfer"}}.apply(f)
	choice{"type_doc", in.TypeDoc, &p.TypeDoc, either(kind, []string{"invoice", "quote"}, []string{"facture", "devis"})}.apply(f)
}

// partOf returns the dialect's part of a record, over its defaults.
func partOf[T any](ext canonical.Ext, defaults T) (T, error) {
	err := ext.Get(dialectName, &defaults)
	return defaults, err
}

// editPart lets edit change the dialect's part of a record, and stores it only if it did.
func editPart[T comparable](ext *canonical.Ext, defaults T, edit func(*T) error) error {
	before, err := partOf(*ext, defaults)
	after := before
	if err == nil {
		err = edit(&after)
	}
	if err != nil || after == before {
		return err
	}
	return ext.Set(dialectName, after)
}

// nullable is a stored value that may be null.
type nullable[T any] = wire.Optional[T]

func assignNullable[T any](stored *nullable[T], sent wire.Optional[T]) {
	if sent.Given() {
		*stored = sent
	} else if sent.Present {
		*stored = nullable[T]{}
	}
}

// orNull makes empty text null in a reply.
func orNull(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}
