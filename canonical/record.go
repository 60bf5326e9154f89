package canonical

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/billbox/billbox/internal/quickjson"
)

// Kind names a type of record.
type Kind string

// The kinds of record. Each series of notes is a kind as well: see NoteKind.
const (
	KindCustomer      Kind = "customer"
	KindPaymentMethod Kind = "payment_method"
	KindPlan          Kind = "plan"
	KindSubscription  Kind = "subscription"
	KindPayment       Kind = "payment"
	KindInvoice       Kind = "invoice"
	KindCheckout      Kind = "checkout"
	KindMovement      Kind = "movement"
	KindEvent         Kind = "event"
	KindDelivery      Kind = "delivery"
)

// Record is anything that the store keeps.
type Record interface {
	Kind() Kind
	Header() *Meta
	// Validate returns an Error for the first rule that the record breaks.
	Validate() error
}

// Meta is the part that all records share. A record whose ID is empty has not been stored yet; it
// is stored under its Number if it has one, and else under the next of its kind.
type Meta struct {
	Number Number `json:"number,omitzero"`
	ID     string `json:"id,omitzero"`
	// Origin is the dialect that made the record, whose notifications it raises. The payments of
	// a subscription take its origin. Seed data has none.
	Origin    string    `json:"origin,omitzero"`
	CreatedAt time.Time `json:"created_at,omitzero"`
	UpdatedAt time.Time `json:"updated_at,omitzero"`
	// Keys are names under which an adapter wants to find the record again.
	Keys []string `json:"keys,omitzero"`
	// Lists are like Keys, but few and shared by many records, and their sizes are kept.
	Lists []string `json:"lists,omitzero"`
	Ext   Ext      `json:"ext,omitzero"`
}

// Header gives a record's Meta through the Record interface.
func (m *Meta) Header() *Meta { return m }

// Ext holds the fields that only one provider has, by dialect. Money, dates and state never go here.
type Ext map[string]json.RawMessage

// Get decodes a dialect's part into dst, and leaves dst as it is if there is none.
func (e Ext) Get(dialect string, dst any) error {
	raw, ok := e[dialect]
	if !ok {
		return nil
	}
	if err := quickjson.Unmarshal(raw, dst); err != nil {
		return Invalid("ext."+dialect, "cannot be read: %v", err)
	}
	return nil
}

// Set replaces a dialect's part. Copies of the record keep the part that they had.
func (e *Ext) Set(dialect string, part any) error {
	raw, err := quickjson.Marshal(part)
	if err != nil {
		return fmt.Errorf("encode the %s part of a record: %w", dialect, err)
	}
	next := make(Ext, len(*e)+1)
	maps.Copy(next, *e)
	next[dialect] = raw
	*e = next
	return nil
}

func oneOf[T ~string](field string, value T, allowed ...T) error {
	if slices.Contains(allowed, value) {
		return nil
	}
	// The copy keeps every caller's list off the heap.
	return Invalid(field, "must be one of %q; got %.40q", slices.Clone(allowed), value)
}
