package store

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/billbox/billbox/canonical"
)

const (
	maxName = 100
	// batchSize is the bytes staged in one commit. It bounds a restore's memory, and the wait of other writers.
	batchSize = 512 << 10
)

func vetNothing(canonical.Record) error { return nil }

// pairs returns the keys and values of a bucket with these contents, sorted.
func (c Contents) pairs(vet func(canonical.Record) error) ([]pair, error) {
	var all []pair
	err := c.Stream().layOut(vet, func(batch []pair) error {
		all = append(all, batch...)
		return nil
	})
	sortPairs(all)
	return all, err
}

func sortPairs(pairs []pair) {
	slices.SortFunc(pairs, func(a, b pair) int { return bytes.Compare(a.key, b.key) })
}

// layOut checks the contents, and gives write the keys and values of a bucket that holds them, a batch at a time.
func (c Stream) layOut(vet func(canonical.Record) error, write func([]pair) error) error {
	l := layout{vet: vet, write: write, counts: map[string]int64{}}
	for name, value := range c.State {
		if len(name) > maxName {
			return canonical.Invalid("state", "has a name of over %d bytes", maxName)
		}
		l.add(stateKey(name), value)
	}
	for name, last := range c.Sequences {
		if len(name) > maxName {
			return canonical.Invalid("sequences", "has a name of over %d bytes", maxName)
		}
		if last < 0 || last > canonical.MaxNumber {
			return canonical.Invalid("sequences."+name, "must be from 0 to %d; got %d", canonical.MaxNumber, last)
		}
		l.addCounter(sequenceKey(name), int64(last))
	}
	for _, kind := range slices.Sorted(maps.Keys(c.Records)) {
		if err := l.addRecords(c, kind); err != nil {
			return err
		}
	}
	for key, count := range l.counts {
		l.addCounter([]byte(key), count)
	}
	return l.flush()
}

// layout gathers a bucket's pairs into batches.
type layout struct {
	vet    func(canonical.Record) error
	write  func([]pair) error
	batch  []pair
	size   int              // of the batch, in bytes
	counts map[string]int64 // by key; they are known only at the end
}

func (l *layout) addRecords(c Stream, kind canonical.Kind) error {
	var (
		position int
		last     canonical.Number
	)
	for document, err := range c.Records[kind] {
		if err != nil {
			return err
		}
		n, err := l.addRecord(kind, document)
		if err == nil && (n <= last || n > c.Sequences[string(kind)]) {
			err = fmt.Errorf("its number must be above the one before it, and at most sequences.%s", kind)
		}
		if err != nil {
			return canonical.Invalid(fmt.Sprintf("records.%.60s[%d]", kind, position), "cannot be restored: %v", err)
		}
		position++
		last = n
		if l.size < batchSize {
			continue
		}
		if err := l.flush(); err != nil {
			return err
		}
	}
	return nil
}

func (l *layout) addRecord(kind canonical.Kind, document []byte) (canonical.Number, error) {
	record, entries, value, err := recode(kind, document)
	if err != nil {
		return 0, err
	}
	if err := l.vet(record); err != nil {
		return 0, explainVetting(record, l.vet, err)
	}
	n := record.Header().Number
	l.add(recordKey(kind, n), value)
	for _, entry := range entries {
		if entry[0] == countSpace {
			l.counts[string(entry)]++
		} else {
			l.add(entry, []byte{})
		}
	}
	return n, nil
}

func (l *layout) addCounter(key []byte, n int64) {
	l.add(key, encodeCounter(n))
}

func (l *layout) add(key, value []byte) {
	l.batch = append(l.batch, pair{key, value})
	l.size += len(key) + len(value)
}

// flush sorts the batch first: bbolt splits pages only at the commit, so a large insert in any
// other order takes quadratic time.
func (l *layout) flush() error {
	sortPairs(l.batch)
	err := l.write(l.batch)
	l.batch = l.batch[:0]
	l.size = 0
	return err
}
