package agreement

import (
	"github.com/billbox/billbox/adapters"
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
		amount := wire.Round("amount", in.Amount.Or(p.Remaining()), p.Currency, &r.Findings)
		if err := tx.Refund(p, amount, billing.RefundPolicy{}); err != nil {
			return nil, err
		}
		if !in.Amount.Given() && r.sent("amount") {
			r.Warn(adapters.WarnType, "amount", "amount is empty, so all of the %s that was left was refunded; send a number, or leave it out", amount)
		}
		return r.replyPayment(tx, p)
	}))
}

func (r *request) pageOfPayments(tx *billing.Tx, index store.Index) (any, error) {
	return listing[canonical.Payment, paymentReply]{
		table: tx.Payments(), index: index,
		show: func(p *canonical.Payment) (paymentReply, error) { return r.replyPayment(tx, p) },
	}.page(r)
}

func (r *request) replyPayment(tx *billing.Tx, p *canonical.Payment) (paymentReply, error) {
	out := r.showPayment(p, canonical.Bundle{})
	links, err := linksOf(tx, p)
	if err != nil {
		return out, err
	}
	out.link(links)
	out.PurposeAccountingCode, err = purposeOf(tx, p, links.agreement)
	return out, err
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
