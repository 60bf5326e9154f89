package simulation

import (
	"fmt"
	"math/rand/v2"

	"github.com/shopspring/decimal"
)

// dice makes the choices of one step. Each step has its own, so the others keep theirs when a
// failing sequence is shrunk.
type dice struct{ *rand.Rand }

func newDice(a, b uint64) dice { return dice{rand.New(rand.NewPCG(a, b))} }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// pickAny is pick for choices that may be none.
func pickAny[T any](d dice, choices []T) (choice T, found bool) {
	if len(choices) == 0 {
		return choice, false
	}
	return pick(d, choices...), true
}

// chance is true once in n times.
func (d dice) chance(n int) bool { return d.IntN(n) == 0 }

// amount is now and then a round one, so that records happen to agree.
func (d dice) amount() decimal.Decimal {
	return decimal.New(pick(d, 1000, 100+d.Int64N(20000), 100+d.Int64N(20000)), -2)
}

func (d dice) currency() string { return pick(d, "USD", "EUR", "DKK", "ZAR") }

// dayOfMonth favours those that some months lack.
func (d dice) dayOfMonth() int { return pick(d, 1+d.IntN(28), 1+d.IntN(28), 29+d.IntN(3)) }

const declinedEnding = "0002"

// card is now and then one that is always declined.
func (d dice) card() string {
	if d.chance(4) {
		return "400000000000" + declinedEnding
	}
	return fmt.Sprint("411111111111", 1000+d.IntN(9000))
}

func (d dice) decline() string {
	return "decline" + pick(d, "", ":insufficient_funds", ":expired_card", ":stolen_card", ":account_closed", ":do_not_honour")
}

// answer is a payer's, on a payment page.
func (d dice) answer() string { return pick(d, "approve", "approve", "approve", d.decline(), "cancel") }

func fraction(percent int64) decimal.Decimal { return decimal.New(percent, -2) }
