package store

import (
	"bytes"
	"fmt"

	"github.com/billbox/billbox/canonical"
)

// Check verifies that every record is whole and valid, and that the indexes, the counts and the
// clock's work are exactly what the records call for.
func (tx *Tx) Check() error {
	if err := tx.writeCounters(); err != nil {
		return err
	}
	contents, err := tx.Export()
	if err != nil {
		return err
	}
	want, err := contents.pairs(func(canonical.Record) error { return nil })
	if err != nil {
		return err
	}
	if tx.sandbox.Upstream != "" {
		tx.asAwaited(want)
	}
	err = tx.bucket.ForEach(func(key, value []byte) error {
		expected := len(want) > 0 && bytes.Equal(key, want[0].key)
		switch {
		case !expected && key[0] == countSpace && decodeCounter(value) == 0:
			return nil // of records that have all been deleted
		case !expected && len(want) > 0 && bytes.Compare(want[0].key, key) < 0:
			return fmt.Errorf("the index entry %q is missing", want[0].key)
		case !expected:
			return fmt.Errorf("the index entry %q belongs to no record", key)
		case key[0] == countSpace && !bytes.Equal(value, want[0].value):
			return fmt.Errorf("the count %q is %d, not %d", key, decodeCounter(value), decodeCounter(want[0].value))
		}
		want = want[1:]
		return nil
	})
	if err == nil && len(want) > 0 {
		return fmt.Errorf("the index entry %q is missing", want[0].key)
	}
	return err
}
