package addpay

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

const (
	defaultLimit = 10
	maxLimit     = 100
	// itemSeparator joins the items of a column that has several. A filter holds if one of them does.
	itemSeparator = "\x00"
)

// query is what a list request asks for.
type query struct {
	page, limit int
	filters     []filter
	orderBy     string
	descending  bool
}

// filter is one condition, such as created_at>=2018-01-09.
type filter struct{ field, operator, operand string }

// parseQuery reads a raw query. The operator is part of the text, and may be escaped or have no
// equals sign at all, so url.ParseQuery would misread it. known are the list's parameters.
func parseQuery(raw string, known []string, f *adapters.Findings) (query, error) {
	q := query{page: 1, limit: defaultLimit}
	for piece := range strings.SplitSeq(raw, "&") {
		text, err := url.QueryUnescape(piece)
		if err != nil {
			return q, adapters.Problemf(adapters.Malformed, "the query has a %% without two hexadecimal digits in %.40q; write a percent sign as %%25", piece)
		}
		switch condition := splitFilter(text); {
		case text == "": // the SDK ends each query with a spare &
		case !slices.Contains(known, condition.field):
			warnUnknownColumn(condition.field, known, f)
		default:
			if err := q.add(condition, known, f); err != nil {
				return q, err
			}
		}
	}
	return q, nil
}

func splitFilter(text string) filter {
	if i := strings.IndexAny(text, "=!<>~"); i >= 0 {
		for _, operator := range []string{"!=", "!~", ">=", "<=", "=", "~", ">", "<"} {
			if operand, ok := strings.CutPrefix(text[i:], operator); ok {
				return filter{field: text[:i], operator: operator, operand: operand}
			}
		}
		return filter{field: text[:i]}
	}
	return filter{field: text}
}

func warnUnknownColumn(field string, known []string, f *adapters.Findings) {
	f.Warn(adapters.WarnUnknownField, "", "%.60q is not a field of this list and was ignored; the nearest known one is %s", field, adapters.Nearest(field, known))
}

func (q *query) add(c filter, known []string, f *adapters.Findings) (err error) {
	switch c.field {
	case "page":
		q.page, err = c.count()
	case "limit":
		if q.limit, err = c.count(); q.limit > maxLimit {
			q.limit, err = maxLimit, f.Tolerate(warnLimit, "limit", "limit is above %d, the most that AddPay's SDK allows, so a page has %[1]d; ask for the next page too", maxLimit)
		}
	case "orderBy":
		return q.order(c.operand, known, f)
	default:
		if c, err = c.normalised(f); err == nil {
			q.filters = append(q.filters, c)
		}
	}
	return err
}

func (q *query) order(operand string, known []string, f *adapters.Findings) error {
	field, direction, _ := strings.Cut(operand, ",")
	if direction = strings.ToLower(direction); direction != "" && direction != "asc" && direction != "desc" {
		return canonical.Invalid("orderBy", "must be a field and then asc or desc, as in orderBy=created_at,desc; got %.40q", operand)
	}
	if fields := known[len(pagingParameters()):]; !slices.Contains(fields, field) {
		warnUnknownColumn(field, fields, f)
		return nil
	}
	q.orderBy, q.descending = field, direction == "desc"
	return nil
}

func (c filter) count() (int, error) {
	n, err := strconv.ParseInt(c.operand, 10, 32)
	if c.operator != "=" || err != nil || n < 1 {
		return 0, canonical.Invalid(c.field, "must be a whole number from 1 up; got %.40q", c.operand)
	}
	return int(n), nil
}

// normalised checks the operand, and spells a time as the rows do. A bare date stays one.
func (c filter) normalised(f *adapters.Findings) (filter, error) {
	switch {
	case c.operator == "":
		return c, canonical.Invalid(c.field, "needs one of the operators =, !=, <, <=, >, >=, ~ and !~, and a value")
	case strings.HasSuffix(c.operator, "~"), c.operand == "null", strings.Contains(c.operand, "*"):
	case isNumeric(c.field):
		_, err := canonical.ParseAmount(c.field, c.operand)
		return c, err
	case isTime(c.field):
		t, err := wire.ParseTime(c.field, c.operand, time.UTC, f)
		if hasClock := strings.Contains(c.operand, ":"); hasClock {
			c.operand = timestamp(t)
		} else {
			c.operand = t.Format(time.DateOnly)
		}
		return c, err
	}
	return c, nil
}

func isNumeric(field string) bool { return field == "amount" || field == "action_day" }

func isTime(field string) bool { return strings.HasSuffix(field, "_at") }

// holds reports whether a column's value meets the condition. An unset value is empty.
func (c filter) holds(value string) bool {
	operator, negated := strings.CutPrefix(c.operator, "!")
	for item := range strings.SplitSeq(value, itemSeparator) {
		if c.test(operator, item) {
			return !negated
		}
	}
	return negated
}

func (c filter) test(operator, value string) bool {
	switch operator {
	case "=":
		return equals(c.field, value, c.operand)
	case "~":
		return slices.ContainsFunc(strings.Split(c.operand, ","), func(operand string) bool { return equals(c.field, value, operand) })
	}
	order := compare(c.field, value, c.operand)
	return value != "" && ((order == 0 && strings.HasSuffix(operator, "=")) || (order < 0 && operator[0] == '<') || (order > 0 && operator[0] == '>'))
}

func equals(field, value, operand string) bool {
	value, operand = strings.ToLower(value), strings.ToLower(operand)
	operand, openStart := strings.CutPrefix(operand, "*")
	operand, openEnd := strings.CutSuffix(operand, "*")
	switch {
	case openStart && openEnd:
		return strings.Contains(value, operand)
	case openStart:
		return strings.HasSuffix(value, operand)
	case openEnd:
		return strings.HasPrefix(value, operand)
	case operand == "null":
		return value == ""
	default:
		return compare(field, value, operand) == 0
	}
}

// compare orders a column's values. A bare date stands for its whole day.
func compare(field, value, other string) int {
	if isNumeric(field) {
		a, errA := canonical.ParseAmount(field, value)
		b, errB := canonical.ParseAmount(field, other)
		if errA == nil && errB == nil {
			return a.Cmp(b.Decimal)
		}
	}
	if isTime(field) && len(other) == len(time.DateOnly) {
		value, _, _ = strings.Cut(value, " ")
	}
	return cmp.Compare(strings.ToLower(value), strings.ToLower(other))
}
