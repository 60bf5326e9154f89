package store

import (
	"bytes"
	"encoding/json"
	"iter"
	"slices"

	"github.com/billbox/billbox/canonical"
)

// Contents is all that a sandbox holds, apart from the indexes, which follow from it.
type Contents struct {
	State     map[string]json.RawMessage           `json:"state"`
	Sequences map[string]canonical.Number          `json:"sequences"`
	Records   map[canonical.Kind][]json.RawMessage `json:"records"`
	// Format is the version of the format. Restore brings an earlier one, or none, up to date.
	Format int `json:"-"`
}

// Stream is Contents whose records need not fit in memory.
type Stream struct {
	State     map[string]json.RawMessage
	Sequences map[string]canonical.Number
	// Records walks each kind, oldest first. A document is valid only until the next one.
	Records map[canonical.Kind]iter.Seq2[json.RawMessage, error]
	Format  int
}

// Stream returns the same contents as a stream.
func (c Contents) Stream() Stream {
	records := map[canonical.Kind]iter.Seq2[json.RawMessage, error]{}
	for kind, documents := range c.Records {
		records[kind] = func(yield func(json.RawMessage, error) bool) {
			for _, document := range documents {
				if !yield(document, nil) {
					return
				}
			}
		}
	}
	return Stream{State: c.State, Sequences: c.Sequences, Records: records, Format: c.Format}
}

// Export returns a copy of the sandbox's contents.
func (tx *Tx) Export() (Contents, error) {
	stream := tx.Stream()
	c := Contents{State: stream.State, Sequences: stream.Sequences, Records: map[canonical.Kind][]json.RawMessage{}, Format: stream.Format}
	for kind, documents := range stream.Records {
		for document, err := range documents {
			if err != nil {
				return c, err
			}
			c.Records[kind] = append(c.Records[kind], bytes.Clone(document))
		}
	}
	return c, nil
}

// Stream returns the sandbox's contents. The records can be walked for as long as tx is valid.
func (tx *Tx) Stream() Stream {
	stream := Stream{
		State:     map[string]json.RawMessage{},
		Sequences: tx.sequences(),
		Records:   map[canonical.Kind]iter.Seq2[json.RawMessage, error]{},
		Format:    formatVersion,
	}
	for key, value := range tx.under([]byte{stateSpace}) {
		stream.State[string(key[1:])] = bytes.Clone(value)
	}
	cursor := tx.bucket.Cursor()
	for key, _ := cursor.Seek([]byte{recordSpace}); key != nil && key[0] == recordSpace; {
		kind := kindOf(key)
		stream.Records[kind] = tx.documents(kind)
		key, _ = cursor.Seek(recordKey(kind, canonical.MaxNumber+1))
	}
	return stream
}

func (tx *Tx) documents(kind canonical.Kind) iter.Seq2[json.RawMessage, error] {
	return func(yield func(json.RawMessage, error) bool) {
		for _, value := range tx.under(kindPrefix(recordSpace, kind)) {
			document, err := documentOf(value)
			if !yield(slices.Clip(document), err) {
				return
			}
		}
	}
}

// under walks the keys that have a prefix, with their values. The loop must not write.
func (tx *Tx) under(prefix []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		cursor := tx.bucket.Cursor()
		for key, value := cursor.Seek(prefix); bytes.HasPrefix(key, prefix); key, value = cursor.Next() {
			if !yield(key, value) {
				return
			}
		}
	}
}

func kindOf(recordKey []byte) canonical.Kind {
	return canonical.Kind(recordKey[1 : len(recordKey)-numberSize-1])
}

// Restore replaces a sandbox's contents, and stores its settings. If the contents are not sound, or
// vet refuses one record or accept the whole, nothing changes.
func (s *Store) Restore(sb *Sandbox, c Contents, vet func(canonical.Record) error, accept func(*Tx) error) error {
	staged, err := s.Stage(sb, c.Stream(), vet)
	if err != nil {
		return err
	}
	defer staged.Discard()
	if err := staged.update(accept); err != nil {
		return err
	}
	return staged.Install(sb)
}
