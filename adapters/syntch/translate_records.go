package syntch

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

func (x *translator) importCustomer(t *transfer.Translation, doc transfer.Document) (b canonical.Bundle, err error) {
	var in customerRequest
	if err := x.bind(t, doc, "CustomerPatch", &in); err != nil {
		return b, err
	}
	// As an edit, it takes any status, and a customer whom another dialect made without an address.
	in.MerchantKey, b.Customer = 0, &canonical.Customer{Status: canonical.CustomerActive}
	return b, editCustomer(b.Customer, &in, replacing, &t.Findings)
}

func (x *translator) exportCustomer(t *transfer.Translation, b canonical.Bundle) ([]transfer.Step, error) {
	in, err := customerBody(t, b.Customer)
	if err != nil {
		return nil, err
	}
	step, err := x.post(t, "PostCustomer", "/customers", in)
	return []transfer.Step{step}, err
}

func customerBody(t *transfer.Translation, customer *canonical.Customer) (in customerRequest, err error) {
	const short, long, phone = 50, 100, 25
	c := *customer
	c.Name = wire.Clip(t.Need("CustomerName", setName, c.DisplayName()), long)
	c.FirstName, c.LastName, c.Reference = wire.Clip(c.FirstName, short), wire.Clip(c.LastName, short), wire.Clip(c.Reference, short)
	if c.Phone = wire.Clip(c.Phone, phone); c.Status != "" && c.Status != canonical.CustomerActive {
		c.Status = canonical.CustomerPending // a new customer cannot be inactive, and neither is billed
	}
	ext, err := extOf[customerExt](&c.Meta)
	if c.Address != (canonical.Address{}) || ext.Shipping == (canonical.Address{}) {
		c.Address.Line1 = wire.Clip(t.Need("BillingAddress.StreetAddress1", setStreet, c.Address.Line1), short)
	}
	shown, showErr := showCustomer(&c)
	err = cmp.Or(err, showErr, wire.Recast(shown, &in))
	in.CustomerKey, in.MerchantKey = 0, 0
	return in, err
}

func (x *translator) replayCustomer(t *transfer.Translation, steps []transfer.Step) (b canonical.Bundle, err error) {
	var in customerRequest
	if err := x.rebind(t, steps[0], "CustomerRequest", &in); err != nil {
		return b, err
	}
	c := new(canonical.Customer)
	return canonical.Bundle{Customer: c}, editCustomer(c, &in, replacing, &t.Findings)
}

// importTransaction reads a sale: a request, its result, or a line of a report.
func (x *translator) importTransaction(t *transfer.Translation, doc transfer.Document) (b canonical.Bundle, err error) {
	var in transactionRequest
	fields := wire.Object{"InvoiceData": wire.Object{"TotalAmount": wire.Member(doc, "TotalAmount"), "InvoiceNumber": wire.Member(doc, "InvoiceNumber")}}
	for _, member := range []string{"TransactionType", "Token", "CardData", "CheckData", "CustomerKey", "InvoiceData"} {
		if value := wire.Member(doc, member); value != nil {
			fields[member] = value
		}
	}
	if err := x.bind(t, fields, "TransactionRequest", &in); err != nil {
		return b, err
	}
	if in.TransactionType.meaning() != sale {
		return b, canonical.Invalid("TransactionType", "must be %s: a %s belongs to a payment of the source account", sale, in.TransactionType)
	}
	in.Token = cmp.Or(in.Token, in.CardData.Token, in.CheckData.Token, transfer.Placeholder(setToken))
	in.CardData, in.CheckData = cardData{}, checkData{} // card and bank details are never carried
	if b, err = saleOf(t, &in); err != nil {
		return b, err
	}
	p, v := b.Payments[0], review{Findings: &t.Findings}
	for _, member := range []string{"TransactionTimestamp", "TransactionDate"} {
		p.Due = cmp.Or(p.Due, v.date(member, new(wire.MemberText(doc, member)), 0))
	}
	switch status, result := strings.ToLower(wire.MemberText(doc, "Status")), wire.MemberText(doc, "Result"); {
	case status == "voided" || strings.EqualFold(fmt.Sprint(wire.Member(doc, "VoidFlag")), "true"):
		p.Status = canonical.PaymentCancelled
	case status == "refunded" || status == "chargedback":
		p.Status = canonical.PaymentRefunded
	case status == "approved" || result == "0":
		p.Status = canonical.PaymentPaid
	case status != "" || result != "":
		p.Status = canonical.PaymentFailed
	case wire.MemberText(doc, "PnRef") != "":
		t.Doubt("The sale has a PnRef, so it has been made, but no Status or Result. The output would charge it again.")
	}
	return b, v.err()
}

func saleOf(t *transfer.Translation, in *transactionRequest) (canonical.Bundle, error) {
	p, token, err := newSale(in, &t.Findings)
	p.Status, p.Currency = canonical.PaymentScheduled, t.Currency
	return canonical.Bundle{Payments: []*canonical.Payment{p}, PaymentMethod: storedToken(token)}, err
}

func (x *translator) exportSale(t *transfer.Translation, b canonical.Bundle) ([]transfer.Step, error) {
	p := b.Payments[0]
	a, err := accountOf(t, b, &p.Meta, p.Customer)
	if err = cmp.Or(err, a.needToken(t)); err != nil {
		return nil, err
	}
	if p.Due > t.Today {
		t.Note("Syntch charges a sale as soon as it is sent; send this one on %s.", p.Due)
	}
	step, err := x.post(t, "CreateTransactionRequest", "/transactions", transactionRequest{
		TransactionType: sale, CustomerKey: a.customer, CardData: cardData{Token: a.token},
		InvoiceData: invoiceData{InvoiceNumber: p.Reference, TotalAmount: new(decimal(p.Amount, p.Currency))},
	})
	return append(a.steps, step), err
}

func (x *translator) replaySale(t *transfer.Translation, steps []transfer.Step) (canonical.Bundle, error) {
	var in transactionRequest
	if err := x.rebind(t, steps[len(steps)-1], "TransactionRequest", &in); err != nil {
		return canonical.Bundle{}, err
	}
	return saleOf(t, &in)
}
