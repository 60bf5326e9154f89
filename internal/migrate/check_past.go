package migrate

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// attempt is a charge or a decline of one side.
type attempt struct {
	live.Movement
	side string
	// isReturned says that all of a charge has gone back.
	isReturned bool
}

func (a attempt) String() string { return fmt.Sprintf("%s on %s by %s", a.Display(), a.Due, a.side) }

func attemptsOf(sides []side) (attempts []attempt) {
	for _, s := range sides {
		returned := map[string]canonical.Amount{}
		for _, m := range s.collected {
			if !m.IsAttempt() {
				returned[m.Payment] = returned[m.Payment].Plus(m.Amount)
			}
		}
		for _, m := range s.collected {
			if m.IsAttempt() {
				attempts = append(attempts, attempt{Movement: m, side: s.name, isReturned: !m.Amount.Exceeds(returned[m.Payment])})
			}
		}
	}
	slices.SortStableFunc(attempts, func(a, b attempt) int { return cmp.Compare(a.Due, b.Due) })
	return attempts
}

// checkPast holds each period since the move to one charge. It returns the next charge, or nil if none is to come.
func (c *checker) checkPast(r *Record, sides []side) *canonical.Charge {
	order := r.Passage.Order
	today := c.today()
	due := len(order.Charges(today + 1)) // a zone east of UTC has begun tomorrow already
	wanted := order.Terms.Charges(0, due+1)
	attempts := attemptsOf(sides)
	before := func(d canonical.Date) (taken []attempt) {
		for len(attempts) > 0 && attempts[0].Due < d {
			taken = append(taken, attempts[0])
			attempts = attempts[1:]
		}
		return taken
	}
	c.reportExtra(r, before(wanted[0].Due), "before the first date that was moved")
	for i, charge := range wanted {
		end := today + 2
		if i+1 < len(wanted) {
			end = max(wanted[i+1].Due, charge.Due+1)
		}
		period := before(end)
		if i+1 < len(wanted) && wanted[i+1].Due == charge.Due && len(period) > 1 { // a queue may have several on one date
			period, attempts = period[:1], append(period[1:], attempts...)
		}
		if len(period) == 0 && charge.Due >= today && !isOverdue(charge, today, sides) {
			return &wanted[i]
		}
		c.checkPeriod(r, charge, period)
	}
	return nil
}

// isOverdue reports whether today's charge has not been made, and no side is about to make it.
func isOverdue(charge canonical.Charge, today canonical.Date, sides []side) bool {
	return charge.Due == today && !slices.ContainsFunc(sides, func(s side) bool { return s.bills() && s.Charges[0].Due == today })
}

func (c *checker) reportExtra(r *Record, attempts []attempt, when string) {
	for _, a := range attempts {
		if a.Type == canonical.MovementCharge && !a.isReturned {
			c.add(r, DoubleCharge, "It was charged %s, %s. Refund that.", a, when)
		}
	}
}

func (c *checker) checkPeriod(r *Record, wanted canonical.Charge, period []attempt) {
	charges := slices.DeleteFunc(slices.Clone(period), func(a attempt) bool { return a.Type != canonical.MovementCharge })
	wasDeclined := len(charges) < len(period)
	// A second charge that has been refunded is mended.
	if kept := slices.DeleteFunc(slices.Clone(charges), func(a attempt) bool { return a.isReturned }); len(charges) > 1 && len(kept) > 0 {
		charges = kept
	} else if len(charges) > 1 {
		charges = charges[:1]
	}
	switch {
	case len(charges) > 1:
		c.add(r, DoubleCharge, "The date %s was collected %d times: %s, and %s. Refund the rest.",
			wanted.Due, len(charges), charges[0], charges[1])
	case len(charges) == 0 && wasDeclined:
		c.add(r, Declined, "The charge of %s was declined.", describe(wanted))
	case len(charges) == 0:
		c.add(r, MissedCharge, "Neither side has asked for %s.", describe(wanted))
	case charges[0].Due != wanted.Due && !wasDeclined, !charges[0].Overall && !charges[0].Amount.Equal(wanted.Amount):
		c.add(r, OtherCharge, "It was charged %s, in place of %s.", charges[0], describe(wanted))
	default:
		c.charges.Add(1)
	}
}
