package drill

import "slices"

// The sums can mislead both ways: a run may move more money with no double, and a double may leave them as they were.

// isBlameless reports whether a run asked for nothing more than the clean one, and any more money came of what it left
// undone: it failed before a cancellation and the clock billed on, or it missed a charge and the next took its outcome.
func isBlameless(faulty, clean run) bool {
	more := faulty.money.beyond(clean.money)
	if more.hasMore(ordered, subscriptionsMade, refunded) || len(repeats(faulty.record, clean.record)) > 0 {
		return false
	}
	return !faulty.finished() || outcomesShifted(faulty, clean)
}

// outcomesShifted reports whether a run attempted fewer charges, and has nothing more than what those brought in.
func outcomesShifted(faulty, clean run) bool {
	more := faulty.money.beyond(clean.money)
	fewer := clean.money.beyond(faulty.money)
	if more.hasMore(attempted, billed, recurring) || !fewer.hasMore(attempted) {
		return false
	}
	for m, amount := range more.money() {
		approved := more[measure{quantity: charged, currency: m.currency, each: m.each}]
		if amount.IsPositive() && amount.Minus(approved).IsPositive() {
			return false
		}
	}
	return true
}

// mayHaveRetried reports whether a lost reply was followed by a write of its action, or a struck webhook by any write.
func mayHaveRetried(f fault, faulty run) bool {
	return f.kind != unavailable && slices.ContainsFunc(faulty.steps[faulty.before:], func(s step) bool {
		related := faulty.victim.webhook || s.action == faulty.victim.action
		return related && !s.webhook && s.counts() && s.life == faulty.victim.life
	})
}

// doubtOf says why a run with no excess is not shown to be safe, or nothing.
func doubtOf(faulty, clean run) string {
	more := faulty.money.beyond(clean.money).sums()
	// A spare subscription that nobody has approved can bill nobody.
	started := more[measure{quantity: subscriptionsMade}].Minus(more[measure{quantity: unstarted}])
	switch {
	case more.hasMore(charged, deferred) || (more.hasMore(subscriptionsMade) && started.IsPositive()):
		// A careful client that undoes its own double looks just like a test's clean-up.
		return "more charges or subscriptions were made than in a clean run, and then undone; " +
			"if your tests' clean-up undid them, a customer would pay twice"
	case more.hasMore(attempted):
		return "more charges were attempted than in a clean run; had they been approved, a customer could have paid twice"
	case mayHideDouble(faulty, clean):
		return "a write was carried out again, but the command then did less than in a clean run, which could hide a double"
	default:
		return ""
	}
}

// mayHideDouble reports whether a write was repeated, money then moved, and yet the totals prove nothing.
func mayHideDouble(faulty, clean run) bool {
	repeated := repeats(faulty.record, clean.record)
	differs := len(faulty.money.beyond(clean.money).money()) > 0
	didLess := !faulty.finished() || differs || skippedWrite(faulty.record, clean.record, repeated)
	moved := len(faulty.money.beyond(faulty.moneyBefore)) > 0
	return didLess && moved && len(repeated) > 0
}

// skippedWrite reports whether a run, but for its repeats, made fewer writes of some action than the clean one.
func skippedWrite(faulty, clean record, repeated []int) bool {
	missing := map[action]int{}
	countWrites(clean, func(_ int, s step, _, _ int) {
		if !s.aside {
			missing[s.action]++
		}
	})
	countWrites(faulty, func(place int, s step, _, _ int) {
		if !slices.Contains(repeated, place) {
			missing[s.action]--
		}
	})
	for _, n := range missing {
		if n > 0 {
			return true
		}
	}
	return false
}
