package syntch

import (
	"cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/servicestack"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

func transact(r *request, in *transactionRequest) (transactionResult, error) {
	return transactBy("", r, in)
}

func transactByCard(r *request, in *transactionRequest) (transactionResult, error) {
	return transactBy(canonical.Card, r, in)
}

func transactByCheck(r *request, in *transactionRequest) (transactionResult, error) {
	return transactBy(canonical.Bank, r, in)
}

// transactBy charges only a payment method of the type via, unless that is empty.
func transactBy(via canonical.MethodType, r *request, in *transactionRequest) (result transactionResult, err error) {
	if in.TransactionType == sale {
		result, err = sell(via, r, in)
	} else {
		result, err = reverse(r, in)
	}
	return result, mapping.FieldNames{"amount": amountField, "customer": "CustomerKey"}.Rename(err)
}

func sell(via canonical.MethodType, r *request, in *transactionRequest) (transactionResult, error) {
	p, token, err := newSale(in, &r.Findings)
	if err != nil {
		return transactionResult{}, err
	}
	oneOff, err := oneOffMethod(in, token, &r.Findings)
	if err != nil {
		return transactionResult{}, err
	}
	err = r.Update(func(tx *billing.Tx) (err error) {
		m := oneOff
		if m == nil {
			m, err = usableToken(tx, token, p.Customer)
		} else {
			err = tx.SavePaymentMethod(m)
		}
		if err != nil {
			return err
		}
		if via != "" && m.Type != via {
			return canonical.Invalid(paidWith(in), "is of the wrong kind for this route; cards go to /v2/transactions/bcp and checks to /v2/transactions/ecp")
		}
		p.PaymentMethod, p.Customer = m.Number, cmp.Or(p.Customer, m.Customer)
		if err := tx.SavePayment(p); err != nil {
			return err
		}
		return tx.ChargePayment(p)
	})
	if err != nil {
		return transactionResult{}, err
	}
	return showResult(sale, p, p.Amount), nil
}

// paidWith returns the field that says what a sale is charged to.
func paidWith(in *transactionRequest) string {
	switch {
	case in.CardData.CardNumber != "":
		return "CardData"
	case in.CheckData.AccountNumber != "":
		return "CheckData"
	default:
		return "Token"
	}
}

// reverse voids a sale or refunds it. A refund without an amount is of all that is left.
func reverse(r *request, in *transactionRequest) (result transactionResult, err error) {
	pnRef, sent := cmp.Or(in.OriginalTransaction.PnRef, in.PnRef), in.InvoiceData.TotalAmount
	if pnRef == 0 {
		return result, adapters.Refusal(adapters.Invalid, servicestack.Empty("OriginalTransaction.PnRef"))
	}
	err = r.Update(func(tx *billing.Tx) error {
		p, err := findTransaction(tx, pnRef)
		if err != nil {
			return err
		}
		warnOfCurrency(r, p)
		amount := p.Amount.Minus(p.Refunded())
		if sent != nil {
			amount = wire.Round(amountField, sent.Amount, p.Currency, &r.Findings)
		}
		switch {
		case in.TransactionType == refund:
			err = tx.Refund(p, amount, billing.RefundPolicy{})
		case sent != nil && !amount.IsZero() && !amount.Equal(p.Amount):
			err = canonical.Invalid(amountField, "must be the whole %s for a Void; use Refund to return a part", p.Amount)
		default:
			amount, err = p.Amount, tx.Void(p)
		}
		result = showResult(in.TransactionType, p, amount)
		return err
	})
	return result, err
}

func findTransaction(tx *billing.Tx, pnRef canonical.Number) (*canonical.Payment, error) {
	p, err := tx.Payments().Lookup(pnRef)
	if err != nil {
		return nil, err
	}
	if p == nil || !attempted(p) {
		return nil, canonical.NotFound("there is no transaction with the PnRef %d", pnRef)
	}
	return p, nil
}

func warnOfCurrency(r *request, p *canonical.Payment) {
	if p.Currency != currency {
		r.Warn(adapters.WarnCurrency, "", "a transaction is in %s, but this provider's amounts always mean %s; it is shown unconverted", p.Currency, currency)
	}
}

func readTransactions(r *request, _ *nothing) ([]transactionDetail, error) {
	pnRefs, err := r.Numbers("pnRef", maxKeys)
	if err != nil {
		return nil, err
	}
	return report(r, func(tx *billing.Tx) ([]*canonical.Payment, error) {
		return showAll(pnRefs, func(pnRef canonical.Number) (*canonical.Payment, error) { return findTransaction(tx, pnRef) })
	})
}

func listTransactions(r *request, in *transactionQuery) ([]transactionDetail, error) {
	v := review{Findings: &r.Findings}
	first, last := v.date("BeginDate", in.BeginDate, 0), v.date("EndDate", in.EndDate, 0)
	if err := v.err(); err != nil {
		return nil, err
	}
	list := listing[canonical.Payment]{size: in.PageSize, number: in.PageNumber, direction: in.SortDirection}
	list.keep = func(p *canonical.Payment) bool {
		return attempted(p) && within(p.Attempts[len(p.Attempts)-1].At, first, last) && (in.CustomerKey == 0 || p.Customer == in.CustomerKey)
	}
	if in.ContractKey != 0 {
		list.index = store.OfSubscription(in.ContractKey)
	} else if in.CustomerKey != 0 {
		list.index = store.OfCustomer(in.CustomerKey)
	}
	return report(r, func(tx *billing.Tx) ([]*canonical.Payment, error) { return list.page(tx.Payments()) })
}

func report(r *request, find func(*billing.Tx) ([]*canonical.Payment, error)) (lines []transactionDetail, err error) {
	err = r.View(func(tx *billing.Tx) error {
		payments, err := find(tx)
		if err != nil {
			return err
		}
		lines, err = showAll(payments, func(p *canonical.Payment) (transactionDetail, error) {
			warnOfCurrency(r, p)
			method, err := tx.PaymentMethods().Lookup(p.PaymentMethod)
			return showTransaction(p, method), err
		})
		return err
	})
	return lines, err
}
