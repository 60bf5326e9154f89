package store

import (
	"bytes"
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	bolt "go.etcd.io/bbolt"

	"github.com/billbox/billbox/canonical"
)

// Table reads the records of one kind, whose Go type is T.
type Table[T any] struct {
	tx   *Tx
	kind canonical.Kind
}

// NewTable returns the table of a kind.
func NewTable[T any](tx *Tx, kind canonical.Kind) Table[T] { return Table[T]{tx: tx, kind: kind} }

// Query says which records to walk, oldest first by default.
type Query struct {
	Index    Index
	After    canonical.Number // start beyond this number, in the direction of the walk
	Backward bool
}

// Get returns record n, or a NotFound error.
func (t Table[T]) Get(n canonical.Number) (*T, error) {
	record, err := t.Lookup(n)
	if record == nil && err == nil {
		return nil, canonical.NotFound("there is no %s %d", t.name(), n)
	}
	return record, err
}

// Lookup returns record n, or nil if there is none. It suits a link that is optional, or that may
// have outlived its record.
func (t Table[T]) Lookup(n canonical.Number) (*T, error) {
	value := t.value(n)
	if value == nil {
		return nil, nil
	}
	record := new(T)
	document, err := documentOf(value)
	if err == nil {
		err = t.tx.decodeNew(document, record)
	}
	if err != nil {
		return nil, fmt.Errorf("read %s %d: %s", t.name(), n, err.Error()) // not %w: it is no refusal
	}
	return record, nil
}

// Has reports whether record n exists.
func (t Table[T]) Has(n canonical.Number) bool { return t.value(n) != nil }

func (t Table[T]) value(n canonical.Number) []byte {
	if n < 1 || n > canonical.MaxNumber {
		return nil
	}
	return t.tx.get(recordKey(t.kind, n))
}

// Find returns the record with an id, in either letter case, or a NotFound error.
func (t Table[T]) Find(id string) (*T, error) {
	record, err := t.Lookup(canonical.NumberOf(id))
	if err != nil {
		return nil, err
	}
	if r, ok := any(record).(canonical.Record); ok && record != nil && strings.EqualFold(r.Header().ID, id) {
		return record, nil
	}
	return nil, canonical.NotFound("there is no %s with the id %.60q", t.name(), id)
}

// First returns the oldest record of an index, or nil if it has none.
func (t Table[T]) First(index Index) (*T, error) {
	for n := range t.Numbers(Query{Index: index}) {
		return t.Get(n)
	}
	return nil, nil
}

// Count returns the size of an index: at once for a whole table or a list, by a walk otherwise.
func (t Table[T]) Count(index Index) int {
	if index.counted() {
		return int(t.tx.counter(countKey(t.kind, index)))
	}
	count := 0
	for range t.Numbers(Query{Index: index}) {
		count++
	}
	return count
}

// Page returns up to limit records after skipping offset of them. A negative limit is no limit.
func (t Table[T]) Page(q Query, offset, limit int) ([]*T, error) {
	page := []*T{}
	for n := range t.Numbers(q) {
		if len(page) == limit {
			break
		}
		if offset > 0 {
			offset--
			continue
		}
		record, err := t.Get(n)
		if err != nil {
			return nil, err
		}
		page = append(page, record)
	}
	return page, nil
}

// All walks the records. The loop may write, and meets each record as it is by then.
func (t Table[T]) All(q Query) iter.Seq2[*T, error] {
	return func(yield func(*T, error) bool) {
		for n := range t.Numbers(q) {
			record, err := t.Lookup(n)
			if (record != nil || err != nil) && !yield(record, err) {
				return
			}
		}
	}
}

// Numbers walks the records' numbers without reading the records.
func (t Table[T]) Numbers(q Query) iter.Seq[canonical.Number] {
	prefix := kindPrefix(recordSpace, t.kind)
	if q.Index != "" {
		prefix = indexPrefix(indexSpace, t.kind, q.Index)
	}
	// A write invalidates a cursor, so none is held while the caller's loop runs.
	return func(yield func(canonical.Number) bool) {
		var buffer [64]canonical.Number
		for after := min(max(q.After, 0), canonical.MaxNumber+1); ; after = buffer[len(buffer)-1] {
			filled := t.tx.scan(prefix, after, q.Backward, buffer[:])
			for _, n := range buffer[:filled] {
				if !yield(n) {
					return
				}
			}
			if filled < len(buffer) {
				return
			}
		}
	}
}

// scan fills buffer with the numbers under prefix that lie beyond after.
func (tx *Tx) scan(prefix []byte, after canonical.Number, backward bool, buffer []canonical.Number) int {
	cursor := tx.bucket.Cursor()
	var key []byte
	step := func() []byte {
		next, _ := cursor.Next()
		return next
	}
	if backward {
		step = func() []byte { return tx.before(cursor, key) }
		key, _ = cursor.Seek(appendNumber(slices.Clip(prefix), cmp.Or(after, canonical.MaxNumber+1)))
		key = step()
	} else {
		key, _ = cursor.Seek(appendNumber(slices.Clip(prefix), after+1))
	}
	filled := 0
	for ; filled < len(buffer) && bytes.HasPrefix(key, prefix); key = step() {
		buffer[filled] = trailingNumber(key)
		filled++
	}
	return filled
}

// before moves a cursor back from key, which is nil beyond the last one. bbolt's Prev gives nil at
// a leaf that this transaction has emptied, just as it does at the bucket's start.
func (tx *Tx) before(cursor *bolt.Cursor, key []byte) []byte {
	if key == nil {
		last, _ := cursor.Last()
		return last
	}
	previous, _ := cursor.Prev()
	if previous != nil {
		return previous
	}
	if first, _ := tx.bucket.Cursor().First(); bytes.Equal(first, key) {
		return nil
	}
	for previous == nil {
		previous, _ = cursor.Prev()
	}
	return previous
}

func (t Table[T]) name() string {
	return strings.ReplaceAll(strings.TrimPrefix(string(t.kind), "note/"), "_", " ")
}
