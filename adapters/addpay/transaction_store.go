package addpay

import (
	"cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

func findPayment(tx *billing.Tx, id string) (*canonical.Payment, error) {
	p, err := tx.Payments().Find(id)
	if canonical.IsNotFound(err) {
		err = canonical.NotFound("there is no transaction with the id %.60q", id)
	}
	return p, err
}

func findTransaction(tx *billing.Tx, id string) (*transaction, error) {
	p, err := findPayment(tx, id)
	if err != nil {
		return nil, err
	}
	t, err := transactionOf(p)
	return t, cmp.Or(err, t.load(tx))
}

// load reads the records that the payment links to.
func (t *transaction) load(tx *billing.Tx) error {
	t.linked, t.inherited = canonical.Bundle{}, nil
	sub, err := tx.Subscriptions().Lookup(t.payment.Subscription)
	if sub != nil {
		t.linked, err = tx.Bundle(sub)
	}
	if err != nil {
		return err
	}
	if sub != nil && t.payment.Status == canonical.PaymentScheduled && t.payment.PaymentMethod == 0 {
		if t.linked.PaymentMethod, err = tx.PaymentMethods().Lookup(sub.PaymentMethod); err != nil {
			return err
		}
		t.inherited = canonical.Outlook{Bundle: t.linked}.MethodFor(*t.payment)
	}
	if t.linked.Customer, err = tx.Customers().Lookup(t.payment.Customer); err != nil {
		return err
	}
	t.linked.PaymentMethod, err = tx.PaymentMethods().Lookup(t.payment.PaymentMethod)
	return err
}

func (t *transaction) write(tx *billing.Tx) error {
	if err := setPart(&t.payment.Ext, t.own); err != nil {
		return err
	}
	return notSaved(t.payment, tx.SavePayment(t.payment))
}

// save stores a transaction with the customer, instrument and contract that its request has inline.
// False for one of those changes nothing: each has its own route for that, or none.
func (t *transaction) save(tx *billing.Tx, r *transactionRequest, f *adapters.Findings) error {
	if r.Customer.Set {
		if err := t.saveCustomer(tx, r.Customer.Value, f); err != nil {
			return err
		}
	}
	if r.Instrument.Set {
		if err := t.saveInstrument(tx, r.Instrument.Value); err != nil {
			return err
		}
	}
	if t.payment.Status == "" || t.payment.Status == canonical.PaymentScheduled {
		if err := t.checkInstrument(); err != nil {
			return err
		}
	}
	if err := t.write(tx); err != nil || !r.Contract.Set {
		return err
	}
	return t.joinContract(tx, r.Contract.Value, f)
}

func (t *transaction) saveCustomer(tx *billing.Tx, r customerRequest, f *adapters.Findings) (err error) {
	customer := new(canonical.Customer)
	if r.ID != "" {
		if customer, err = tx.Customers().Find(r.ID); err != nil {
			return asInvalid("customer.id", err)
		}
	}
	if err := r.apply(customer, "customer.", f); err != nil {
		return err
	}
	err = tx.SaveCustomer(customer)
	t.payment.Customer, t.linked.Customer = customer.Number, customer
	return err
}

func (t *transaction) saveInstrument(tx *billing.Tx, r instrumentRequest) error {
	method, err := r.method()
	if method == nil || err != nil {
		return err
	}
	if t.linked.Customer != nil {
		method.Customer = t.linked.Customer.Number
	}
	if err := tx.SavePaymentMethod(method); err != nil {
		return err
	}
	t.payment.PaymentMethod, t.linked.PaymentMethod = method.Number, method
	if t.payment.Subscription == 0 {
		return nil
	}
	return tx.StartMandate(method.Number)
}

// joinContract queues the transaction on the contract that r names, or else on a new one.
func (t *transaction) joinContract(tx *billing.Tx, r contractRequest, f *adapters.Findings) (err error) {
	b := newContract(tx.Today())
	switch {
	case r.ID != "":
		if b, err = findBundle(tx, r.ID); err != nil {
			return asInvalid("contract.id", err)
		}
		if reason := hides(b); reason != "" {
			return canonical.Invalid("contract.id", "names a subscription that is no contract: %s", reason)
		}
	case r.Interval == "":
		return canonical.Invalid("contract", "needs an interval, or the id of a contract")
	case r.ActionDay == 0: // AddPay's SDK sends none
		r.ActionDay = actionDayOf(max(tx.Today(), t.payment.Due), r.Interval)
	}
	if r.Type != nil && r.Type != elasticContract {
		f.Warn(warnIgnored, "contract.type",
			"contract.type was ignored: the only one known is %s, as every contract here is; leave it out", elasticContract)
	}
	if err := saveContract(tx, b, &r, f); err != nil {
		return err
	}
	if t.payment, err = tx.Payments().Get(t.payment.Number); err != nil { // a new action day moves the queue
		return err
	}
	if err := enqueue(tx, b, t.payment, f); err != nil {
		return err
	}
	return t.load(tx)
}
