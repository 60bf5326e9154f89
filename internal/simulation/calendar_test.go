package simulation

import (
	"strings"
	"time"
)

// day counts days from 1970. Zero is no day.
type day int

const secondsInDay = 24 * 60 * 60

func dayOf(t time.Time) day {
	year, month, date := t.Date()
	return day(time.Date(year, month, date, 0, 0, 0, 0, time.UTC).Unix() / secondsInDay)
}

func (d day) time() time.Time { return time.Unix(int64(d)*secondsInDay, 0).UTC() }

func (d day) String() string {
	if d == 0 {
		return "none"
	}
	return d.time().Format(time.DateOnly)
}

// UnmarshalJSON reads the date with which any dialect's time begins. False, null and "" are no day.
func (d *day) UnmarshalJSON(data []byte) error {
	text := strings.Trim(string(data), `"`)
	if len(text) < len(time.DateOnly) {
		return nil
	}
	t, err := time.Parse(time.DateOnly, text[:len(time.DateOnly)])
	*d = dayOf(t)
	return err
}

// month counts months from the year 0.
func (d day) month() int { return d.time().Year()*12 + int(d.time().Month()) - 1 }

// weekday counts from 1, which is Monday.
func (d day) weekday() int { return (int(d.time().Weekday())+6)%7 + 1 }

// isDayOfMonth reports whether d is the nth of its month, or the last day of a month that is shorter.
func (d day) isDayOfMonth(n int) bool {
	date := d.time().Day()
	isLast := (d + 1).month() != d.month()
	return date == n || (isLast && date < n)
}

// recurs reports whether d is first, or a whole number of intervals of some months after it.
func (d day) recurs(first day, months int) bool {
	return d >= first && (d.month()-first.month())%months == 0 && d.isDayOfMonth(first.time().Day())
}
