package control

import (
	"cmp"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/exchange"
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
	return exchange.JSONReply(http.StatusOK, p)
}

// query reads a list's parameters, and keeps the first mistake among them.
type query struct {
	values url.Values
	err    error
}

func readQuery(c *adapters.Call) *query { return &query{values: c.Request.URL.Query()} }

// checkQuery refuses a parameter that a route does not read: ignoring a filter would pass a test
// that should fail. Any list may be asked for a page, even one that always fits on the first.
func checkQuery(r *http.Request, route *adapters.Route) error {
	if r.URL.RawQuery == "" || route.Public {
		return nil
	}
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return canonical.Invalid("", "the query cannot be read: %v", err)
	}
	known := route.Query
	if strings.HasSuffix(route.ReplySchema, "List") {
		known = append(slices.Clip(known), "limit", "cursor", "after")
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if len(known) == 0 {
			return canonical.Invalid("", "this route takes no query parameter, and was given %.40q", name)
		}
		if !slices.Contains(known, name) {
			return canonical.Invalid("", "%.40q is not a parameter of this route; the nearest is %s", name, adapters.Nearest(name, known))
		}
	}
	return nil
}

func (q *query) refuse(name, format string, args ...any) {
	q.err = cmp.Or(q.err, canonical.Invalid(name, format, args...))
}

func (q *query) text(name string) string { return q.values.Get(name) }

// choice is text that must be empty or one of allowed. With none listed, any will do.
func (q *query) choice(name string, allowed ...string) string {
	value := q.text(name)
	if value != "" && len(allowed) > 0 && !slices.Contains(allowed, value) {
		q.refuse(name, "must be one of %q; got %.40q", allowed, value)
	}
	return value
}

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

// walk is where a page of records starts, and which way it goes.
func (q *query) walk() store.Query {
	return store.Query{After: canonical.Number(q.cursor()), Backward: q.choice("order", "asc", "desc") == "desc"}
}

// time is zero if the parameter is absent.
func (q *query) time(name string) time.Time {
	if q.text(name) == "" {
		return time.Time{}
	}
	t, err := ParseTime(name, q.text(name))
	q.err = cmp.Or(q.err, err)
	return t
}

// numberParameter is the record that a parameter names, or zero if it is absent. A number needs no
// record: a payment outlives its subscription, and the ledger outlives both.
func numberParameter[T any](q *query, name string, table store.Table[T]) canonical.Number {
	if n, ok := canonical.ParseNumber(q.text(name)); ok {
		return n
	}
	n, err := numberOf(table, name, q.text(name))
	q.err = cmp.Or(q.err, err)
	return n
}
