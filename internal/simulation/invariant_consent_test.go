package simulation

import (
	"fmt"
	"slices"

	"github.com/shopspring/decimal"
)

const consented = "money is taken only as agreed"

// holdConsent judges the step's lines of the ledger, and those that a fork goes on to write.
func (m *machine) holdConsent(before, after *state) {
	if len(after.Ledger) < len(before.Ledger) {
		m.fail(closed, "the ledger has shrunk from %d lines to %d", len(before.Ledger), len(after.Ledger))
	}
	ledger := slices.Concat(after.Ledger, after.future.ledger)
	for i := len(before.Ledger); i < len(ledger); i++ {
		d := debit{machine: m, line: ledger[i], earlier: ledger[:i], state: after, byClock: true}
		d.scripted = after.scripted[d.line.Subscription] && d.line.Subscription != 0
		if i < len(after.Ledger) {
			d.scripted = before.scripted[0] || before.scripted[d.line.Subscription]
			d.byClock = m.reach.clock
		}
		if i < len(after.Ledger) && d.byClock {
			d.state = before
		}
		d.payment = find(after.future.payments, d.line.Payment)
		d.sub = find(d.state.Subscriptions, d.line.Subscription)
		d.consent = m.model.consents[d.line.Subscription]
		d.judge()
	}
}

// debit is a line of the ledger with all that it is judged by.
type debit struct {
	machine  *machine
	line     movement
	earlier  []movement
	state    *state // when the request or the move that made it was accepted
	payment  payment
	sub      subscription
	consent  consent
	scripted bool
	byClock  bool
}

func (d debit) fail(format string, args ...any) {
	d.machine.fail(consented, "a %s of %s at %s (payment %d, subscription %d, method %d) %s", d.line.Kind, d.line.money(),
		d.line.At.Format("2006-01-02 15:04"), d.line.Payment, d.line.Subscription, d.line.Method, fmt.Sprintf(format, args...))
}

func (d debit) judge() {
	if !d.line.isAttempt() {
		d.judgeReturn()
		return
	}
	d.judgeAmount()
	if d.line.Kind == "decline" && d.machine.reach.onPage && !d.byClock {
		return // the payer's own answer
	}
	d.judgeMethod()
	d.judgeOutcome()
	if d.line.Subscription != 0 {
		d.judgeStanding()
		d.judgeLimits()
	}
}

func (d debit) ofPayment() []movement {
	return where(d.earlier, func(line movement) bool { return line.Payment == d.line.Payment })
}

func (d debit) judgeReturn() {
	var left decimal.Decimal
	for _, line := range d.ofPayment() {
		if line.Kind == "charge" {
			left = left.Add(line.Amount)
		} else if !line.isAttempt() {
			left = left.Sub(line.Amount)
		}
	}
	if d.line.Amount.GreaterThan(left) || !d.line.Amount.IsPositive() || d.line.Currency != d.payment.Currency {
		d.fail("gives back what was not taken: %s is left", left)
	}
}

func (d debit) judgeAmount() {
	want := d.consent.amount
	if o, ordered := d.machine.model.orders[d.line.Payment]; ordered {
		want = o.amount
	}
	for _, line := range d.ofPayment() {
		if line.Kind == "charge" {
			d.fail("follows a charge of the same payment")
		}
		want = line.money() // a retry
	}
	if !d.line.money().same(want) {
		d.fail("is not of the %s that was offered", want)
	}
	approval := d.consent.approval
	if approval != nil && d.byClock && d.line.Attempt == 1 && !d.payment.Due.recurs(approval.first, approval.months) {
		d.fail("is not on the approved dates, every %d months from %s", approval.months, approval.first)
	}
}

