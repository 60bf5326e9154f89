package agreement

import (
	"github.com/billbox/billbox/canonical/store"
)

const defaultPageSize = 50

// page is the envelope of a list, which has no total.
type page[T any] struct {
	PageNumber int `json:"pageNumber"`
	PageSize   int `json:"pageSize"`
	period
	List []T `json:"list"`

	skip int64 // the items of earlier pages that have yet to be passed
}

func newPage[T any](r *request) (p *page[T], err error) {
	p = &page[T]{List: []T{}}
	if p.PageNumber, err = r.count("pageNumber", 1); err != nil {
		return nil, err
	}
	if p.PageSize, err = r.count("pageSize", defaultPageSize); err != nil {
		return nil, err
	}
	p.skip = int64(p.PageNumber-1) * int64(p.PageSize)
	p.period, err = r.period()
	return p, err
}

func (p *page[T]) full() bool { return len(p.List) == p.PageSize }

// takes reports whether the next item belongs on the page, and counts it if it is on an earlier one.
func (p *page[T]) takes() bool {
	if p.skip > 0 {
		p.skip--
		return false
	}
	return !p.full()
}

// listing says which records a list holds, oldest first, and how they are shown.
type listing[R, T any] struct {
	table store.Table[R]
	index store.Index
	keep  func(*R, period) bool // nil keeps all, so that earlier pages need not be read
	show  func(*R) (T, error)
}

func (l listing[R, T]) page(r *request) (*page[T], error) {
	p, err := newPage[T](r)
	if err != nil {
		return nil, err
	}
	for n := range l.table.Numbers(store.Query{Index: l.index}) {
		if p.full() {
			break
		}
		if l.keep == nil && !p.takes() {
			continue
		}
		record, err := l.table.Get(n)
		if err != nil {
			return nil, err
		}
		if l.keep != nil && (!l.keep(record, p.period) || !p.takes()) {
			continue
		}
		item, err := l.show(record)
		if err != nil {
			return nil, err
		}
		p.List = append(p.List, item)
	}
	return p, nil
}
