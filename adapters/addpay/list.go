package addpay

import (
	"iter"
	"maps"
	"net/http"
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

type pagination struct {
	Records int `json:"records"`
	Page    int `json:"page"`
	Pages   int `json:"pages"`
	Limit   int `json:"limit,string"` // text in the document's samples, unlike the other three
}

// columns are the fields by which a list's rows can be filtered and ordered.
type columns[R any] map[string]func(*R) string

func pagingParameters() []string { return []string{"page", "limit", "orderBy"} }

// parameters returns the paging parameters and then the columns' names.
func (cols columns[R]) parameters() []string {
	return append(pagingParameters(), slices.Sorted(maps.Keys(cols))...)
}

// source is a list's rows, oldest first. A row is read only when it is needed.
type source[R any] struct {
	count   int
	numbers iter.Seq[canonical.Number]
	row     func(canonical.Number) (R, error)
}

func fromTable[T, R any](table store.Table[T], index store.Index, show func(*T) (R, error)) source[R] {
	return source[R]{count: table.Count(index), numbers: table.Numbers(store.Query{Index: index}), row: func(n canonical.Number) (row R, err error) {
		record, err := table.Get(n)
		if err != nil {
			return row, err
		}
		return show(record)
	}}
}

func fromSlice[R any](rows []R) source[R] {
	numbers := make([]canonical.Number, len(rows))
	for i := range numbers {
		numbers[i] = canonical.Number(i)
	}
	return source[R]{count: len(rows), numbers: slices.Values(numbers), row: func(n canonical.Number) (R, error) { return rows[n], nil }}
}

// list answers with one page of the rows that the request's query selects.
func list[R any](c *adapters.Call, cols columns[R], open func(*billing.Tx) source[R]) (adapters.Reply, error) {
	q, err := parseQuery(c.Request.URL.RawQuery, cols.parameters(), &c.Findings)
	if err != nil {
		return adapters.Reply{}, err
	}
	reply := envelope[[]R]{Meta: success()}
	err = c.View(func(tx *billing.Tx) error {
		rows, err := open(tx).selected(q, cols)
		if err != nil {
			return err
		}
		reply.Meta.Pagination = &pagination{Records: rows.count, Page: q.page, Pages: (rows.count + q.limit - 1) / q.limit, Limit: q.limit}
		reply.Data, err = rows.page((q.page-1)*q.limit, q.limit)
		return err
	})
	if err != nil {
		return adapters.Reply{}, err
	}
	return encode(http.StatusOK, &reply)
}

// selected filters and orders the rows. It reads them all, unless the query asks for neither.
func (s source[R]) selected(q query, cols columns[R]) (source[R], error) {
	if len(q.filters) == 0 && q.orderBy == "" {
		return s, nil
	}
	var numbers []canonical.Number
	keys := map[canonical.Number]string{}
	for n := range s.numbers {
		row, err := s.row(n)
		if err != nil {
			return s, err
		}
		if slices.ContainsFunc(q.filters, func(c filter) bool { return !c.holds(cols[c.field](&row)) }) {
			continue
		}
		if numbers = append(numbers, n); q.orderBy != "" {
			keys[n] = cols[q.orderBy](&row)
		}
	}
	if q.orderBy != "" {
		slices.SortStableFunc(numbers, func(a, b canonical.Number) int { return compare(q.orderBy, keys[a], keys[b]) })
	}
	if q.descending {
		slices.Reverse(numbers) // so rows of one instant come newest first too
	}
	s.count, s.numbers = len(numbers), slices.Values(numbers)
	return s, nil
}

func (s source[R]) page(offset, limit int) ([]R, error) {
	rows := []R{}
	for n := range s.numbers {
		if len(rows) == limit {
			break
		}
		if offset--; offset >= 0 {
			continue
		}
		row, err := s.row(n)
		if err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	return rows, nil
}
