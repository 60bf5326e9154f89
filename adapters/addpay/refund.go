package addpay

import (
	"cmp"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// refunds reports whether the request asks for a refund. A refunded transaction that is read and
// sent back says REFUND too, and must not be refunded again.
func (r *transactionRequest) refunds() bool {
	return r.intent() == intentRefund && r.Status != statusRefundReady && r.Status != statusReversed
}

// checkRefundSum keeps a sum that went missing on the merchant's side from refunding everything.
func (r *transactionRequest) checkRefundSum(body wire.Tree, f *adapters.Findings) error {
	if sentBlank(body, "amount") || sentBlank(body, "amount.value") {
		return canonical.Invalid("amount.value", "is empty; send the sum to refund, or leave amount out to refund all that is left")
	}
	if r.Amount != nil && r.Amount.Value == nil {
		f.Warn(warnMissing, "amount.value", "amount has no value, so all that is left is refunded; send the sum, or leave amount out")
	}
	return nil
}

func (t *transaction) refund(tx *billing.Tx, r *transactionRequest, f *adapters.Findings) error {
	p, status := t.payment, transactionStatus(t.payment)
	r.warnOfSecondIntent(f)
	amount, err := r.refundAmount(p, f)
	if err := cmp.Or(err, r.applyLabels(t, f), setPart(&p.Ext, t.own)); err != nil {
		return err
	}
	if err := tx.Refund(p, amount, billing.RefundPolicy{CardMonths: 6, BankDays: 40, Overnight: true}); err != nil {
		return notRefunded(p, err)
	}
	for _, field := range r.chargeEdits(t.show(payLinks{})) {
		if err := f.Tolerate(warnIgnored, field, "a refund cannot change %s, as the money goes back the way it came; leave it out", field); err != nil {
			return err
		}
	}
	if status == statusComplete {
		return nil
	}
	return f.Tolerate(warnRefund, "intent", "the transaction was %s, and AddPay documents a refund only of one that is COMPLETE; refund the whole sum in one request", status)
}

// refundAmount returns what to refund, which is all that is left unless the request says.
func (r *transactionRequest) refundAmount(p *canonical.Payment, f *adapters.Findings) (canonical.Amount, error) {
	money, err := r.Amount.over(canonical.Money{Amount: p.Remaining(), Currency: p.Currency}, f)
	if err == nil && money.Currency != p.Currency {
		err = canonical.Invalid("amount.currency_code", "must be %s, the currency that was paid; got %s", p.Currency, money.Currency)
	}
	return money.Amount, err
}

// chargeEdits returns the fields in which the request would change who was charged, how or when.
// A field that only repeats the reply is not among them.
func (r *transactionRequest) chargeEdits(shown transactionReply) (fields []string) {
	note := func(field string, edited bool) {
		if edited {
			fields = append(fields, field)
		}
	}
	note("initiates_at", changes(r.InitiatesAt, shown.InitiatesAt))
	note("service", r.Service.unsets() || cmp.Or(r.Service.Value.Key, shown.Service.Value.Key) != shown.Service.Value.Key)
	note("customer", r.Customer.Set && !r.Customer.Value.repeats(shown.Customer.Value))
	note("contract", r.Contract.Set && !r.Contract.Value.repeats(shown.Contract.Value))
	note("instrument", r.Instrument.Value.Number != "")
	return fields
}

func (r customerRequest) repeats(shown customerReply) bool {
	return r.ID != "" && strings.EqualFold(r.ID, shown.ID) && !changes(r.Mobile, shown.Mobile) &&
		repeated(r.Firstname, shown.Firstname) && repeated(r.Lastname, shown.Lastname) && repeated(r.Email, shown.Email)
}

func (r *contractRequest) repeats(shown contractSummary) bool {
	return r.ID != "" && strings.EqualFold(r.ID, shown.ID) && repeated(r.Reference, shown.Reference) &&
		cmp.Or(r.Interval, shown.Interval) == shown.Interval && cmp.Or(r.ActionDay, shown.ActionDay) == shown.ActionDay &&
		!r.DisplayDuration.Present && !r.DisplayRecurring.Present
}
