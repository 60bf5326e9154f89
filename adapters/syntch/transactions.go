package syntch

import (
	"cmp"
	"reflect"
	"strings"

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

// transaction is a request that is being carried out.
type transaction struct {
	*request
	in      *transactionRequest
	remarks lineExt
	result  transactionResult
}

// transactBy charges only a payment method of the type via, unless that is empty.
func transactBy(via canonical.MethodType, r *request, in *transactionRequest) (result transactionResult, err error) {
	t := &transaction{request: r, in: in, remarks: remarksOf(in, &r.Findings)}
	v := review{Findings: &r.Findings}
	v.ownMerchant(in.MerchantKey)
	if in.TransactionType.meaning() == sale {
		err = t.sell(via)
	} else {
		err = t.reverse()
	}
	return t.result, mapping.FieldNames{"amount": amountField, "customer": "CustomerKey"}.Rename(err)
}

func (t *transaction) sell(via canonical.MethodType) error {
	p, token, err := newSale(t.in, &t.Findings)
	if err != nil {
		return err
	}
	oneOff, err := oneOffMethod(t.in.CardData, t.in.CheckData, token, &t.Findings)
	if err != nil {
		return err
	}
	if original := t.in.original(&t.Findings); original.value != 0 {
		t.Warn(warnNoEffect, original.field, "%s was ignored, and a new sale was made; to undo one, send Void or Refund", original.field)
	}
	named, err := t.namedCustomer()
	if err != nil {
		return err
	}
	return t.Update(func(tx *billing.Tx) (err error) {
		m := oneOff
		if m == nil {
			m, err = spendToken(tx, token, p.Customer)
		} else {
			err = tx.SavePaymentMethod(m)
		}
		if err != nil {
			return err
		}
		if via != "" && m.Type != via {
			const message = "is of the wrong kind for this route; cards go to /v2/transactions/bcp and checks to /v2/transactions/ecp"
			return canonical.Invalid(paidWith(t.in), message)
		}
		p.PaymentMethod = m.Number
		p.Customer = cmp.Or(p.Customer, m.Customer, named)
		if t.in.CustomerKey == 0 && named != 0 && named != p.Customer {
			const message = "CustomerID is that of customer %d, but the Token is customer %d's, who was charged; make them agree"
			t.Warn(warnNoEffect, "CustomerID", message, named, p.Customer)
		}
		if err := tx.SavePayment(p); err != nil {
			return err
		}
		if err := tx.ChargePayment(p); err != nil {
			return err
		}
		return t.answer(tx, p, m)
	})
}

// namedCustomer returns the one customer who has the request's CustomerID, or else zero. An id
// need be no customer's, and a CustomerKey outranks it.
func (t *transaction) namedCustomer() (named canonical.Number, err error) {
	if t.remarks.CustomerID == "" || t.in.CustomerKey != 0 {
		return 0, nil
	}
	list := listing[canonical.Customer]{size: 2, keep: func(c *canonical.Customer) bool {
		return c.Status != canonical.CustomerArchived && strings.EqualFold(c.Reference, t.remarks.CustomerID)
	}}
	err = t.View(func(tx *billing.Tx) error {
		found, err := list.page(tx.Customers())
		if len(found) == 1 {
			named = found[0].Number
		}
		return err
	})
	return named, err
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
func (t *transaction) reverse() error {
	original := t.in.original(&t.Findings)
	if original.value == 0 {
		return adapters.Refusal(adapters.Invalid, servicestack.Empty("OriginalTransaction.PnRef"))
	}
	t.remarks.InvoiceNumber = t.in.InvoiceData.InvoiceNumber
	return t.Update(func(tx *billing.Tx) error {
		line, err := findLine(tx, original.value)
		if err != nil {
			return err
		}
		p, err := tx.Payments().Get(line.Payment)
		if err != nil {
			return err
		}
		warnOfCurrency(t.request, p.Currency)
		if err := t.giveBack(tx, p); err != nil {
			return err
		}
		method, err := tx.PaymentMethods().Lookup(p.PaymentMethod)
		if err != nil {
			return err
		}
		if err := t.answer(tx, p, method); err != nil {
			return err
		}
		t.warnOfOtherSale(original, p, method)
		return nil
	})
}

func (t *transaction) giveBack(tx *billing.Tx, p *canonical.Payment) error {
	sent := t.in.InvoiceData.TotalAmount
	amount := p.Remaining()
	if sent != nil {
		amount = wire.Round(amountField, sent.Amount, p.Currency, &t.Findings)
	}
	switch {
	case t.in.TransactionType.meaning() == refund:
		if t.SentEmpty("InvoiceData", "TotalAmount") {
			const message = "%s is empty, so all that is left, %s, was refunded; give the amount, or leave it out if that is meant"
			t.Warn(adapters.WarnType, amountField, message, amountField, amount)
		}
		return tx.Refund(p, amount, billing.RefundPolicy{})
	case sent != nil && !amount.IsZero() && !amount.Equal(p.Amount):
		return canonical.Invalid(amountField, "must be the whole %s for a Void; use Refund to return a part", p.Amount)
	default:
		return tx.Void(p)
	}
}

// warnOfOtherSale names what a void or a refund says that is not so of its sale. method may be nil.
func (t *transaction) warnOfOtherSale(original sent[canonical.Number], p *canonical.Payment, method *canonical.PaymentMethod) {
	if charge := t.result.OriginalTransactionPnRef; original.value != charge {
		const message = "%s is %d, which is no approved sale, so the provider may refuse it; send %d, the sale that was used"
		t.Warn(warnNotTheSale, original.field, message, original.field, original.value, charge)
	}
	if token := t.in.token(&t.Findings); token != "" && (method == nil || token != method.Token) {
		t.Warn(warnNoEffect, "Token", "Token was ignored, since money goes back to the card or account that paid; leave it out")
	}
	if key := t.in.CustomerKey; key != 0 && key != p.Customer {
		t.Warn(warnNoEffect, "CustomerKey", "CustomerKey was ignored, since money goes back to the customer who paid; leave it out")
	}
}

// answer keeps the request's remarks beside the payment's newest line, and makes that the result.
// method is nil if it has been deleted.
func (t *transaction) answer(tx *billing.Tx, p *canonical.Payment, method *canonical.PaymentMethod) error {
	newest, err := tx.Ledger().Page(store.Query{Index: store.OfPayment(p.Number), Backward: true}, 0, 1)
	if err != nil {
		return err
	}
	m := newest[0]
	if err := t.NoteIdempotencyKey(tx, "IdempotencyKey", t.in.IdempotencyKey); err != nil {
		return err
	}
	if !reflect.ValueOf(t.remarks).IsZero() {
		if err := saveNote(tx, lineSeries, m.Number, t.remarks); err != nil {
			return err
		}
	}
	line, err := showLine(tx, m, tx.Today())
	if err != nil {
		return err
	}
	t.result = showResult(t.in.TransactionType, line, method)
	return warnOfOtherDetails(t.in.CardData, t.in.CheckData, cmp.Or(method, new(canonical.PaymentMethod)), &t.Findings)
}
