package canonical

import "time"

// Date is a day of the calendar, with no time or zone. Dates compare with < and ==, and their
// difference is a number of days. The zero Date means "not set".
type Date int32

const (
	secondsPerDay      = 24 * 60 * 60
	unixEpoch     Date = 719163  // 1970-01-01, where 0001-01-01 is day 1
	lastDate      Date = 3652059 // 9999-12-31
	neverReached  Date = 3286818 // 9000-01-01, where every clock stops
)

// NewDate returns the given day. Like time.Date, it carries values out of range over.
func NewDate(year int, month time.Month, day int) Date {
	return unixEpoch + Date(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix()/secondsPerDay)
}

// DateOf returns the day that t shows in its own zone.
func DateOf(t time.Time) Date { return NewDate(t.Date()) }

// ParseDate reads YYYY-MM-DD.
func ParseDate(field, text string) (Date, error) {
	t, err := time.Parse(time.DateOnly, text)
	if err != nil || t.Year() < 1 {
		return 0, Invalid(field, "must be a date such as 2030-01-31; got %.40q", text)
	}
	return DateOf(t), nil
}

// Time returns the start of the day in UTC.
func (d Date) Time() time.Time { return time.Unix(int64(d-unixEpoch)*secondsPerDay, 0).UTC() }

// In returns the start of the day in a zone.
func (d Date) In(zone *time.Location) time.Time {
	year, month, day := d.Time().Date()
	start := time.Date(year, month, day, 0, 0, 0, 0, zone)
	for DateOf(start) < d { // some zones skip midnight when summer time begins
		start = start.Add(time.Hour)
	}
	return start
}

// Day returns the day of the month.
func (d Date) Day() int { return d.Time().Day() }

// Weekday returns the ISO weekday: 1 is Monday and 7 is Sunday.
func (d Date) Weekday() int { return mod(int(d)-1, 7) + 1 }

// AddDays returns the date n days on.
func (d Date) AddDays(n int) Date { return d + Date(n) }

// AddMonths returns the same day n months on, or the last day of that month if it is shorter.
func (d Date) AddMonths(n int) Date { return dayOfMonth(d.month()+n, d.Day()) }

// month counts months from January of year 0.
func (d Date) month() int {
	year, month, _ := d.Time().Date()
	return year*12 + int(month) - 1
}

// dayOfMonth returns a day of a month counted as by Date.month, clamped to the month's end.
func dayOfMonth(month, day int) Date {
	year, m := month/12, time.Month(month%12+1)
	return min(NewDate(year, m, day), NewDate(year, m+1, 0))
}

// String returns YYYY-MM-DD, or nothing for the zero Date.
func (d Date) String() string {
	if d == 0 {
		return ""
	}
	return d.Time().Format(time.DateOnly)
}

// MarshalText implements encoding.TextMarshaler.
func (d Date) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (d *Date) UnmarshalText(text []byte) (err error) {
	*d = 0
	if len(text) > 0 {
		*d, err = ParseDate("date", string(text))
	}
	return err
}

// mod is the remainder that is never negative.
func mod(a, n int) int { return (a%n + n) % n }
