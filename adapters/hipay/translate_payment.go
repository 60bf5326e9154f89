package hipay

import (
	"cmp"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// rowsPart is where a payment that was an invoice keeps its rows, which no payment has room for.
const rowsPart = dialectName + ".rows"

// importInvoice reads an invoice as the one payment that settles it.
func (x *translator) importInvoice(t *transfer.Translation, doc transfer.Document) (b canonical.Bundle, err error) {
	var in invoiceRequest
	invoice := &canonical.Invoice{Price: blankPrice()}
	invoice.Price.Currency = t.Currency
	if err := x.bind(t, doc, invoiceBill.schema(), &in); err != nil {
		return b, err
	}
	if len(in.Rows) == 0 {
		return b, canonical.Invalid(invoiceBill.rowsField(), "is required: an amount is never guessed")
	}
	if err := in.apply(invoice, sheetOf(invoice.Price), &t.Findings); err != nil {
		return b, err
	}
	if wire.MemberText(doc, deadlineField) != "" && t.To != dialectName {
		t.Doubt("The invoice has a %s, so the provider may renew it. Only this one payment is translated.", deadlineField)
	}
	p := &canonical.Payment{
		Meta: canonical.Meta{Ext: invoice.Ext}, Status: canonical.PaymentScheduled, Money: invoice.Price.Money(), PaidAt: invoice.PaidAt,
		Reference: invoice.Reference, Description: transfer.Label(canonical.Bundle{Plan: &canonical.Plan{Price: invoice.Price}}),
	}
	if p.NotBefore = invoice.IssuedAt; !p.NotBefore.IsZero() {
		p.Due = canonical.DateOf(p.NotBefore)
	}
	t.AwaitsPayer = wire.MemberText(doc, "resource_uri") != ""
	if invoice.Paid {
		p.Status = canonical.PaymentPaid
	} else {
		chargeInvoice(t, p, invoice.Price)
	}
	b.Payments = []*canonical.Payment{p}
	p.Customer, err = readClient(t, in.Client, &b)
	return b, cmp.Or(err, p.Ext.Set(rowsPart, invoice.Price))
}

// chargeInvoice gives an unpaid invoice's payment the amount that its payer is asked for, if it is told which that is.
func chargeInvoice(t *transfer.Translation, p *canonical.Payment, price canonical.Price) {
	charged := invoiceBill.charge(price, t.Set[totalsOption], &t.Findings)
	switch {
	case charged.Same(p.Money) || keepsRows(t):
	case t.Set[totalsOption] == providerTotals:
		p.Money = charged
	default:
		t.Doubt("The rows come to %s, and are translated at that figure. HiPay itself charges %s: it cuts an invoice's qty to a whole number, "+
			"and collects no credit. Say which is meant with --set %s=%s or %s.", p.Amount, charged.Amount, totalsOption, arithmeticTotals, providerTotals)
	}
}

func exportInvoice(t *transfer.Translation, b canonical.Bundle) ([]transfer.Step, error) {
	p := b.Payments[0]
	invoice := &canonical.Invoice{Meta: canonical.Meta{Ext: p.Ext}, Reference: p.Reference, Paid: p.Status == canonical.PaymentPaid, PaidAt: p.PaidAt}
	if err := p.Ext.Get(rowsPart, &invoice.Price); err != nil {
		return nil, err
	}
	if !invoice.Price.Money().Same(p.Money) || len(invoice.Price.Lines) == 0 {
		invoice.Price = sheet{lines: []canonical.Line{{Description: p.Description, UnitPrice: p.Amount, Quantity: canonical.Whole(1)}}}.price(p.Currency)
	}
	if invoice.IssuedAt = p.NotBefore; p.Due != 0 && canonical.DateOf(p.NotBefore) != p.Due {
		invoice.IssuedAt = p.Due.Time()
	}
	var in invoiceRequest
	shown, err := showInvoice(invoice)
	if err = cmp.Or(err, wire.Recast(shown, &in)); err != nil {
		return nil, err
	}
	unlink(in.Rows)
	if in.Client, err = clientFor(t, b, &p.Meta, p.Customer); err != nil {
		return nil, err
	}
	payable := p.Status == canonical.PaymentScheduled
	if in.ResourceURI = ""; payable {
		t.Note("HiPay collects an invoice when its payer approves it, whatever its date; send them to the payment page on %s.", max(p.Due, t.Today))
	}
	return billSteps(invoiceBill, in, payable)
}

func (x *translator) replayInvoice(t *transfer.Translation, steps []transfer.Step) (canonical.Bundle, error) {
	doc, err := bodyOf(t, steps[0])
	if err != nil {
		return canonical.Bundle{}, err
	}
	b, err := x.importInvoice(t, doc)
	if err == nil && len(steps) == 1 && b.Payments[0].Status == canonical.PaymentScheduled {
		b.Payments[0].Status = canonical.PaymentCancelled // nobody is asked to pay it
	}
	return b, err
}

// importNotification reads what the gateway has told of a payment.
func importNotification(t *transfer.Translation, doc transfer.Document) (b canonical.Bundle, err error) {
	if wire.MemberText(doc, "origAmount") == "" {
		return b, canonical.Invalid("origAmount", "is required: this is an attempt, which has no amount; translate its subscription or invoice instead")
	}
	p := &canonical.Payment{Status: canonical.PaymentPending, Reference: wire.MemberText(doc, "transid")}
	if p.Money, err = readMoney(t, doc); err != nil {
		return b, err
	}
	p.Due, err = wire.MemberDate(doc, "date", &t.Findings)
	switch step := operation(wire.MemberText(doc, "operation")); {
	case status(wire.MemberText(doc, "status")) == refused:
		p.Status = canonical.PaymentFailed
	case status(wire.MemberText(doc, "status")) != succeeded:
	case step == capture:
		p.Status = canonical.PaymentPaid
	case step == cancellation:
		p.Status = canonical.PaymentCancelled
	case step == refund:
		p.Status = canonical.PaymentRefunded
	}
	return canonical.Bundle{Payments: []*canonical.Payment{p}}, err
}

func readMoney(t *transfer.Translation, notification wire.Tree) (canonical.Money, error) {
	amount, amountErr := canonical.ParseAmount("origAmount", wire.MemberText(notification, "origAmount"))
	currency, currencyErr := canonical.ParseCurrency("origCurrency", cmp.Or(wire.MemberText(notification, "origCurrency"), string(t.Currency)))
	money := canonical.Money{Amount: wire.Round("origAmount", amount, currency, &t.Findings), Currency: currency}
	return money, cmp.Or(amountErr, currencyErr)
}
