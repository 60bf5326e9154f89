package control

import (
	"strconv"
	"strings"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/internal/lazyregexp"
)

// ParseTime reads a time for a sandbox's clock: RFC 3339, or a date, which means its start in UTC.
// field names the value in an error.
func ParseTime(field, text string) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if t, err := time.Parse(layout, strings.TrimSpace(text)); err == nil {
			return t.UTC(), billing.CheckTime(field, t)
		}
	}
	return time.Time{}, canonical.Invalid(field, "must be a date such as 2030-01-31, or a time such as 2030-01-31T09:30:00Z; got %.40q", text)
}

var intervalPart = lazyregexp.New(`^(\d{1,12}) ?(mo|[smhdwy]) ?`)

// addInterval returns the time an interval after t, such as 90m, 3mo or 1y6mo. Months and years keep the
// day where the month has it, as schedules do.
func addInterval(t time.Time, field, interval string) (time.Time, error) {
	const day, tooMany = 24 * 60 * 60, 1 << 40
	perUnit := map[string]int64{"s": 1, "m": 60, "h": 60 * 60, "d": day, "w": 7 * day}
	var months, seconds int64
	for rest := strings.TrimSpace(interval); ; {
		part := intervalPart.FindStringSubmatch(rest)
		if part == nil {
			return t, canonical.Invalid(field, "must be a count and a unit (s, m, h, d, w, mo or y) such as 90m, 10d or 3mo, and never negative; got %.40q", interval)
		}
		count, _ := strconv.ParseInt(part[1], 10, 64) // twelve digits always fit
		switch part[2] {
		case "y":
			months += 12 * count
		case "mo":
			months += count
		default:
			seconds = min(seconds+count*perUnit[part[2]], tooMany)
		}
		if rest = rest[len(part[0]):]; rest == "" {
			break
		}
	}
	if months > 12*1000 || seconds > 1000*366*day {
		return t, canonical.Invalid(field, "is further off than the limit of 100 years")
	}
	date := canonical.DateOf(t)
	seconds += int64(date.AddMonths(int(months))-date) * day
	return time.Unix(t.Unix()+seconds, int64(t.Nanosecond())).UTC(), nil
}
