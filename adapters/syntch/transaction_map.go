package syntch

import (
	"cmp"
	"fmt"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/adapters/syntch/internal/servicestack"
	"github.com/billbox/billbox/canonical"
)

const amountField = "InvoiceData.TotalAmount"

// newSale returns the payment that a Sale asks for, and the token to charge.
func newSale(in *transactionRequest, f *adapters.Findings) (p *canonical.Payment, token string, err error) {
	v := review{Findings: f}
	p = &canonical.Payment{Customer: in.CustomerKey, Reference: in.InvoiceData.InvoiceNumber, Money: canonical.Money{Currency: currency}}
	token = cmp.Or(in.Token, in.CardData.Token, in.CheckData.Token)
	v.require("Token", token)
	if sent := in.InvoiceData.TotalAmount; sent == nil {
		v.faults = append(v.faults, servicestack.Empty(amountField))
	} else if p.Amount = wire.Round(amountField, sent.Amount, currency, f); !p.Amount.IsPositive() {
		v.refuse(amountField, "number_gt", "must be greater than 0; got %s", p.Amount)
	}
	return p, token, v.err()
}

// attempted reports whether the gateway would know of a payment. One that is only planned is no
// transaction yet.
func attempted(p *canonical.Payment) bool { return len(p.Attempts) > 0 }

// showTransaction needs an attempted payment. method may be nil.
func showTransaction(p *canonical.Payment, method *canonical.PaymentMethod) transactionDetail {
	last := p.Attempts[len(p.Attempts)-1]
	d := transactionDetail{
		PnRef: p.Number, MerchantKey: merchantKey, CustomerKey: p.Customer, ContractKey: p.Subscription,
		TransactionType: sale, TransactionDate: codec.DateTime{Time: last.At}, Attempts: len(p.Attempts),
		Status: transactionStatus(p), Result: resultDeclined, ResultText: "Declined", PaymentType: "Card",
		TotalAmount: decimal(p.Amount, p.Currency), RefundedAmount: decimal(p.Refunded(), p.Currency), InvoiceNumber: p.Reference,
	}
	if last.Outcome == canonical.Approve {
		d.Result, d.ResultText, d.AuthCode = resultApproved, "Approved", fmt.Sprintf("%06d", p.Number%1e6)
	}
	if p.Via == canonical.Bank {
		d.PaymentType = "Check"
	}
	if method != nil {
		d.AccountNumber, d.Token = masked(method), method.Token
	}
	return d
}

func transactionStatus(p *canonical.Payment) string {
	switch {
	case p.PaidAt.IsZero():
		return "Declined"
	case p.Status == canonical.PaymentCancelled:
		return "Voided"
	case p.Status == canonical.PaymentRefunded:
		return "Refunded"
	default:
		return "Approved"
	}
}

// showResult answers a transaction that has moved amount on p.
func showResult(kind transactionType, p *canonical.Payment, amount canonical.Amount) transactionResult {
	d := showTransaction(p, nil)
	return transactionResult{
		PnRef: d.PnRef, TransactionType: kind, Result: d.Result, ResultText: d.ResultText, AuthCode: d.AuthCode,
		TotalAmount: decimal(amount, p.Currency),
	}
}
