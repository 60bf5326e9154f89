package translate_test

import (
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
)

// canExpress says, from the providers' documents and with none of the code under test, whether a target
// that is set up now can collect exactly these charges up to a day.
func canExpress(target string, charges []canonical.Charge, now time.Time, until canonical.Date) bool {
	if len(charges) == 0 {
		return true
	}
	first, today := charges[0].Due, canonical.DateOf(now)
	if target == "addpay" {
		return first >= today
	}
	if slices.ContainsFunc(charges, func(c canonical.Charge) bool { return !c.Same(charges[0].Money) }) {
		return false
	}
	fits := func(nth func(int) canonical.Date) bool {
		for i, c := range charges {
			if c.Due != nth(i) {
				return false
			}
		}
		return true
	}
	everyDays := func(n int) bool { return fits(func(i int) canonical.Date { return first.AddDays(i * n) }) }
	everyMonths := func(n int) bool { return fits(func(i int) canonical.Date { return first.AddMonths(i * n) }) }
	switch target {
	case "syntch":
		return first > today && slices.ContainsFunc([]int{1, 2, 4, 14, 21, 28}, func(n int) bool {
			return everyDays(n) || everyDays(7*n) || everyMonths(n) || everyMonths(12*n)
		})
	case "hipay": // which has no end
		return first > today && slices.ContainsFunc([]int{1, 3, 12}, func(n int) bool {
			return everyMonths(n) && first.AddMonths(len(charges)*n) > until
		})
	}
	copenhagen, _ := time.LoadLocation("Europe/Copenhagen") // the billing package embeds the zones
	if first < canonical.DateOf(now.In(copenhagen)) {
		return false
	}
	return len(charges) == 1 || (charges[1].Due > first && everyDays(int(charges[1].Due-first))) || fitsMonths(charges)
}

// fitsMonths reports whether charges fall on one day of months that are evenly spaced, or the same each year.
func fitsMonths(charges []canonical.Charge) bool {
	day, due, inYear := 0, map[int]bool{}, map[int]bool{}
	month := func(c canonical.Charge) int { return c.Due.Time().Year()*12 + int(c.Due.Time().Month()) }
	for _, c := range charges {
		day = max(day, c.Due.Day())
		due[month(c)] = true
		inYear[month(c)%12] = true
	}
	offDay := func(c canonical.Charge) bool { return c.Due.Day() != day && (c.Due+1).Day() != 1 }
	if len(due) < len(charges) || slices.ContainsFunc(charges, offDay) {
		return false
	}
	first, gap := month(charges[0]), month(charges[1])-month(charges[0])
	even, yearly := true, true
	for m := first; m <= month(charges[len(charges)-1]); m++ {
		even = even && due[m] == ((m-first)%gap == 0)
		yearly = yearly && due[m] == inYear[m%12]
	}
	return even || yearly
}
