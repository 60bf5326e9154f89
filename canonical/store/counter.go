package store

import (
	"encoding/binary"

	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/billbox/billbox/canonical"
)

// changedCounter is a count or a sequence that a transaction has changed. It is written once, at the
// end, since a clock move changes the same few for each of its records.
type changedCounter struct {
	stored []byte // nil if it has never been written
	value  int64
}

func (tx *Tx) counter(key []byte) int64 {
	if changed := tx.counters[string(key)]; changed != nil {
		return changed.value
	}
	return decodeCounter(tx.get(key))
}

func decodeCounter(value []byte) int64 {
	if len(value) != 8 {
		return 0
	}
	return int64(binary.BigEndian.Uint64(value))
}

func encodeCounter(n int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(n)) }

// add changes a counter and returns its new value.
func (tx *Tx) add(key []byte, delta int64) (int64, error) {
	if !tx.bucket.Writable() {
		return 0, bolterrors.ErrTxNotWritable
	}
	changed := tx.counters[string(key)]
	if changed == nil {
		stored := tx.get(key)
		changed = &changedCounter{stored: stored, value: decodeCounter(stored)}
		if tx.counters == nil {
			tx.counters = map[string]*changedCounter{}
		}
		tx.counters[string(key)] = changed
	}
	changed.value += delta
	return changed.value, nil
}

func (tx *Tx) writeCounters() error {
	for key, changed := range tx.counters {
		if err := tx.set([]byte(key), changed.stored, encodeCounter(changed.value)); err != nil {
			return err
		}
	}
	tx.counters = nil
	return nil
}

// sequences returns the last number that each sequence gave, by its name.
func (tx *Tx) sequences() map[string]canonical.Number {
	last := map[string]canonical.Number{}
	for key, value := range tx.under([]byte{sequenceSpace}) {
		last[string(key[1:])] = canonical.Number(decodeCounter(value))
	}
	for key, changed := range tx.counters {
		if key[0] == sequenceSpace {
			last[key[1:]] = canonical.Number(changed.value)
		}
	}
	return last
}

// NextNumber returns the next number of a sequence. Each kind of record has one of its own name.
func (tx *Tx) NextNumber(sequence string) (canonical.Number, error) {
	n, err := tx.add(sequenceKey(sequence), 1)
	if err == nil && canonical.Number(n) > canonical.MaxNumber {
		return 0, canonical.Conflict("this sandbox has used up its %s numbers; reset it", sequence)
	}
	return canonical.Number(n), err
}

// LastNumber returns the last number that a sequence gave.
func (tx *Tx) LastNumber(sequence string) canonical.Number {
	return canonical.Number(tx.counter(sequenceKey(sequence)))
}

// Reserve makes a sequence continue above n.
func (tx *Tx) Reserve(sequence string, n canonical.Number) error {
	if n < 1 || n > canonical.MaxNumber {
		return canonical.Invalid("number", "must be from 1 to %d; got %d", canonical.MaxNumber, n)
	}
	key := sequenceKey(sequence)
	_, err := tx.add(key, max(0, int64(n)-tx.counter(key)))
	return err
}
