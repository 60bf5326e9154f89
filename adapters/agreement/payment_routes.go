package agreement

import (
	"cmp"
	"strings"

	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

func listPayments(r *request) (any, error) {
	return r.view(func(tx *billing.Tx) (any, error) { return r.pageOfPayments(tx, "") })
}

func createPayment(r *request) (any, error) {
	var in paymentRequest
	if err := r.bind(&in); err != nil {
		return nil, err
	}
	return r.update(func(tx *billing.Tx) (any, error) {
		sub, err := follow(tx.Subscriptions(), "subscriptionGuid", in.SubscriptionGUID)
		if err != nil {
			return nil, err
		}
		b, err := tx.Bundle(sub)
		if err != nil {
			return nil, err
		}
		p, err := tx.BillNow(b)
		if err != nil {
			return nil, err
		}
		return r.replyPayment(tx, p)
	})
}

func getPayment(r *request) (any, error) {
	return r.view(r.withPayment(func(tx *billing.Tx, p *canonical.Payment) (any, error) { return r.replyPayment(tx, p) }))
}

func refundPayment(r *request) (any, error) {
	var in refundRequest
	if err := r.bindOptional(&in); err != nil {
		return nil, err
	}
	return r.update(r.withPayment(func(tx *billing.Tx, p *canonical.Payment) (any, error) {
		amount := wire.Round("amount", in.Amount.Or(p.Amount.Minus(p.Refunded())), p.Currency, &r.Findings)
		if err := tx.Refund(p, amount, billing.RefundPolicy{}); err != nil {
			return nil, err
		}
		return r.replyPayment(tx, p)
	}))
}

func listChargeAttempts(r *request) (any, error) {
	attempts, err := newPage[attemptReply](r)
	if err != nil {
		return nil, err
	}
	return r.view(r.withPayment(func(tx *billing.Tx, p *canonical.Payment) (any, error) {
		method, err := tx.PaymentMethods().Lookup(p.PaymentMethod)
		for place := range p.Attempts {
			if attempts.takes() {
				attempts.List = append(attempts.List, r.showAttempt(p, place, method))
			}
		}
		return attempts, err
	}))
}

func listPaymentTransactions(r *request) (any, error) {
	transactions, err := newPage[transactionReply](r)
	if err != nil {
		return nil, err
	}
	return r.view(r.withPayment(func(tx *billing.Tx, p *canonical.Payment) (any, error) {
		return transactions, r.addTransactions(tx, transactions, p)
	}))
}

func listTransactions(r *request) (any, error) {
	transactions, err := newPage[transactionReply](r)
	if err != nil {
		return nil, err
	}
	return r.view(func(tx *billing.Tx) (any, error) {
		for p, err := range tx.Payments().All(store.Query{}) {
			if err == nil {
				err = r.addTransactions(tx, transactions, p)
			}
			if err != nil || transactions.full() {
				return transactions, err
			}
		}
		return transactions, nil
	})
}

func (r *request) addTransactions(tx *billing.Tx, to *page[transactionReply], p *canonical.Payment) error {
	for _, t := range transactionsOf(p) {
		if !to.holds(t.at, r.zone) || !to.takes() {
			continue
		}
		method, err := tx.PaymentMethods().Lookup(p.PaymentMethod)
		if err != nil {
			return err
		}
		to.List = append(to.List, r.showTransaction(p, t, method))
	}
	return nil
}

func getTransaction(r *request) (any, error) {
	return r.view(func(tx *billing.Tx) (any, error) {
		p, err := tx.Payments().Lookup(canonical.NumberOf(r.guid()))
		if p == nil {
			return nil, cmp.Or(err, notFound("transaction", r.guid()))
		}
		for _, t := range transactionsOf(p) {
			if strings.EqualFold(transactionGUID(p, t.place), r.guid()) {
				method, err := tx.PaymentMethods().Lookup(p.PaymentMethod)
				return r.showTransaction(p, t, method), err
			}
		}
		return nil, notFound("transaction", r.guid())
	})
}

func (r *request) pageOfPayments(tx *billing.Tx, index store.Index) (any, error) {
	return listing[canonical.Payment, paymentReply]{
		table: tx.Payments(), index: index,
		show: func(p *canonical.Payment) (paymentReply, error) { return r.replyPayment(tx, p) },
	}.page(r)
}

func (r *request) replyPayment(tx *billing.Tx, p *canonical.Payment) (paymentReply, error) {
	plan, planErr := tx.Plans().Lookup(p.Plan)
	sub, subErr := tx.Subscriptions().Lookup(p.Subscription)
	contact, contactErr := tx.Customers().Lookup(p.Customer)
	method, methodErr := tx.PaymentMethods().Lookup(p.PaymentMethod)
	linked := canonical.Bundle{Plan: plan, Subscription: sub, Customer: contact, PaymentMethod: method}
	return r.showPayment(p, linked), cmp.Or(planErr, subErr, contactErr, methodErr)
}

func (r *request) withPayment(fn func(*billing.Tx, *canonical.Payment) (any, error)) work {
	return func(tx *billing.Tx) (any, error) {
		p, err := find(tx.Payments(), "payment", r.guid())
		if err != nil {
			return nil, err
		}
		return fn(tx, p)
	}
}
