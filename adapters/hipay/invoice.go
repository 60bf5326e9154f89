package hipay

import (
	"iter"
	"maps"

	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// invoices is the store of invoice.
type invoices struct{}

func describeInvoices() tastypie.Description {
	fields, defaults := billFields(invoiceBill), defaultInvoicePart()
	maps.Copy(fields, map[string]tastypie.Field{
		"invoice_num":   {Type: tastypie.String, Default: "", Unique: true},
		"paid":          {Type: tastypie.Boolean, Default: false, Nullable: true},
		"sent":          {Type: tastypie.Integer, Nullable: true},
		"account":       {Type: tastypie.Integer, Default: defaults.Account},
		"service_type":  {Type: tastypie.Integer, Nullable: true},
		"down_payment":  {Type: tastypie.Decimal, Default: "0", Nullable: true},
		"exchange_rate": {Type: tastypie.Decimal, Default: defaults.ExchangeRate},
	})
	for _, name := range []string{"ref_contract", "comment", "extra_top", "extra_bottom", "payment_type", "sub_invoice"} {
		fields[name] = tastypie.Field{Type: tastypie.String, Default: ""}
	}
	for _, name := range []string{"date_created", "invoice_date", "date_generated", "date_sent", "payment_date"} {
		fields[name] = tastypie.Field{Type: tastypie.DateTime, Nullable: true}
	}
	return tastypie.Description{Name: string(invoiceBill), Schema: invoiceBill.schema(), Methods: tastypie.AllMethods(), Fields: fields}
}

func (invoices) List(s tastypie.Scope) (iter.Seq[canonical.Number], int, error) {
	return s.Tx.Invoices().Numbers(store.Query{}), s.Tx.Invoices().Count(""), nil
}

func (invoices) Get(s tastypie.Scope, n canonical.Number) (invoiceReply, error) {
	invoice, err := s.Tx.Invoices().Get(n)
	if err != nil {
		return invoiceReply{}, err
	}
	reply, err := showInvoice(invoice)
	if err == nil {
		reply.Transactions, err = transactions{invoiceBill}.of(s, n)
	}
	return reply, err
}

func (invoices) Save(s tastypie.Scope, n canonical.Number, in invoiceRequest) (tastypie.Saved, error) {
	invoice, err := s.Tx.Invoices().Lookup(n)
	if err != nil {
		return tastypie.Saved{}, err
	}
	created := invoice == nil
	if created {
		invoice = &canonical.Invoice{Meta: canonical.Meta{Number: n}, Price: blankPrice()}
	}
	if err := (clients{}).link(s, &invoice.Customer, in.Client, created); err != nil {
		return tastypie.Saved{}, err
	}
	edited := bill{kind: invoiceBill, number: n, invoice: invoice}
	before := *invoice
	rows, err := gatherRows(s, edited, in.Rows)
	if err != nil {
		return tastypie.Saved{}, err
	}
	if err = in.apply(invoice, rows, &s.Findings); err == nil && invoice.Reference != before.Reference {
		numberOf := func(other *canonical.Invoice) string { return other.Reference }
		err = claim(s, s.Tx.Invoices(), &invoice.Meta, "invoice_num", numberOf, invoice.Reference)
	}
	if err == nil {
		err = edited.store(s)
	}
	if err != nil {
		return tastypie.Saved{}, err
	}
	edited.warnOfNewTotal(s, before.Price)
	return tastypie.Saved{ID: edited.number, Created: created}, nil
}

func (invoices) Delete(s tastypie.Scope, n canonical.Number) error {
	invoice, err := s.Tx.Invoices().Get(n)
	if err != nil {
		return err
	}
	return s.Tx.DeleteInvoice(invoice)
}
