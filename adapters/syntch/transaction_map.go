package syntch

import (
	"cmp"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/servicestack"
	"github.com/billbox/billbox/canonical"
)

const (
	amountField = "InvoiceData.TotalAmount"
	// longestTag is where the gateway cuts a tag.
	longestTag = 20
)

// sent is a value with the name under which a request has it.
type sent[T comparable] struct {
	field string
	value T
}

// firstOf returns a value that has several places in a request, and warns if they disagree.
func firstOf[T comparable](f *adapters.Findings, places ...sent[T]) (first sent[T]) {
	var unset T
	for _, place := range places {
		switch {
		case place.value == unset:
		case first.value == unset:
			first = place
		case place.value != first.value:
			f.Warn(warnNoEffect, place.field, "%s was ignored, since %s has another value; send only one of them", place.field, first.field)
		}
	}
	return first
}

func (in *transactionRequest) token(f *adapters.Findings) string {
	return firstOf(f, sent[string]{"Token", in.Token},
		sent[string]{"CardData.Token", in.CardData.Token}, sent[string]{"CheckData.Token", in.CheckData.Token}).value
}

// original returns the PnRef that a void or a refund is about.
func (in *transactionRequest) original(f *adapters.Findings) sent[canonical.Number] {
	type place = sent[canonical.Number]
	return firstOf(f, place{"OriginalTransaction.PnRef", in.OriginalTransaction.PnRef}, place{"PnRef", in.PnRef},
		place{"OriginalTransaction.TransactionId", in.OriginalTransaction.TransactionID})
}

// newSale returns the payment that a Sale asks for, and the token to charge, unless the sale
// spells out a card or an account.
func newSale(in *transactionRequest, f *adapters.Findings) (p *canonical.Payment, token string, err error) {
	v := review{Findings: f}
	p = &canonical.Payment{Customer: in.CustomerKey, Reference: in.InvoiceData.InvoiceNumber, Money: canonical.Money{Currency: currency}}
	token = in.token(f)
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

// oneOffMethod returns the card or account that a request spells out, or nil if it names only a token.
func oneOffMethod(card cardData, check checkData, token string, f *adapters.Findings) (*canonical.PaymentMethod, error) {
	v, m, ext := review{Findings: f}, new(canonical.PaymentMethod), methodExt{OneOff: true}
	switch {
	case card.CardNumber == "" && check.AccountNumber == "":
		return nil, nil
	case token != "" || (card.CardNumber != "" && check.AccountNumber != ""):
		v.refuse("Token", "", "is one way to pay, and CardData.CardNumber and CheckData.AccountNumber are the others; send only one of the three")
	case card.CardNumber != "":
		m.Type = canonical.Card
		m.Holder = card.NameOnCard
		ext.Street = cmp.Or(card.StreetAddress, card.Street)
		ext.PostalCode = cmp.Or(card.PostalCode, card.ZipCode)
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

// warnOfOtherDetails names what a request says of a card or an account that is not so of m, the
// one that its money moves on. The values are not repeated, since one may be a card's number.
func warnOfOtherDetails(card cardData, check checkData, m *canonical.PaymentMethod, f *adapters.Findings) error {
	ext, err := extOf[methodExt](&m.Meta)
	if err != nil {
		return err
	}
	unreported := review{Findings: new(adapters.Findings)}
	var dated canonical.PaymentMethod
	unreported.expiry("", &dated, card.ExpirationDate)
	details := []struct {
		field, sent string
		holds       bool
	}{
		{"CardData.CardNumber", card.CardNumber, m.Type == canonical.Card && endsIn(card.CardNumber, m.Last4)},
		{"CardData.ExpirationDate", card.ExpirationDate, expiry(&dated) == expiry(m) && m.ExpiryMonth != 0},
		{"CardData.NameOnCard", card.NameOnCard, card.NameOnCard == m.Holder},
		{"CardData.Street", card.Street, card.Street == ext.Street},
		{"CardData.StreetAddress", card.StreetAddress, card.StreetAddress == ext.Street},
		{"CardData.ZipCode", card.ZipCode, card.ZipCode == ext.PostalCode},
		{"CardData.PostalCode", card.PostalCode, card.PostalCode == ext.PostalCode},
		{"CheckData.AccountNumber", check.AccountNumber, m.Type == canonical.Bank && endsIn(check.AccountNumber, m.Last4)},
		{"CheckData.RoutingNumber", check.RoutingNumber, check.RoutingNumber == ext.Routing},
		{"CheckData.NameOnCheck", check.NameOnCheck, check.NameOnCheck == m.Holder},
		{"CheckData.AccountType", check.AccountType, check.AccountType == cmp.Or(ext.AccountType, defaultAccountType)},
		{"CheckData.CheckType", check.CheckType, check.CheckType == cmp.Or(ext.CheckType, defaultCheckType)},
	}
	for _, detail := range details {
		if detail.sent != "" && !detail.holds {
			const message = "%s was ignored: the card or account that this transaction uses has another value; leave it out, or PATCH the token"
			f.Warn(warnNoEffect, detail.field, message, detail.field)
		}
	}
	return nil
}

func endsIn(number, last4 string) bool {
	return strings.HasSuffix(strings.NewReplacer(" ", "", "-", "").Replace(number), last4)
}

// remarksOf returns what a request says of its transaction for the sake of reports alone.
func remarksOf(in *transactionRequest, f *adapters.Findings) lineExt {
	customerID := firstOf(f, sent[string]{"CustomerID", in.CustomerID}, sent[string]{"InvoiceData.CustomerId", in.InvoiceData.CustomerID})
	ext := lineExt{
		CustomerID: customerID.value, OrderNumber: in.InvoiceData.OrderNumber,
		Register: in.Register, SECCode: in.SECCode, CustomFields: in.CustomFields,
	}
	for _, tag := range in.Tags {
		if len([]rune(tag)) > longestTag {
			f.Warn(warnClipped, "Tags", "the tag %.40q was cut to %d characters, as the provider cuts it; shorten it", tag, longestTag)
		}
		ext.Tags = append(ext.Tags, wire.Clip(tag, longestTag))
	}
	if tax := in.InvoiceData.TaxAmount; tax != nil {
		ext.Tax = new(wire.Round("InvoiceData.TaxAmount", tax.Amount, currency, f))
	}
	return ext
}

// showResult answers a request with the line that it added. method may be nil.
func showResult(kind transactionType, line transactionDetail, method *canonical.PaymentMethod) transactionResult {
	result := transactionResult{
		PnRef: line.PnRef, TransactionID: line.PnRef, OriginalTransactionPnRef: line.OriginalTransactionPnRef,
		TransactionType: kind, Result: line.Result, ResultText: line.ResultText, AuthCode: line.AuthCode,
		HostCode: line.HostCode, ProcessorError: line.ProcessorError, TotalAmount: line.TotalAmount,
	}
	if method == nil || method.Type != canonical.Card {
		return result
	}
	result.CardDetails = &cardResult{
		AuthorizedAmount: line.TotalAmount, AuthorizationCode: line.AuthCode,
		CardData: cardData{CardNumber: line.AccountNumber, ExpirationDate: expiry(method), NameOnCard: method.Holder},
	}
	if line.Result == resultDeclined {
		result.CardDetails.AuthorizedAmount = decimal(canonical.Amount{}, currency)
	}
	return result
}
