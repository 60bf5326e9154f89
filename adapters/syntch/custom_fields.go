package syntch

import (
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// fieldSeries holds the custom fields that the merchant has defined. A note's number is its CustomKey.
const fieldSeries = "syntch.custom_field"

// fieldRequest is PostCustomField, and what is stored of it.
type fieldRequest struct {
	FieldName   string
	Description string `json:",omitzero"`
}

type fieldDetail struct {
	CustomKey   canonical.Number
	MerchantKey canonical.Number
	FieldName   string
	Description string `json:",omitzero"`
}

func (fieldRequest) DataContract() codec.Contract {
	return gateway("CustomFields.Requests", "PostCustomField")
}

func (fieldDetail) DataContract() codec.Contract {
	return gateway("CustomFields.Responses", "CustomField")
}

func showField(note *canonical.Note) (fieldDetail, error) {
	field, err := extOf[fieldRequest](&note.Meta)
	return fieldDetail{CustomKey: note.Number, MerchantKey: merchantKey, FieldName: field.FieldName, Description: field.Description}, err
}

func defineField(r *request, in *fieldRequest) (fieldDetail, error) {
	note := &canonical.Note{Series: fieldSeries}
	if err := note.Ext.Set(name, in); err != nil {
		return fieldDetail{}, err
	}
	if err := r.Update(func(tx *billing.Tx) error { return tx.SaveNote(note) }); err != nil {
		return fieldDetail{}, err
	}
	return showField(note)
}

func listFields(r *request, _ *nothing) ([]fieldDetail, error) {
	return showFields(r, func(notes store.Table[canonical.Note]) ([]*canonical.Note, error) {
		return notes.Page(store.Query{}, 0, -1)
	})
}

func readFields(r *request, _ *nothing) ([]fieldDetail, error) {
	keys, err := r.Numbers("key", maxKeys)
	if err != nil {
		return nil, err
	}
	return showFields(r, func(notes store.Table[canonical.Note]) ([]*canonical.Note, error) {
		return showAll(keys, func(key canonical.Number) (*canonical.Note, error) {
			if !notes.Has(key) {
				return nil, canonical.NotFound("there is no custom field %d", key)
			}
			return notes.Get(key)
		})
	})
}

func showFields(r *request, find func(store.Table[canonical.Note]) ([]*canonical.Note, error)) ([]fieldDetail, error) {
	var notes []*canonical.Note
	err := r.View(func(tx *billing.Tx) (err error) {
		notes, err = find(tx.Notes(fieldSeries))
		return err
	})
	if err != nil {
		return nil, err
	}
	return showAll(notes, showField)
}
