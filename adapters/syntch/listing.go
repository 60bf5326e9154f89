package syntch

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

const (
	defaultPageSize = 20
	// everything is the size of a list that is not paged.
	everything = math.MaxInt32
)

// direction is a SortDirection. Anything but Desc ascends.
type direction string

const descending direction = "Desc"

// listing is one page of a list.
type listing[T any] struct {
	index        store.Index
	size, number int // zero for the defaults
	direction    direction
	keep         func(*T) bool     // nil keeps all
	compare      func(a, b *T) int // nil is by key, which needs no more records than the page has
}

func (l listing[T]) page(table store.Table[T]) ([]*T, error) {
	size := cmp.Or(l.size, defaultPageSize)
	offset := (max(l.number, 1) - 1) * size
	query := store.Query{Index: l.index, Backward: l.direction == descending}
	if l.keep == nil && l.compare == nil {
		return table.Page(query, offset, size)
	}
	var kept []*T
	for record, err := range table.All(query) {
		if err != nil {
			return nil, err
		}
		if l.keep == nil || l.keep(record) {
			kept = append(kept, record)
		}
		if l.compare == nil && len(kept) == offset+size {
			break
		}
	}
	if l.compare != nil {
		slices.SortStableFunc(kept, func(a, b *T) int {
			if query.Backward {
				a, b = b, a
			}
			return l.compare(a, b)
		})
	}
	return kept[min(offset, len(kept)):min(offset+size, len(kept))], nil
}

// showAll never returns nil, which would be written as null.
func showAll[Record, Reply any](records []Record, show func(Record) (Reply, error)) (replies []Reply, err error) {
	replies = make([]Reply, len(records))
	for i, record := range records {
		if replies[i], err = show(record); err != nil {
			return nil, err
		}
	}
	return replies, nil
}

// within reports whether t is on or between two days, either of which may be unset.
func within(t time.Time, first, last canonical.Date) bool {
	d := canonical.DateOf(t)
	return d >= first && (last == 0 || d <= last)
}