func (d debit) judgeMethod() {
	own := d.machine.model.orders[d.line.Payment].method
	used := d.line.Method
	switch {
	case own != 0 && used == own:
	case own != 0 && d.line.Attempt == 1:
		d.fail("is not on method %d, which was given for it", own)
	case used == 0:
		d.judgeNoMethod()
	case d.line.Attempt > 1 && d.sub.Queued && used == d.ofPayment()[0].Method:
	case !slices.Contains(d.consent.methods, used):
		d.fail("is on a method that was never given or has been replaced; the payer gave %v", d.consent.methods)
	case d.sub.Queued && d.isAnothers(used):
		d.fail("is on another customer's method")
	}
}

func (d debit) isAnothers(n number) bool {
	owner := find(d.state.Methods, n).Customer
	return owner != 0 && d.line.Customer != 0 && owner != d.line.Customer
}

func (d debit) judgeNoMethod() {
	if d.payment.Invoice != 0 && d.machine.reach.onPage && !d.byClock {
		return // Exception: an invoice's page keeps no method.
	}
	// Exception: AddPay charges a transaction even with no instrument, unless its payer has refused.
	if _, ordered := d.machine.model.orders[d.line.Payment]; !ordered || d.consent.refused {
		d.fail("has no payer's consent")
	}
	if d.consent.hasGuest {
		return // Exception: another customer's method may pay for their one payment alone.
	}
	locked := find(d.state.Payments, d.line.Payment).Via
	suits := func(n number) bool {
		return !d.isAnothers(n) && (locked == "" || locked == find(d.state.Methods, n).Type)
	}
	if given := d.consent.methods; len(given) > 0 && len(where(given, suits)) == len(given) {
		d.fail("passes over the methods %v that were given", given)
	}
}

// judgeOutcome holds that a bad method is declined, and a good one is not.
func (d debit) judgeOutcome() {
	if d.scripted || d.line.Method == 0 {
		return // Exception: a script decides, whatever the method.
	}
	used := find(d.state.Methods, d.line.Method)
	month := d.machine.dayFor(d.sub, d.line.At).month()
	expired := d.state.declinesExpired && used.ExpiryYear != 0 && month >= used.ExpiryYear*12+used.ExpiryMonth
	// Exception: deleting a customer takes their methods from all but a subscription that bills by itself.
	lost := used.Number == 0 && (d.line.Subscription == 0 || d.sub.Queued)
	bad := d.machine.model.withdrawn[d.line.Method] || used.Last4 == declinedEnding || expired || lost
	if bad != (d.line.Kind == "decline") {
		d.fail("does not follow from its method, %+v", used)
	}
}

func (d debit) judgeStanding() {
	if d.machine.reach.onPage && !d.byClock {
		return // the payer is there, and pays
	}
	if d.machine.reach.insists && !d.byClock {
		return // Exception: a due payment can be processed by request while on hold, with a warning.
	}
	if !d.byClock {
		d.state = d.machine.seen
		d.sub = find(d.state.Subscriptions, d.sub.Number)
	}
	if d.sub.Status != "active" && d.sub.Status != "validating" {
		d.fail("is for a subscription that is %q", d.sub.Status)
	}
	if c := find(d.state.Customers, d.sub.Customer); c.Number != 0 && c.Status != "active" {
		d.fail("is for a customer who is %s", c.Status)
	}
}

func (d debit) judgeLimits() {
	if d.sub.Queued {
		return // Exception: a queue ends with its payments and ignores a cap, with a warning.
	}
	if d.sub.End != 0 && d.machine.dayFor(d.sub, d.line.At) > d.sub.End {
		d.fail("is after the end, %s", d.sub.End)
	}
	sum := d.line.Amount
	for _, line := range d.earlier[d.consent.since:] {
		switch {
		case line.Subscription != d.sub.Number || line.Currency != d.line.Currency:
		case line.Kind == "charge":
			sum = sum.Add(line.Amount)
		case line.Kind == "void":
			sum = sum.Sub(line.Amount)
		}
	}
	if !d.sub.Cap.IsZero() && sum.GreaterThan(d.sub.Cap) {
		d.fail("takes the sum to %s, above the cap of %s", sum, d.sub.Cap)
	}
}
