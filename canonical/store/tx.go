package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"runtime/debug"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/billbox/billbox/canonical"
)

// Tx reads, and inside Update writes, the records of one sandbox. It is valid until the function
// that was given it returns; the records that it hands out are copies and stay valid.
type Tx struct {
	sandbox  *Sandbox
	bucket   *bolt.Bucket
	finder   *bolt.Cursor // see get
	undo     []pair
	counters map[string]*changedCounter // by key
	cache    *decodedCache              // may be nil
}

// pair is a key with its value, which is nil if the key is absent.
type pair struct{ key, value []byte }

func begin(btx *bolt.Tx, sb *Sandbox) (*Tx, error) {
	bucket := btx.Bucket(sb.dataBucket())
	if bucket == nil {
		return nil, canonical.NotFound("sandbox %s has been deleted", sb.Name)
	}
	bucket.FillPercent = fillPercent
	return &Tx{sandbox: sb, bucket: bucket}, nil
}

// fillPercent is high because most keys are appended to their range, not scattered in it.
const fillPercent = 0.9

// attempt runs fn and undoes its writes if it fails or panics.
func (tx *Tx) attempt(fn func(*Tx) error) (err error) {
	size := tx.bucket.Sequence()
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
		if err == nil {
			return
		}
		if undoErr := tx.undoAll(size); undoErr != nil {
			err = spoil(undoErr)
		}
	}()
	if err := fn(tx); err != nil {
		return err
	}
	return tx.writeCounters()
}

// undoAll puts back every key that was written, and the count of bytes as it was before.
func (tx *Tx) undoAll(size uint64) error {
	tx.counters = nil
	if len(tx.undo) == 0 {
		return nil
	}
	for _, before := range slices.Backward(tx.undo) {
		if err := tx.apply(before); err != nil {
			return err
		}
	}
	return tx.bucket.SetSequence(size)
}

// get returns a key's value, or nil. Bucket.Get would allocate a cursor's stack for each key.
func (tx *Tx) get(key []byte) []byte {
	if tx.finder == nil || tx.finder.Bucket() != tx.bucket {
		tx.finder = tx.bucket.Cursor()
	}
	found, value := tx.finder.Seek(key)
	if !bytes.Equal(found, key) {
		return nil
	}
	return value
}

// set writes a key, or deletes it if value is nil. before is the value that it has now.
func (tx *Tx) set(key, before, value []byte) error {
	if err := tx.apply(pair{key, value}); err != nil {
		return err
	}
	tx.undo = append(tx.undo, pair{key, before})
	return countBytes(tx.bucket, key, before, value)
}

func (tx *Tx) apply(p pair) error {
	if p.value == nil {
		return tx.bucket.Delete(p.key)
	}
	return tx.bucket.Put(p.key, p.value)
}

// State decodes a named value of the sandbox, such as its clock, and leaves dst alone if it is not set.
func (tx *Tx) State(name string, dst any) error {
	value := tx.get(stateKey(name))
	if value == nil {
		return nil
	}
	if err := tx.decode(value, dst); err != nil {
		return fmt.Errorf("read the sandbox's %s: %w", name, err)
	}
	return nil
}

// SetState stores a named value as JSON, or removes it if value is nil.
func (tx *Tx) SetState(name string, value any) (err error) {
	var encoded []byte
	if value != nil {
		if encoded, err = json.Marshal(value); err != nil {
			return err
		}
	}
	key := stateKey(name)
	before := tx.get(key)
	if before == nil && encoded == nil {
		return nil
	}
	return tx.set(key, before, encoded)
}
