// Package sheet reads the dates and numbers of a CSV file that a spreadsheet has respelled in its user's way.
//
// One cell often cannot say whether 01/02/2030 is in January, or whether 1,200 is above a thousand. The
// whole file often can, since a spreadsheet writes all cells alike. So each cell is first shown to Observe.
package sheet

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
)

// DateOrder says which comes first in a date that ends with its year.
type DateOrder string

// The orders.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
)

// OrderSetting is the name under which --set takes a DateOrder.
const OrderSetting = "date_order"

var (
	yearLast = lazyregexp.New(`^(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)\b(.*)$`)
	// The ways of writing a number, by its decimal mark. Some numbers, such as 1,200, fit both.
	withPoint = lazyregexp.New(`^-?(\d*|[1-9]\d{0,2}([, '’]\d{3})+)(\.\d+)?$`)
	withComma = lazyregexp.New(`^-?(\d*|[1-9]\d{0,2}([. '’]\d{3})+)(,\d+)?$`)
)

// Habits are what a file's cells have shown of how it was written.
type Habits struct {
	// Order, if set, is the user's word, which stands above the file's.
	Order DateOrder

	dayFirst, monthFirst bool
	point, comma         bool
}

// ObserveDate learns from a cell of a date column.
func (h *Habits) ObserveDate(text string) {
	if first, second, _, ok := splitDate(text); ok {
		h.dayFirst = h.dayFirst || first > 12
		h.monthFirst = h.monthFirst || second > 12
	}
}

// Date returns a cell with its year first. Any other spelling passes as it is.
func (h *Habits) Date(column, text string) (string, error) {
	first, second, parts, ok := splitDate(text)
	if !ok {
		return text, nil
	}
	year, clock := parts[0], parts[1]
	if len(year) == 2 { // and the open end, 3000, would become 2000
		return "", canonical.Invalid(column, "is %.40q, whose year has lost its century; format the column as YYYY-MM-DD and save it again", text)
	}
	month, day := first, second
	switch order := h.order(); {
	case order == DayFirst, order == "" && first > 12:
		month, day = second, first
	case order == "" && first != second && second <= 12:
		return "", canonical.Invalid(column, "is %.40q, and the file's other dates do not settle whether the day or the month is first; "+
			"say which with --set %s=%s or %s", text, OrderSetting, DayFirst, MonthFirst)
	}
	return fmt.Sprintf("%s-%02d-%02d%s", year, month, day, clock), nil
}

func (h *Habits) order() DateOrder {
	switch {
	case h.Order != "" || h.dayFirst == h.monthFirst:
		return h.Order
	case h.dayFirst:
		return DayFirst
	default:
		return MonthFirst
	}
}

// splitDate returns a date's two leading numbers, and then its year and the rest of the text.
func splitDate(text string) (first, second int, rest []string, ok bool) {
	match := yearLast.FindStringSubmatch(text)
	if match == nil {
		return 0, 0, nil, false
	}
	first, _ = strconv.Atoi(match[1])
	second, _ = strconv.Atoi(match[2])
	return first, second, match[3:], true
}

// ObserveNumber learns from a cell of a number column.
func (h *Habits) ObserveNumber(text string) {
	text = bareNumber(text)
	point, comma := withPoint.MatchString(text), withComma.MatchString(text)
	h.point = h.point || (point && !comma)
	h.comma = h.comma || (comma && !point)
}

// Number returns a cell with a decimal point and no separators. What is no number passes as it is.
func (h *Habits) Number(column, text string) (string, error) {
	bare := bareNumber(text)
	point, comma := withPoint.MatchString(bare), withComma.MatchString(bare)
	if point && comma && strings.ContainsAny(bare, ".,") {
		if h.point == h.comma {
			return "", canonical.Invalid(column, "is %.40q, and the file's other numbers do not settle whether that has decimals or thousands; "+
				"format the column with two decimals and save it again", text)
		}
		point = h.point
	}
	switch {
	case point:
		return strings.NewReplacer(",", "", " ", "", "'", "", "’", "").Replace(bare), nil
	case comma:
		return strings.NewReplacer(",", ".", ".", "", " ", "", "'", "", "’", "").Replace(bare), nil
	default:
		return text, nil
	}
}

// bareNumber drops a dollar sign. Any other currency's stays, and is refused: Syntch names none, and it may be the wrong one.
func bareNumber(text string) string {
	text = strings.NewReplacer("\u00A0", " ", "\u202F", " ").Replace(text)
	if bare := strings.Trim(text, "$ "); bare != "" {
		return bare
	}
	return text
}
