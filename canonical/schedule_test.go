package canonical_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	c "github.com/billbox/billbox/canonical"
)

func date(t *testing.T, text string) c.Date {
	t.Helper()
	d, err := c.ParseDate("date", text)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func dates(s c.Schedule, start c.Date, n int) string {
	var due []string
	for d := s.Next(start, start); d != 0 && len(due) < n; d = s.Next(start, d+1) {
		due = append(due, d.String())
	}
	return strings.Join(due, " ")
}

func monthly(phase, day, every int) c.Schedule {
	return c.Schedule{Unit: c.Month, Phase: phase, Day: day, Every: every}
}

func TestScheduleGivesTheProvidersDates(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct {
		schedule    c.Schedule
		start, want string
	}{
		"Agreement example 1": {monthly(1, 7, 1), "2018-01-01", "2018-01-07 2018-02-07 2018-03-07"},
		"Agreement example 2": {monthly(2, 14, 2), "2018-01-01", "2018-02-14 2018-04-14 2018-06-14"},
		"Agreement example 3": {monthly(3, 10, 3), "2018-01-01", "2018-03-10 2018-06-10 2018-09-10"},
		"Agreement example 4": {monthly(12, 28, 12), "2018-01-01", "2018-12-28 2019-12-28 2020-12-28"},
		"Agreement example 5": {
			c.Schedule{Unit: c.Month, Day: 2, Months: []time.Month{1, 4, 5, 11}},
			"2018-01-01", "2018-01-02 2018-04-02 2018-05-02 2018-11-02 2019-01-02",
		},
		"Agreement example 6": {
			c.Schedule{Unit: c.Week, Phase: 1, Day: 5, Every: 1},
			"2020-05-01", "2020-05-01 2020-05-08 2020-05-15 2020-05-22 2020-05-29",
		},
		"AddPay's action day 31":     {monthly(1, 31, 1), "2018-04-09", "2018-04-30 2018-05-31"},
		"a phase is no first month":  {monthly(11, 10, 3), "2025-01-01", "2025-02-10 2025-05-10 2025-08-10 2025-11-10"},
		"five months cross new year": {monthly(1, 15, 5), "2025-07-01", "2025-11-15 2026-04-15 2026-09-15"},
		"two weeks cross week 53":    {c.Schedule{Unit: c.Week, Phase: 1, Day: 1, Every: 2}, "2026-12-15", "2026-12-28 2027-01-11 2027-01-25"},
		"ten days from 1 January":    {c.Schedule{Unit: c.Day, Phase: 1, Every: 10}, "2025-01-15", "2025-01-21 2025-01-31 2025-02-10"},
	} {
		if got := dates(tc.schedule, date(t, tc.start), strings.Count(tc.want, " ")+1); got != tc.want {
			t.Errorf("%s: got %s, want %s", name, got, tc.want)
		}
	}
}

func TestRecurringClampsToTheMonthsEndWithoutDrifting(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		months int
		want   string
	}{
		{1, "2025-01-31 2025-02-28 2025-03-31 2025-04-30 2025-05-31"},
		{1, "2024-01-31 2024-02-29 2024-03-31"},
		{12, "2024-02-29 2025-02-28 2026-02-28 2027-02-28 2028-02-29"},
		{48, "2096-02-29 2100-02-28 2104-02-29"},
	} {
		first := date(t, tc.want[:10])
		if got := dates(c.Recurring(tc.months, c.Month, first), first, strings.Count(tc.want, " ")+1); got != tc.want {
			t.Errorf("got %s, want %s", got, tc.want)
		}
	}
}

func TestManualScheduleIsNeverDue(t *testing.T) {
	t.Parallel()
	if got := dates(c.Schedule{Unit: c.Manual}, date(t, "2025-01-01"), 1); got != "" {
		t.Errorf("due on %s", got)
	}
}

// The expected dates come from package time alone.
func TestRecurringEqualsCountingFromTheFirstDate(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		first := time.Date(2020, 1, 1+random.IntN(4000), 0, 0, 0, 0, time.UTC)
		n, unit := 1+random.IntN(30), []c.Unit{c.Day, c.Week, c.Month}[random.IntN(3)]
		var want []string
		for k := range 14 {
			due := first.AddDate(0, 0, k*n*map[c.Unit]int{c.Day: 1, c.Week: 7}[unit])
			if unit == c.Month {
				last := time.Date(first.Year(), first.Month()+time.Month(k*n)+1, 0, 0, 0, 0, 0, time.UTC)
				due = last.AddDate(0, 0, min(0, first.Day()-last.Day()))
			}
			want = append(want, due.Format(time.DateOnly))
		}
		start := c.DateOf(first)
		s := c.Recurring(n, unit, start)
		if got := strings.Fields(dates(s, start, len(want))); !slices.Equal(got, want) {
			t.Fatalf("every %d %s: got %v, want %v", n, unit, got, want)
		}
		later := date(t, want[9])
		if got := strings.Fields(dates(s.PhasedTo(later, later), later, 5)); !slices.Equal(got, want[9:]) {
			t.Fatalf("every %d %s, restarted: got %v, want %v", n, unit, got, want[9:])
		}
	}
}

func TestCountsFromFirst(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		schedule c.Schedule
		start    string
		want     bool
	}{
		{monthly(1, 31, 1), "2025-01-01", true},
		{monthly(1, 31, 1), "2025-04-01", false}, // 30 April would mean the 30th for ever
		{monthly(4, 31, 12), "2025-01-01", true}, // always 30 April
		{monthly(2, 29, 12), "2025-01-01", false},
		{c.Schedule{Unit: c.Month, Day: 2, Months: []time.Month{1, 4}}, "2025-01-01", false},
		{c.Schedule{Unit: c.Manual}, "2025-01-01", false},
	} {
		if got := tc.schedule.CountsFromFirst(date(t, tc.start)); got != tc.want {
			t.Errorf("%s from %s: got %t", tc.schedule, tc.start, got)
		}
	}
}

func TestBadScheduleNamesItsField(t *testing.T) {
	t.Parallel()
	for field, s := range map[string]c.Schedule{
		"unit":   {Unit: "fortnight"},
		"every":  monthly(1, 1, 0),
		"phase":  monthly(0, 1, 1),
		"day":    {Unit: c.Week, Phase: 1, Every: 1, Day: 8},
		"months": {Unit: c.Month, Day: 1, Months: []time.Month{13}},
	} {
		if err := s.Validate(); err == nil || !strings.HasPrefix(err.Error(), field+" ") {
			t.Errorf("%s: got %v", field, err)
		}
	}
}
