package addpay

import (
	"errors"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// The billing rules decide what is refused, and speak of payments and numbered subscriptions. This
// file says the same of transactions and contracts, by the ids and statuses that AddPay shows.

// reword returns a refusal by the billing rules with AddPay's names in it.
func reword(err error) error {
	return mapping.FieldNames{
		"amount": "amount.value", "currency": "amount.currency_code", "not_before": "initiates_at",
		"day": "action_day", "unit_price": "display_recurring", "net": "display_recurring", "total": "display_recurring",
	}.Rename(err)
}

func isConflict(err error) bool {
	e, ok := errors.AsType[*canonical.Error](err)
	return ok && e.Code == canonical.CodeConflict
}

// refusesStart reports whether err is about the time before which a payment is not charged.
func refusesStart(err error) bool {
	e, ok := errors.AsType[*canonical.Error](err)
	return ok && e.Field == "not_before"
}

// tooEarly explains a refusal to process a transaction before its time.
func tooEarly(p *canonical.Payment, now time.Time, err error) error {
	if !refusesStart(err) {
		return err
	}
	return canonical.Invalid("initiates_at", "is %s, so it is too early to process the transaction: the time is %s. Move the clock first",
		p.NotBefore.Format(time.DateTime), now.Format(time.DateTime))
}

// notSaved explains a refusal to store an edit of a transaction.
func notSaved(p *canonical.Payment, err error) error {
	if !refusesStart(err) || !p.NotBefore.IsZero() {
		return err
	}
	return canonical.Invalid("initiates_at", "cannot be unset while the transaction is in a queue; unlink it instead")
}

// tooLate explains a refusal to act on a transaction that is over. verb is the act: "deleted".
func tooLate(p *canonical.Payment, verb string, err error) error {
	if !isConflict(err) || p.Status == canonical.PaymentScheduled {
		return err
	}
	return adapters.Problemf(adapters.Conflict, "the transaction is %s, and only one that is READY or QUEUED can be %s", transactionStatus(p), verb)
}

// notProcessed explains a refusal to charge a transaction whose payer has said no.
func (t *transaction) notProcessed(err error) error {
	contract := t.linked.Subscription
	if !isConflict(err) || contract == nil || !contract.Refused {
		return err
	}
	return canonical.Conflict(
		"the payer refused the contract %s, so nothing is collected until one of its transactions has an instrument", contract.ID)
}

// notLinked explains a refusal to queue a transaction on a contract.
func notLinked(tx *billing.Tx, contract *canonical.Subscription, p *canonical.Payment, err error) error {
	switch {
	case !isConflict(err) || p.Status != canonical.PaymentScheduled:
		return tooLate(p, "linked", err)
	case !contract.Queued:
		return canonical.Conflict("the contract was made in another dialect and creates its own transactions, so none can be linked to it")
	case contract.Status == canonical.SubscriptionCancelled:
		return canonical.Conflict("the contract was cancelled; link the transaction to a new one")
	}
	other, lookupErr := tx.Subscriptions().Lookup(p.Subscription)
	if lookupErr != nil || other == nil || other.Number == contract.Number {
		return err
	}
	return canonical.Conflict("the transaction is QUEUED on another contract; unlink it first with DELETE /v2/contracts/%s/transactions/%s", other.ID, p.ID)
}

// notUnlinked explains a refusal to take a transaction out of a contract's queue.
func notUnlinked(p *canonical.Payment, err error) error {
	if canonical.IsNotFound(err) {
		return canonical.NotFound("the transaction is not linked to this contract")
	}
	return tooLate(p, "unlinked", err)
}

// notRefunded explains a refusal to refund a transaction.
func notRefunded(p *canonical.Payment, err error) error {
	switch {
	case len(p.Chargebacks) > 0 && p.Remaining().IsZero():
		return adapters.Problemf(adapters.Conflict, "the transaction is %s, and nothing is left to refund: %s of its %s was charged back",
			transactionStatus(p), display(canonical.NewMoney(p.ChargedBack(), p.Currency)), display(p.Money))
	case len(p.Refunds) > 0 && p.Refunded().Equal(p.Amount):
		return adapters.Problemf(adapters.Conflict, "the transaction is %s, and all of its %s has been refunded", transactionStatus(p), display(p.Money))
	case !isConflict(err):
		return err
	case p.Status != canonical.PaymentPaid:
		return adapters.Problemf(adapters.Conflict, "the transaction is %s, and only one that is COMPLETE can be refunded", transactionStatus(p))
	default:
		return adapters.Problemf(adapters.Conflict, "the transaction cannot be refunded: %v", err)
	}
}

// asInvalid keeps 404 for what the path names: an unknown id in a body is a bad value.
func asInvalid(field string, err error) error {
	if canonical.IsNotFound(err) {
		return canonical.Invalid(field, "is unknown: %v", err)
	}
	return err
}
