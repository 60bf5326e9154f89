package store

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	bolt "go.etcd.io/bbolt"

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

// Export returns a copy of the sandbox's contents.
func (tx *Tx) Export() (Contents, error) {
	c := Contents{
		Format: formatVersion,
		State:  map[string]json.RawMessage{}, Sequences: map[string]canonical.Number{}, Records: map[canonical.Kind][]json.RawMessage{},
	}
	err := tx.bucket.ForEach(func(key, value []byte) error {
		switch key[0] {
		case stateSpace:
			c.State[string(key[1:])] = bytes.Clone(value)
		case sequenceSpace:
			c.Sequences[string(key[1:])] = canonical.Number(decodeCounter(value))
		case recordSpace:
			_, document, err := splitValue(value)
			c.Records[kindOf(key)] = append(c.Records[kindOf(key)], bytes.Clone(document))
			return err
		}
		return nil
	})
	return c, err
}

func kindOf(recordKey []byte) canonical.Kind {
	return canonical.Kind(recordKey[1 : len(recordKey)-numberSize-1])
}

// Restore replaces a sandbox's contents, and stores its settings. If the contents are not sound, or
// vet refuses one record or accept the whole, nothing changes.
func (s *Store) Restore(sb *Sandbox, c Contents, vet func(canonical.Record) error, accept func(*Tx) error) error {
	pairs, err := c.upgraded(sb.Name).pairs(vet)
	if err != nil {
		return err
	}
	staging := []byte("staging")
	return s.submit(func(btx *bolt.Tx) error {
		if _, err := begin(btx, sb); err != nil {
			return err
		}
		bucket, err := overwrite(btx, staging, nil)
		if err != nil {
			return err
		}
		for _, p := range pairs {
			if err := bucket.Put(p.key, p.value); err != nil {
				return spoil(err)
			}
		}
		refusal := (&Tx{sandbox: sb, bucket: bucket}).attempt(accept)
		if refusal == nil {
			if _, err := overwrite(btx, sb.dataBucket(), bucket); err != nil {
				return err
			}
			if err := putSandbox(btx, sb); err != nil {
				return spoil(err)
			}
		}
		if err := btx.DeleteBucket(staging); err != nil {
			return spoil(err)
		}
		return refusal
	})
}

// pairs returns the keys and values of a bucket with these contents, sorted: bbolt splits pages
// only at the commit, so a large insert in any other order takes quadratic time.
func (c Contents) pairs(vet func(canonical.Record) error) ([]pair, error) {
	var pairs []pair
	counters := map[string]int64{}
	for name, value := range c.State {
		if len(name) > maxName {
			return nil, canonical.Invalid("state", "has a name of over %d bytes", maxName)
		}
		pairs = append(pairs, pair{stateKey(name), value})
	}
	for name, last := range c.Sequences {
		if len(name) > maxName || last < 0 || last > canonical.MaxNumber {
			return nil, canonical.Invalid("sequences", "must have short names and numbers from 0 to %d", canonical.MaxNumber)
		}
		counters[string(sequenceKey(name))] = int64(last)
	}
	for _, kind := range slices.Sorted(maps.Keys(c.Records)) {
		var last canonical.Number
		for i, document := range c.Records[kind] {
			record, entries, value, err := recode(kind, document)
			if err == nil {
				err = vet(record)
			}
			if err == nil && (record.Header().Number <= last || record.Header().Number > c.Sequences[string(kind)]) {
				err = fmt.Errorf("its number must be above the one before it, and at most sequences.%s", kind)
			}
			if err != nil {
				return nil, canonical.Invalid(fmt.Sprintf("records.%.60s[%d]", kind, i), "cannot be restored: %v", err)
			}
			last = record.Header().Number
			pairs = append(pairs, pair{recordKey(kind, last), value})
			for _, entry := range entries {
				if entry[0] == countSpace {
					counters[string(entry)]++
				} else {
					pairs = append(pairs, pair{entry, []byte{}})
				}
			}
		}
	}
	for key, n := range counters {
		pairs = append(pairs, pair{[]byte(key), binary.BigEndian.AppendUint64(nil, uint64(n))})
	}
	slices.SortFunc(pairs, func(a, b pair) int { return bytes.Compare(a.key, b.key) })
	return pairs, nil
}

const maxName = 100
