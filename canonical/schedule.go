package canonical

import (
	"fmt"
	"slices"
	"time"
)

// Unit is the length of a schedule's period.
type Unit string

// The units. A year is 12 months.
const (
	Manual Unit = "manual" // never due by itself
	Day    Unit = "day"
	Week   Unit = "week"
	Month  Unit = "month"
)

// maxEvery keeps date arithmetic far from overflow.
const maxEvery = 9999

// Schedule says which dates are due. Periods are numbered 1, 2, 3… from the beginning of the year
// in which a subscription starts: January, ISO week 1, or 1 January. Period k is due when
// k - Phase is a multiple of Every. Each date is worked out afresh, so the 31st becomes 30 April
// and then 31 May again.
type Schedule struct {
	Unit  Unit `json:"unit"`
	Every int  `json:"every,omitzero"`
	Phase int  `json:"phase,omitzero"`
	// Day is the day of the month, or the ISO weekday. A daily schedule has none.
	Day int `json:"day,omitzero"`
	// Months, if any, are the months due each year; Every and Phase then play no part.
	Months []time.Month `json:"months,omitzero"`
}

// Recurring returns the schedule that is due on first and every n units after it, for a
// subscription that starts on first. Whole weeks of days become weeks: 14 days is 2 weeks.
func Recurring(n int, unit Unit, first Date) Schedule {
	if unit == Day && n > 0 && n%7 == 0 {
		n, unit = n/7, Week
	}
	s := Schedule{Unit: unit, Every: n, Phase: 1}
	switch unit {
	case Week:
		s.Day = first.Weekday()
	case Month:
		s.Day = first.Day()
	case Day, Manual:
	}
	return s.PhasedTo(first, first)
}

// PhasedTo returns s with the phase that makes the period of due a due one, for a subscription
// that starts on start. It lets a schedule keep its dates when the start moves to another year.
func (s Schedule) PhasedTo(start, due Date) Schedule {
	if s.Every > 0 && len(s.Months) == 0 {
		s.Phase = mod(s.period(due)-s.firstPeriod(start), s.Every) + 1
	}
	return s
}

// Next returns the first due date on or after both start and from, or zero if there is none.
func (s Schedule) Next(start, from Date) Date {
	if s.Unit == Manual || s.Validate() != nil {
		return 0
	}
	from = max(start, from)
	period := s.period(from)
	if s.dateIn(period) < from {
		period++
	}
	if len(s.Months) > 0 {
		for !slices.Contains(s.Months, time.Month(period%12+1)) {
			period++
		}
	} else {
		period += mod(s.firstPeriod(start)+s.Phase-1-period, s.Every)
	}
	if due := s.dateIn(period); due <= lastDate {
		return due
	}
	return 0
}

// CountsFromFirst reports whether the due dates follow from the first one and an interval alone,
// which is all that some providers can state. A set of months does not, nor does the 31st when it
// first falls on 30 April.
func (s Schedule) CountsFromFirst(start Date) bool {
	first := s.Next(start, start)
	if first == 0 || len(s.Months) > 0 {
		return false
	}
	if s.Unit != Month || first.Day() == s.Day {
		return true
	}
	// A clamped first date is harmless if no longer month is ever due: each 31 April is the 30th.
	plain, due := Recurring(s.Every, Month, first), first
	for range 48 {
		if due = s.Next(start, due+1); due != 0 && due != plain.Next(first, due) {
			return false
		}
	}
	return true
}

// period numbers the day, week or month that holds d, from a fixed origin.
func (s Schedule) period(d Date) int {
	switch s.Unit {
	case Month:
		return d.month()
	case Week:
		return (int(d) - 1) / 7 // day 1 is a Monday
	default:
		return int(d)
	}
}

func (s Schedule) firstPeriod(start Date) int {
	if s.Unit == Week {
		year, _ := start.Time().ISOWeek()
		return s.period(NewDate(year, time.January, 4)) // 4 January is always in week 1
	}
	return s.period(NewDate(start.Time().Year(), time.January, 1))
}

func (s Schedule) dateIn(period int) Date {
	switch s.Unit {
	case Month:
		return dayOfMonth(period, s.Day)
	case Week:
		return Date(period*7 + s.Day)
	default:
		return Date(period)
	}
}

// Validate checks the fields that the unit uses.
func (s Schedule) Validate() error {
	if err := oneOf("unit", s.Unit, Manual, Day, Week, Month); err != nil || s.Unit == Manual {
		return err
	}
	for _, month := range s.Months {
		if month < time.January || month > time.December {
			return Invalid("months", "must hold months from 1 to 12; got %d", int(month))
		}
	}
	counted := len(s.Months) == 0
	switch {
	case !counted && s.Unit != Month:
		return Invalid("months", "needs the unit month; got %s", s.Unit)
	case counted && (s.Every < 1 || s.Every > maxEvery):
		return Invalid("every", "must be from 1 to %d; got %d", maxEvery, s.Every)
	case counted && (s.Phase < 1 || s.Phase > maxEvery):
		return Invalid("phase", "must be from 1 to %d; got %d", maxEvery, s.Phase)
	case s.Unit == Month && (s.Day < 1 || s.Day > 31):
		return Invalid("day", "must be a day of the month from 1 to 31; got %d", s.Day)
	case s.Unit == Week && (s.Day < 1 || s.Day > 7):
		return Invalid("day", "must be a weekday from 1 (Monday) to 7 (Sunday); got %d", s.Day)
	}
	return nil
}

// String describes the schedule for messages: "every 3 months on day 10".
func (s Schedule) String() string {
	every := fmt.Sprintf("every %d %ss", s.Every, s.Unit)
	if s.Every == 1 {
		every = "every " + string(s.Unit)
	}
	switch {
	case s.Unit == Manual:
		return "only when asked"
	case len(s.Months) > 0:
		return fmt.Sprintf("on day %d of the months %d", s.Day, s.Months)
	case s.Unit == Month:
		return fmt.Sprintf("%s on day %d", every, s.Day)
	case s.Unit == Week:
		return fmt.Sprintf("%s on %s", every, time.Weekday(s.Day%7))
	default:
		return every
	}
}
