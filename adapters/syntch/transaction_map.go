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

// newSale returns the payment that a Sale asks for, and the token to charge, unless the sale
// spells out a card or an account.
func newSale(in *transactionRequest, f *adapters.Findings) (p *canonical.Payment, token string, err error) {
	v := review{Findings: f}
	p = &canonical.Payment{Customer: in.CustomerKey, Reference: in.InvoiceData.InvoiceNumber, Money: canonical.Money{Currency: currency}}
	token = cmp.Or(in.Token, in.CardData.Token, in.CheckData.Token)
	if in.CardData.CardNumber == "" && in.CheckData.AccountNumber == "" {
		v.require("Token", token)
	}
	if sent := in.InvoiceData.TotalAmount; sent == nil {
		v.faults = append(v.faults, servicestack.Empty(amountField))
	} else if p.Amount = wire.Round(amountField, sent.Amount, currency, f); !p.Amount.IsPositive() {
		v.refuse(amountField, "number_gt", "must be greater than 0; got %s", p.Amount)
	}
	return p, token, v.err()
}

// oneOffMethod returns the card or account that a Sale spells out, or nil if it names only a token.
func oneOffMethod(in *transactionRequest, token string, f *adapters.Findings) (*canonical.PaymentMethod, error) {
	v, m, ext := review{Findings: f}, new(canonical.PaymentMethod), methodExt{OneOff: true}
	switch card, check := in.CardData, in.CheckData; {
	case card.CardNumber == "" && check.AccountNumber == "":
		return nil, nil
	case token != "" || (card.CardNumber != "" && check.AccountNumber != ""):
		v.refuse("Token", "", "is one way to pay, and CardData.CardNumber and CheckData.AccountNumber are the others; send only one of the three")
	case card.CardNumber != "":
		m.Type, m.Holder, ext.Street, ext.PostalCode = canonical.Card, card.NameOnCard, card.StreetAddress, card.PostalCode
		v.note(m.SetNumber("CardData.CardNumber", card.CardNumber))
		v.expiry("CardData.ExpirationDate", m, card.ExpirationDate)
	default:
		m.Type, m.Holder, ext.AccountType, ext.CheckType = canonical.Bank, check.NameOnCheck, check.AccountType, check.CheckType
		v.note(m.SetNumber("CheckData.AccountNumber", check.AccountNumber))
		v.routing("CheckData.RoutingNumber", &ext, check.RoutingNumber)
		v.require("CheckData.NameOnCheck", m.Holder)
	}
	return m, cmp.Or(v.err(), m.Ext.Set(name, ext))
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
		if d.AccountNumber = masked(method); isToken(method) {
			d.Token = method.Token
		}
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
