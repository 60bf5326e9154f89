package sandbox

import (
	"cmp"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

const (
	defaultLimit = 100
	maxLimit     = 1000
)

// page is a list in the control API.
type page[T any] struct {
	Items []T     `json:"items"`
	Next  *string `json:"next"`
}

func (p page[T]) reply() (adapters.Reply, error) {
	if p.Items == nil {
		p.Items = []T{}
	}
	return jsonReply(http.StatusOK, p)
}

// query reads a list's parameters, and keeps the first mistake among them.
type query struct {
	values url.Values
	err    error
}

// readQuery refuses a parameter that is not among known: ignoring a filter would pass a test that
// should fail.
func readQuery(c *adapters.Call, known ...string) *query {
	values, err := url.ParseQuery(c.Request.URL.RawQuery)
	q := &query{values: values}
	if err != nil {
		q.err = canonical.Invalid("", "the query cannot be read: %v", err)
	}
	known = append(slices.Clip(known), "limit", "cursor", "after")
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if !slices.Contains(known, name) {
			q.refuse(strconv.Quote(name), "is not a parameter of this list; the nearest is %s", adapters.Nearest(name, known))
		}
	}
	return q
}

func (q *query) refuse(name, format string, args ...any) {
	q.err = cmp.Or(q.err, canonical.Invalid(name, format, args...))
}

func (q *query) text(name string) string { return q.values.Get(name) }

func (q *query) number(name string, fallback, least, most int) int {
	if q.text(name) == "" {
		return fallback
	}
	n, err := strconv.Atoi(q.text(name))
	if err != nil || n < least || n > most {
		q.refuse(name, "must be a whole number from %d to %d; got %.20q", least, most, q.text(name))
		return fallback
	}
	return n
}

func (q *query) flag(name string) bool {
	set, err := strconv.ParseBool(cmp.Or(q.text(name), strconv.FormatBool(q.values.Has(name))))
	if err != nil {
		q.refuse(name, "must be true or false; got %.20q", q.text(name))
	}
	return set
}

func (q *query) limit() int { return q.number("limit", defaultLimit, 1, maxLimit) }

// cursor is a page's next, which is the number of its last item. after is another name for it.
func (q *query) cursor() int {
	return q.number("cursor", q.number("after", 0, 0, math.MaxInt32), 0, math.MaxInt32)
}
