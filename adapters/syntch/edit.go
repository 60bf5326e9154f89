package syntch

import (
	"fmt"
	"reflect"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/adapters/syntch/internal/servicestack"
	"github.com/billbox/billbox/canonical"
)

// Every write works alike. The request is laid over what the record shows now (PATCH) or over the
// defaults (POST and PUT), and only what then differs from the record is checked and stored. So a
// reply that is sent back changes nothing, even on a record that the gateway could not have made.
// The one value that is refused although it is the record's own is a StartDate that has passed.

// editMode says what becomes of the fields that a request leaves out.
type editMode bool

const (
	replacing editMode = true  // they return to their defaults
	patching  editMode = false // they stay
)

// activation is the state of a contract or a customer.
type activation string

const (
	pending  activation = "Pending"
	active   activation = "Active"
	inactive activation = "Inactive"
	deleted  activation = "Deleted"
)

// review collects all that is wrong with a request, as the gateway reports it all at once.
type review struct {
	*adapters.Findings
	faults []adapters.FieldError
}

// refuse takes a message that continues the field's name.
func (v *review) refuse(field, rule, format string, args ...any) {
	v.faults = append(v.faults, adapters.FieldError{Field: field, Rule: rule, Message: field + " " + fmt.Sprintf(format, args...)})
}

func (v *review) require(field, value string) {
	if value == "" {
		v.faults = append(v.faults, servicestack.Empty(field))
	}
}

// ownMerchant is for a MerchantKey that the gateway takes from the login, whatever is sent.
func (v *review) ownMerchant(key canonical.Number) {
	if key != 0 && key != merchantKey {
		v.Warn(warnNoEffect, "MerchantKey", "MerchantKey was ignored, since the login decides the merchant; send %d, or leave it out", merchantKey)
	}
}

// note takes an error about a field, or nil.
func (v *review) note(err error) {
	if err != nil {
		v.faults = append(v.faults, adapters.ProblemOf(err).Fields...)
	}
}

// date returns the date that was sent, or else fallback.
func (v *review) date(field string, sent *string, fallback canonical.Date) canonical.Date {
	if sent == nil || *sent == "" {
		return fallback
	}
	d, err := codec.ParseDate(field, *sent, v.Findings)
	if v.note(err); err != nil {
		return fallback
	}
	return d
}

func (v *review) err() error {
	if len(v.faults) == 0 {
		return nil
	}
	return adapters.Refusal(adapters.Invalid, v.faults...)
}

// keepExt stores the dialect's part of a record, if it has changed.
func keepExt[T any](meta *canonical.Meta, before, after T) error {
	if reflect.DeepEqual(before, after) {
		return nil
	}
	return meta.Ext.Set(name, after)
}

func extOf[T any](meta *canonical.Meta) (part T, err error) {
	err = meta.Ext.Get(name, &part)
	return part, err
}
