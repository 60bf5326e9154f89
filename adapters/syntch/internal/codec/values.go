package codec

import (
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
)

const secondsLayout = "2006-01-02T15:04:05"

// wcfDate is the framework's stock date: milliseconds since 1970, and the writer's offset.
var wcfDate = lazyregexp.New(`^\\?/Date\((-?\d{1,15})(?:([+-]\d\d)(\d\d))?\)\\?/$`)

// Decimal is an amount that JSON writes as a number, with its scale: 10.50.
type Decimal struct{ canonical.Amount }

// MarshalJSON implements json.Marshaler.
func (d Decimal) MarshalJSON() ([]byte, error) { return []byte(d.String()), nil }

// DateTime is a time that is written without a zone.
type DateTime struct{ time.Time }

// Day returns the start of a date, or null for the zero date.
func Day(d canonical.Date) DateTime {
	if d == 0 {
		return DateTime{}
	}
	return DateTime{d.Time()}
}

// MarshalJSON writes .NET's round-trip form, which has seven decimals.
func (t DateTime) MarshalJSON() ([]byte, error) {
	return []byte(t.Format(`"` + secondsLayout + `.0000000"`)), nil
}

// PlainDate respells the framework's stock date in ISO 8601, as its writer saw it. Any other text stays.
func PlainDate(value string) string {
	parts := wcfDate.FindStringSubmatch(value)
	if parts == nil {
		return value
	}
	millis, _ := strconv.ParseInt(parts[1], 10, 64)
	offset, _ := time.ParseDuration(parts[2] + "h" + parts[3] + "m") // zero if there is none
	return time.UnixMilli(millis).UTC().Add(offset).Format(secondsLayout)
}

// ParseDate reads the day of any date that the framework takes, as its writer saw it.
func ParseDate(field, value string, f *adapters.Findings) (canonical.Date, error) {
	t, err := wire.ParseTime(field, PlainDate(value), time.UTC, f)
	if err != nil {
		return 0, err
	}
	return canonical.DateOf(t), nil
}

// scalar returns a value that is no object or list as XML spells it.
func scalar(value reflect.Value) string {
	switch value.Kind() {
	case reflect.String:
		return value.String()
	case reflect.Bool:
		return strconv.FormatBool(value.Bool())
	case reflect.Struct:
		if t, ok := reflect.TypeAssert[DateTime](value); ok {
			return t.Format(secondsLayout)
		}
		d, _ := reflect.TypeAssert[Decimal](value)
		return d.String()
	default:
		return strconv.FormatInt(value.Int(), 10)
	}
}

// Expand spells out the framework's shorthands among a request's fields: an enum given by its
// number, and an object or list given as JSV text, which is how a query, a form or a cell holds one.
func (l *Layout) Expand(fields wire.Object, f *adapters.Findings) (err error) {
	for name, value := range fields {
		m := l.folded[strings.ToLower(name)]
		written, isText := Text(value)
		switch {
		case m == nil || !isText:
		case m.kind == texts && written != "":
			// A query may leave the brackets out.
			items := "[" + strings.TrimSuffix(strings.TrimPrefix(written, "["), "]") + "]"
			if fields[name], err = ReadJSV([]byte(items), f); err != nil {
				return canonical.Invalid(m.name, "must be a list, or values with commas between: %v", err)
			}
		case m.layout != nil && written != "":
			if fields[name], err = ReadJSV([]byte(written), f); err != nil {
				return canonical.Invalid(m.name, "must be an object or a list, or JSV text for one: %v", err)
			}
		case m.enumName(written) != "":
			fields[name] = m.enumName(written)
		}
	}
	return nil
}

// enumName returns the name that a number stands for, or nothing.
func (m *member) enumName(written string) string {
	if len(m.enum) == 0 {
		return ""
	}
	if n, err := strconv.Atoi(written); err == nil && n >= 0 && n < len(m.enum) {
		return m.enum[n]
	}
	return ""
}

// Text returns a string or a number of a tree as it was written.
func Text(value wire.Tree) (string, bool) {
	if v := reflect.ValueOf(value); v.Kind() == reflect.String {
		return v.String(), true
	}
	return "", false
}
