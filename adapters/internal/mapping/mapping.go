// Package mapping holds what every dialect does when it lays a request over the canonical records.
package mapping

import (
	"errors"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// Take overwrites a stored value with the one that was sent, if any.
func Take[T any](stored, sent *T) {
	if sent != nil {
		*stored = *sent
	}
}

// FieldNames gives a dialect's own name for each canonical field that a billing rule may refuse.
type FieldNames map[string]string

// Rename returns err with its canonical field under the dialect's name.
func (names FieldNames) Rename(err error) error {
	if e, ok := errors.AsType[*canonical.Error](err); ok && names[e.Field] != "" {
		return &canonical.Error{Code: e.Code, Field: names[e.Field], Message: e.Message}
	}
	return err
}

// SaveSubscription stores an edit. A new amount or date ends the terms that a payer approved, so it
// warns if the payer is now charged something else.
func SaveSubscription(tx *billing.Tx, b canonical.Bundle, f *adapters.Findings) error {
	stored, err := tx.Subscriptions().Lookup(b.Subscription.Number)
	if err != nil {
		return err
	}
	if err := tx.SaveSubscription(b); err != nil {
		return err
	}
	if billed := b.Terms().Money; stored != nil && stored.Approved != nil && !stored.Approved.Same(billed) {
		f.Warn(adapters.WarnTotals, "", "this edit ends the instalments of %s that the payer approved on a payment page; %s is charged from now on",
			stored.Approved.Display(), billed.Display())
	}
	return nil
}

// Holds refuses an Ext whose part for a dialect is no T. It is for a dialect's Vet.
func Holds[T any](ext canonical.Ext, dialect string) error { return ext.Get(dialect, new(T)) }
