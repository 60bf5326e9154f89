package billing

import (
	"github.com/billbox/billbox/canonical"
)

// Chargeback has the payer's bank take back a card payment or return a debit: amount of it or, if
// that is nil, all that has not gone back yet. reason is optional. It raises ChargedBack.
//
// Refunds and chargebacks together never exceed the payment. Its status stays paid until they have
// taken all of it, and is then refunded. Like a refund, a chargeback leaves the subscription as it
// is: billing goes on, and the payment still counts towards the totals and the cap.
func (tx *Tx) Chargeback(p *canonical.Payment, amount *canonical.Amount, reason canonical.Reason) error {
	if p.Status != canonical.PaymentPaid {
		return canonical.Conflict("only a completed payment can be charged back; this one is %s", p.Status)
	}
	left := p.Remaining()
	taken := left
	if amount != nil {
		taken = p.Currency.Round(*amount)
	}
	switch {
	case amount != nil && !taken.IsPositive():
		return canonical.Invalid("amount", "must be above zero for a chargeback; got %s", taken)
	case !left.IsPositive():
		return canonical.Conflict("nothing is left to charge back of the %s paid", p.Display())
	case taken.Exceeds(left):
		return canonical.Conflict("only %s is left of the %s paid, so %s cannot be charged back", left, p.Display(), taken)
	}
	movement, err := tx.reversal(p, canonical.MovementChargeback, taken)
	if err != nil {
		return err
	}
	movement.Reason = reason
	p.Chargebacks = append(p.Chargebacks, canonical.Chargeback{At: tx.now, Amount: taken, Reason: reason})
	refundsSettled := p.WakeAt.IsZero()
	if p.Remaining().IsZero() && refundsSettled {
		p.Status = canonical.PaymentRefunded
	}
	return tx.apply(Change{Action: canonical.ChargedBack, Record: p, Movement: movement})
}
