package addpay

import (
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

func (d *dialect) createTransaction(c *adapters.Call) (adapters.Reply, error) {
	tree, err := readBody(c)
	if err != nil {
		return adapters.Reply{}, err
	}
	switch body, _ := tree.(wire.Object); {
	case body["amount"] != nil:
	case body["interval"] != nil && body["action_day"] != nil:
		// The document's example for creating a contract posts here.
		if err := c.Tolerate(warnWrongPath, "", "this body describes a contract, and AddPay would refuse it as a transaction; post it to /v2/contracts"); err != nil {
			return adapters.Reply{}, err
		}
		return d.createContractFrom(c, tree)
	case isDonation(body):
		c.Warn(warnMissing, "amount", "this donation has no amount, and billbox's payment page asks for none, so it is for R0.00; set amount to charge more")
		body["amount"] = wire.Object{"value": "0", "currency_code": string(homeCurrency)}
	}
	var request transactionRequest
	body, err := d.readTree(c, tree, "TransactionRequest", &request)
	if err != nil {
		return adapters.Reply{}, err
	}
	request.Instrument.Value.warnOfEdits(instrumentReply{}, &c.Findings)
	t := &transaction{payment: new(canonical.Payment)}
	if err := request.apply(t, &c.Findings); err != nil {
		return adapters.Reply{}, err
	}
	return answer(c.Update, func(tx *billing.Tx) (transactionReply, error) {
		if err := t.save(tx, &request, &c.Findings); err != nil {
			return transactionReply{}, err
		}
		reply := t.show(linksOf(c))
		return reply, body.warnOfReadOnly(&c.Findings, reply)
	})
}

// isDonation recognises the one transaction that AddPay's SDK creates with no amount.
func isDonation(body wire.Object) bool {
	service, _ := body["service"].(wire.Object)
	return body["intent"] == intentDonation || service["intent"] == intentDonation
}

// onTransaction answers with the transaction in the path, as act leaves it. verb names the act.
func onTransaction(c *adapters.Call, verb string, act func(*billing.Tx, *transaction) error) (adapters.Reply, error) {
	return answer(c.Update, func(tx *billing.Tx) (transactionReply, error) {
		t, err := findTransaction(tx, c.Params["id"])
		if err != nil {
			return transactionReply{}, err
		}
		if err := act(tx, t); err != nil {
			return transactionReply{}, tooLate(t.payment, verb, err)
		}
		err = t.load(tx)
		return t.show(linksOf(c)), err
	})
}

func getTransaction(c *adapters.Call) (adapters.Reply, error) {
	return answer(c.View, func(tx *billing.Tx) (transactionReply, error) {
		t, err := findReadable(tx, c.Params["id"])
		if err != nil {
			return transactionReply{}, err
		}
		return t.show(linksOf(c)), nil
	})
}

func (d *dialect) updateTransaction(c *adapters.Call) (adapters.Reply, error) {
	var request transactionRequest
	body, err := d.read(c, "TransactionUpdate", &request)
	if err != nil {
		return adapters.Reply{}, err
	}
	if request.refunds() {
		if err := request.checkRefundSum(body.tree, &c.Findings); err != nil {
			return adapters.Reply{}, err
		}
	}
	return onTransaction(c, "changed", func(tx *billing.Tx, t *transaction) error {
		before := t.show(linksOf(c))
		request.warnOfKeptLinks(before, &c.Findings)
		instrument := request.Instrument.Value
		if request.refunds() && request.Instrument.Set {
			instrument.Provided = true // a refund asks for no number, so it is as good as sent back
		}
		instrument.warnOfEdits(before.Instrument.Value, &c.Findings)
		if err := t.update(tx, &request, &c.Findings); err != nil {
			return err
		}
		warnOfBlanks(body.tree, &c.Findings,
			"reference", "description", "intent", "amount", "amount.value", "amount.currency_code", "service.key")
		after := t.show(linksOf(c))
		request.warnOfStatus(before.Status, after.Status, &c.Findings)
		return body.warnOfReadOnly(&c.Findings, before, after)
	})
}

func (t *transaction) update(tx *billing.Tx, r *transactionRequest, f *adapters.Findings) error {
	if r.refunds() {
		return t.refund(tx, r, f)
	}
	if err := r.apply(t, f); err != nil {
		return err
	}
	return t.save(tx, r, f)
}

func processTransaction(c *adapters.Call) (adapters.Reply, error) {
	return onTransaction(c, "processed", func(tx *billing.Tx, t *transaction) error {
		if t.payment.Status == canonical.PaymentScheduled {
			if err := t.chooseService(c.Params["key"], &c.Findings); err != nil {
				return err
			}
		}
		err := tx.ChargePayment(t.payment)
		return t.notProcessed(tooEarly(t.payment, tx.Now(), err))
	})
}

// chooseService picks the service to process through: the one with key, or else the transaction's own.
func (t *transaction) chooseService(key string, f *adapters.Findings) error {
	p := t.payment
	if key == "" {
		if p.Via != "" || p.PaymentMethod != 0 {
			return nil
		}
		return f.Tolerate(warnMissing, "service", "the transaction has no service or instrument, so AddPay could not process it; name a service, as in PATCH /v2/transactions/{id}/services/%s", cardService)
	}
	via, err := parseService(strings.ToUpper(key))
	if err != nil {
		return err
	}
	if key != strings.ToUpper(key) {
		if err := f.Tolerate(adapters.WarnLetterCase, "service.key", "AddPay may not know the service %q; spell it %s", key, strings.ToUpper(key)); err != nil {
			return err
		}
	}
	if p.Via != "" && p.Via != via {
		return canonical.Invalid("service.key", "must be %s, to which the transaction is locked; got %s", showService(p.Via).Value.Key, key)
	}
	p.Via = via
	return t.checkInstrument()
}

func deleteTransaction(c *adapters.Call) (adapters.Reply, error) {
	return onTransaction(c, "deleted", func(tx *billing.Tx, t *transaction) error { return t.delete(tx) })
}

func linkCustomer(c *adapters.Call) (adapters.Reply, error) {
	return onTransaction(c, "changed", func(tx *billing.Tx, t *transaction) error {
		customer, err := tx.Customers().Find(c.Params["customer"])
		if err != nil {
			return err
		}
		t.payment.Customer = customer.Number
		return t.write(tx)
	})
}

func unlinkCustomer(c *adapters.Call) (adapters.Reply, error) {
	return onTransaction(c, "changed", func(tx *billing.Tx, t *transaction) error {
		if id := c.Params["customer"]; t.linked.Customer == nil || !strings.EqualFold(t.linked.Customer.ID, id) {
			return canonical.NotFound("the transaction is not linked to a customer with the id %.60q", id)
		}
		t.payment.Customer = 0
		return t.write(tx)
	})
}

func transactionColumns() columns[listedTransaction] {
	return columns[listedTransaction]{
		"id":            func(r *listedTransaction) string { return r.ID },
		"status":        func(r *listedTransaction) string { return r.Status },
		"intent":        func(r *listedTransaction) string { return r.Intent },
		"service":       func(r *listedTransaction) string { return r.Service.Value.Key },
		"reference":     func(r *listedTransaction) string { return r.Reference },
		"description":   func(r *listedTransaction) string { return r.Description },
		"amount":        func(r *listedTransaction) string { return string(r.Amount.Value) },
		"currency_code": func(r *listedTransaction) string { return string(r.Amount.Currency.Code) },
		"initiates_at":  func(r *listedTransaction) string { return r.InitiatesAt.Value },
		"completed_at":  func(r *listedTransaction) string { return r.paidAt },
		"created_at":    func(r *listedTransaction) string { return r.CreatedAt },
	}
}

func listTransactions(c *adapters.Call) (adapters.Reply, error) {
	return list(c, transactionColumns(), func(tx *billing.Tx) source[listedTransaction] {
		return everyPayment(tx, showListed)
	})
}
