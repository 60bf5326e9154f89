package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/billbox/billbox/canonical"
)

// Identify gives a new record its id, and the next number unless it asks for a free one.
func (tx *Tx) Identify(record canonical.Record) (err error) {
	meta, kind := record.Header(), record.Kind()
	switch {
	case meta.Number == 0:
		meta.Number, err = tx.NextNumber(string(kind))
	case tx.get(recordKey(kind, meta.Number)) != nil:
		err = canonical.Conflict("%s %d exists already", kind, meta.Number)
	default:
		err = tx.Reserve(string(kind), meta.Number)
	}
	if err == nil {
		meta.ID = canonical.NewID(meta.Number, tx.sandbox.Name, string(kind))
	}
	return err
}

// Put validates and stores an identified record, and brings its indexes up to date.
func (tx *Tx) Put(record canonical.Record) error {
	entries, value, err := encode(record)
	if err == nil && tx.sandbox.Upstream != "" && isBilling(record) {
		entries, value, err = leaveToUpstream(entries, value)
	}
	if err != nil {
		return err
	}
	return tx.replace(recordKey(record.Kind(), record.Header().Number), entries, value)
}

// Delete removes a record and its index entries. Its number is not used again.
func (tx *Tx) Delete(record canonical.Record) error {
	return tx.replace(recordKey(record.Kind(), record.Header().Number), nil, nil)
}

func encode(record canonical.Record) (entries [][]byte, value []byte, err error) {
	if meta := record.Header(); meta.Number < 1 || meta.Number > canonical.MaxNumber || canonical.NumberOf(meta.ID) != meta.Number {
		return nil, nil, canonical.Invalid("id", "must be a UUID that starts with the record's number, %d, in hexadecimal", meta.Number)
	}
	if err := record.Validate(); err != nil {
		return nil, nil, err
	}
	// quickjson is no quicker with a record's many optional times, and takes longer over its first of each kind.
	document, err := json.Marshal(record)
	if err != nil {
		return nil, nil, canonical.Invalid("", "the %s cannot be stored: %v", record.Kind(), err)
	}
	entries = entriesOf(record)
	return entries, joinValue(entries, document), nil
}

func (tx *Tx) replace(key []byte, entries [][]byte, value []byte) (err error) {
	var old [][]byte
	before := tx.get(key)
	if before != nil {
		if old, _, err = splitValue(before); err != nil {
			return fmt.Errorf("replace record %d: %w", trailingNumber(key), err)
		}
	}
	if err := tx.enter(old, entries, -1); err != nil {
		return err
	}
	if err := tx.enter(entries, old, +1); err != nil {
		return err
	}
	return tx.set(key, before, value)
}

// enter adds (+1) or removes (-1) each of entries that is not among the sorted except.
func (tx *Tx) enter(entries, except [][]byte, change int64) error {
	for _, entry := range entries {
		if _, kept := slices.BinarySearchFunc(except, entry, bytes.Compare); kept {
			continue
		}
		var err error
		switch {
		case entry[0] == countSpace:
			_, err = tx.add(entry, change)
		case change > 0:
			err = tx.set(entry, nil, []byte{})
		default:
			err = tx.set(entry, []byte{}, nil)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
