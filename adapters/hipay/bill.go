package hipay

import (
	"errors"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// billKind is a subscription or an invoice. The provider treats them alike: each belongs to a
// client, has rows and a tax rate, and is paid through transactions.
type billKind string

const (
	subscriptionBill billKind = "subscription"
	invoiceBill      billKind = "invoice"
)

// either returns the value that goes with the kind.
func either[T any](kind billKind, forSubscription, forInvoice T) T {
	if kind == invoiceBill {
		return forInvoice
	}
	return forSubscription
}

func (k billKind) uri(n canonical.Number) string { return tastypie.URI(string(k), n) }
func (k billKind) rowResource() string           { return either(k, "subscriptionrow", "invoicerows") }
func (k billKind) rowsField() string             { return string(k) + "rows" }
func (k billKind) priceField() string            { return either(k, "price_excl_vat", "df_price") }
func (k billKind) payResource() string           { return "pay" + string(k) }
func (k billKind) schema() string                { return either(k, "hipay/Subscription", "hipay/Invoice") }

func (k billKind) noRow(n canonical.Number) error {
	return canonical.NotFound("there is no %s %d", k.rowResource(), n)
}

// rename puts a refusal by the billing rules in the provider's words.
func (k billKind) rename(err error) error {
	if err == nil {
		return nil
	}
	sum := "the sum of " + k.rowsField()
	return mapping.FieldNames{
		"customer": "client", "start": "periodic_next_deadline",
		"net": sum, "tax": sum, "total": sum, "amount": sum, "tax_rate": "tax", "unit_price": k.priceField(), "quantity": "qty",
	}.Rename(err)
}

// billLink names a bill, under the key of its kind.
type billLink struct {
	Invoice      tastypie.Related[tastypie.Identity] `json:"invoice,omitzero"`
	Subscription tastypie.Related[tastypie.Identity] `json:"subscription,omitzero"`
}

// number returns the bill's number, or zero if none is named.
func (l billLink) number(kind billKind, f *adapters.Findings) (canonical.Number, error) {
	return tastypie.ParseURI(string(kind), string(kind), either(kind, l.Subscription, l.Invoice).URI(), f)
}

// bill is a stored subscription or invoice, as far as rows and transactions care.
type bill struct {
	kind    billKind
	number  canonical.Number
	bundle  canonical.Bundle   // of a subscription
	invoice *canonical.Invoice // or else
}

// loadBill returns a NotFound error for a bill that does not exist or cannot be shown.
func loadBill(s tastypie.Scope, kind billKind, n canonical.Number) (b bill, err error) {
	b = bill{kind: kind, number: n}
	if kind == invoiceBill {
		b.invoice, err = s.Tx.Invoices().Get(n)
	} else {
		b.bundle, err = loadSubscription(s, n)
	}
	return b, err
}

// relatedBill loads a bill that a request's body names.
func relatedBill(s tastypie.Scope, kind billKind, n canonical.Number) (bill, error) {
	if n == 0 {
		return bill{}, tastypie.Missing(string(kind))
	}
	b, err := loadBill(s, kind, n)
	if canonical.IsNotFound(err) {
		err = tastypie.Unresolved(string(kind), kind.uri(n))
	}
	return b, err
}

// billWithRow loads the bill that has a row. The subscriptions to one plan share its rows, which
// then count as the oldest one's.
func billWithRow(s tastypie.Scope, kind billKind, row canonical.Number) (bill, error) {
	query := store.Query{Index: store.WithLine(row)}
	if kind == invoiceBill {
		for n := range s.Tx.Invoices().Numbers(query) {
			return loadBill(s, kind, n)
		}
		return bill{}, kind.noRow(row)
	}
	for plan := range s.Tx.Plans().Numbers(query) {
		for n := range s.Tx.Subscriptions().Numbers(store.Query{Index: store.OfPlan(plan)}) {
			if b, err := loadBill(s, kind, n); !canonical.IsNotFound(err) {
				return b, err
			}
		}
	}
	return bill{}, kind.noRow(row)
}

// eachBill calls fn with every bill of a kind that the dialect shows, until one fails.
func eachBill(s tastypie.Scope, kind billKind, fn func(bill) error) error {
	for n := range either(kind, s.Tx.Subscriptions().Numbers(shownSubscriptions()), s.Tx.Invoices().Numbers(store.Query{})) {
		b, err := loadBill(s, kind, n)
		if err == nil {
			err = fn(b)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b bill) price() canonical.Price {
	if b.invoice != nil {
		return b.invoice.Price
	}
	return b.bundle.Price()
}

func (b bill) client() canonical.Number {
	if b.invoice != nil {
		return b.invoice.Customer
	}
	return b.bundle.Subscription.Customer
}

func (b bill) sheet() sheet { return sheetOf(b.price()) }

// saveSheet stores an edit of the bill's rows.
func (b *bill) saveSheet(s tastypie.Scope, edited sheet) error {
	if b.invoice != nil {
		b.invoice.Price, _ = edited.revise(b.invoice.Price, b.sheet())
	} else {
		setSheet(b.bundle, edited, &s.Findings)
	}
	return b.store(s)
}

// store saves the bill. The provider does not validate rows, so they may come to less than nothing.
func (b *bill) store(s tastypie.Scope) error {
	if b.invoice != nil {
		b.invoice.Price = b.invoice.Price.Billable()
		err := s.Tx.SaveInvoice(b.invoice)
		b.number = b.invoice.Number
		return b.kind.rename(err)
	}
	sub := b.bundle.Subscription
	b.bundle.Plan.Price = b.bundle.Plan.Price.Billable()
	err := mapping.SaveSubscription(s.Tx, b.bundle, &s.Findings)
	b.number = sub.Number
	if e, ok := errors.AsType[*canonical.Error](err); ok && e.Field == "end" {
		return canonical.Invalid(deadlineField, "must not be after %s, the end that another dialect gave this subscription", sub.End)
	}
	return b.kind.rename(err)
}
