package billing

import (
	"time"

	"github.com/billbox/billbox/canonical"
)

// RefundPolicy is a provider's terms for refunds. The zero policy refunds at any time, at once.
type RefundPolicy struct {
	// CardMonths and BankDays count from the day of payment; the last day is included.
	CardMonths int
	BankDays   int
	// Overnight leaves a refund unsettled until the next midnight, UTC.
	Overnight bool
}

// Refund returns part or all of a paid payment. With its chargebacks, refunds never add up to more
// than was paid.
func (tx *Tx) Refund(p *canonical.Payment, amount canonical.Amount, policy RefundPolicy) error {
	if p.Status != canonical.PaymentPaid {
		return canonical.Conflict("only a completed payment can be refunded; this one is %s", p.Status)
	}
	amount = p.Currency.Round(amount)
	if !amount.IsPositive() {
		return canonical.Invalid("amount", "must be above zero for a refund; got %s", amount)
	}
	if left := p.Remaining(); amount.Exceeds(left) {
		return canonical.Invalid("amount", "must be at most %s, which is what is left to refund of the %s paid; got %s", left, p.Display(), amount)
	}
	if err := policy.checkWindow(p, tx.Today()); err != nil {
		return err
	}
	movement, err := tx.reversal(p, canonical.MovementRefund, amount)
	if err != nil {
		return err
	}
	p.Refunds = append(p.Refunds, canonical.Refund{At: tx.now, Amount: amount})
	if !policy.Overnight {
		return tx.settleRefunds(p, movement)
	}
	p.WakeAt = tx.notPast(tx.Today().AddDays(1).Time())
	return tx.apply(Change{Action: canonical.RefundRequested, Record: p, Movement: movement})
}

func (policy RefundPolicy) checkWindow(p *canonical.Payment, today canonical.Date) error {
	paid := canonical.DateOf(p.PaidAt)
	if last := paid.AddMonths(policy.CardMonths); p.Via == canonical.Card && policy.CardMonths > 0 && today > last {
		return canonical.Conflict("a card payment can be refunded for %d months, which ended on %s", policy.CardMonths, last)
	}
	if last := paid.AddDays(policy.BankDays); p.Via == canonical.Bank && policy.BankDays > 0 && today > last {
		return canonical.Conflict("a debit order can be refunded for %d days, which ended on %s", policy.BankDays, last)
	}
	return nil
}

// settleRefunds takes the movement of a refund that settles at once, and else nil.
func (tx *Tx) settleRefunds(p *canonical.Payment, movement *canonical.Movement) error {
	for i := range p.Refunds {
		p.Refunds[i].Settled = true
	}
	if len(p.Refunds) > 0 && p.Remaining().IsZero() {
		p.Status = canonical.PaymentRefunded
	}
	p.WakeAt = time.Time{}
	return tx.apply(Change{Action: canonical.Refunded, Record: p, Movement: movement})
}

// Void undoes a payment before it settles, which is at the midnight (UTC) after it was paid.
func (tx *Tx) Void(p *canonical.Payment) error {
	switch {
	case p.Status != canonical.PaymentPaid:
		return canonical.Conflict("only a completed payment can be voided; this one is %s", p.Status)
	case len(p.Refunds) > 0:
		return canonical.Conflict("the payment has been refunded in part; refund the rest instead")
	case len(p.Chargebacks) > 0:
		return canonical.Conflict("the payment has been charged back in part; refund the rest instead")
	case tx.Today() > canonical.DateOf(p.PaidAt):
		return canonical.Conflict("the payment settled at the end of %s; refund it instead", canonical.DateOf(p.PaidAt))
	}
	if err := tx.applyVoid(p); err != nil {
		return err
	}
	return tx.uncount(p)
}

func (tx *Tx) applyVoid(p *canonical.Payment) error {
	movement, err := tx.reversal(p, canonical.MovementVoid, p.Amount)
	if err != nil {
		return err
	}
	p.Status = canonical.PaymentCancelled
	return tx.apply(Change{Action: canonical.Cancelled, Record: p, Movement: movement})
}

// uncount takes a voided payment off its subscription's totals.
func (tx *Tx) uncount(p *canonical.Payment) error {
	b, err := tx.owner(p)
	if b.Subscription == nil || err != nil {
		return err
	}
	sub, previous := b.Subscription, *b.Subscription
	sub.PaidCount--
	if !p.NotBefore.IsZero() {
		sub.PaidUntil = min(sub.PaidUntil, p.Due)
	}
	if sub.Totals(p.Currency) {
		sub.PaidTotal = sub.PaidTotal.Minus(p.Amount)
	}
	return tx.refresh(b, previous)
}
