package hipay

import (
	"cmp"
	"iter"
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// transactions is the store of paysubscription or payinvoice. Each is a note in the resource's series.
type transactions struct{ kind billKind }

func describeTransactions(kind billKind) tastypie.Description {
	fields := map[string]tastypie.Field{
		string(kind):        {Type: tastypie.ToOne},
		"date":              {Type: tastypie.DateTime, Nullable: true},
		"time":              {Type: tastypie.Time, Nullable: true},
		"first_status":      {Type: tastypie.String, Default: firstStatus("")},
		"not_tempered_with": {Type: tastypie.Boolean, Default: false},
		"origCurrency":      {Type: tastypie.String, Default: euro},
	}
	for _, name := range []string{
		"emailClient", "idForMerchant", "merchantDatas", "operation", "origAmount", "redirect_url",
		"refProduct", "status", "subscriptionId", "transid", "url_ack",
	} {
		fields[name] = tastypie.Field{Type: tastypie.String, Nullable: true}
	}
	methods := either(kind, []string{http.MethodGet, http.MethodPost, http.MethodDelete}, []string{http.MethodPost, http.MethodGet})
	return tastypie.Description{
		Name: kind.payResource(), Schema: kind.schema() + "Transaction", Methods: methods, Fields: fields, Parent: string(kind),
	}
}

func (k billKind) series() string { return either(k, "hipay.paysubscription", "hipay.payinvoice") }

// The keys under which transactions are found.
func billKey(n canonical.Number) string     { return "bill/" + n.String() }
func checkoutKey(n canonical.Number) string { return "checkout/" + n.String() }

func (t transactions) List(s tastypie.Scope) (iter.Seq[canonical.Number], int, error) {
	notes := s.Tx.Notes(t.kind.series())
	return notes.Numbers(store.Query{}), notes.Count(""), nil
}

func (t transactions) Get(s tastypie.Scope, n canonical.Number) (transactionReply, error) {
	if t.isHistory(n) {
		return historyEntry(s, n)
	}
	note, content, err := t.load(s.Tx, n)
	if err != nil {
		return transactionReply{}, err
	}
	reply := showTransaction(t.kind, t.kind.uri(content.Bill), content, note.CreatedAt)
	reply.ResourceURI = tastypie.URI(t.kind.payResource(), n)
	checkout, err := s.Tx.Checkouts().Lookup(content.Checkout)
	if checkout != nil {
		reply.FirstStatus, reply.OrigCurrency = firstStatus(checkout.Outcome), checkout.Currency
		reply.RedirectURL = new(pageURL(s.Call, checkout))
	}
	return reply, err
}

func (t transactions) load(tx *billing.Tx, n canonical.Number) (*canonical.Note, transaction, error) {
	note, err := tx.Notes(t.kind.series()).Lookup(n)
	if note == nil {
		return nil, transaction{}, cmp.Or(err, canonical.NotFound("there is no %s %d", t.kind.payResource(), n))
	}
	content, err := partOf(note.Ext, transaction{})
	return note, content, err
}

// of returns a bill's transactions, oldest first.
func (t transactions) of(s tastypie.Scope, bill canonical.Number) ([]transactionReply, error) {
	all := []transactionReply{}
	for n := range s.Tx.Notes(t.kind.series()).Numbers(store.Query{Index: store.WithKey(billKey(bill))}) {
		reply, err := t.Get(s, n)
		if err != nil {
			return nil, err
		}
		all = append(all, reply)
	}
	return all, nil
}

// Save makes an attempt, whose amount and period are fixed from now on. The resource has no PUT, so no id is given.
func (t transactions) Save(s tastypie.Scope, _ canonical.Number, in payRequest) (tastypie.Saved, error) {
	n, err := in.number(t.kind, &s.Findings)
	if err = cmp.Or(err, in.check()); err != nil {
		return tastypie.Saved{}, err
	}
	b, err := relatedBill(s, t.kind, n)
	if err != nil {
		return tastypie.Saved{}, err
	}
	checkout, err := checkoutFor(s, b)
	if err != nil {
		return tastypie.Saved{}, err
	}
	if b.invoice == nil {
		checkout.Schedule = shownSchedule(b.bundle)
	}
	if err := s.Tx.OpenCheckout(checkout); err != nil {
		return tastypie.Saved{}, t.kind.rename(err)
	}
	note, err := t.add(s.Tx, transaction{Bill: n, URLAck: in.URLAck, Checkout: checkout.Number}, checkoutKey(checkout.Number))
	return tastypie.Saved{ID: note.Number, Created: true}, err
}

func checkoutFor(s tastypie.Scope, b bill) (*canonical.Checkout, error) {
	checkout := &canonical.Checkout{Money: b.asked(s, &s.Findings)}
	if checkout.Amount.IsNegative() {
		return nil, canonical.Invalid(b.kind.rowsField(), "would be charged as %s, and a negative sum cannot be collected; "+
			"edit the rows of %s %d first", checkout.Display(), b.kind, b.number)
	}
	*either(b.kind, &checkout.Subscription, &checkout.Invoice) = b.number
	if b.invoice == nil {
		s.Showing(b.bundle, euro)
	}
	b.warnIfPaid(&s.Findings)
	if checkout.Amount.IsZero() {
		s.Warn("nothing_to_pay", string(b.kind), "this attempt is for %s, and rows that are added later will not change that; give %s %d its %s first",
			checkout.Display(), b.kind, b.number, b.kind.rowsField())
	}
	return checkout, checkout.Ext.Set(dialectName, b.orderPart())
}

// warnIfPaid warns of paying a bill again, which nothing at the provider forbids.
func (b bill) warnIfPaid(f *adapters.Findings) {
	const paidTwice adapters.WarningCode = "paid_twice"
	switch {
	case b.invoice != nil && b.invoice.Paid:
		f.Warn(paidTwice, "invoice", "invoice %d is paid already, and the provider would let its payer pay again; check paid before sending a payer to a redirect_url", b.number)
	case b.invoice == nil && b.bundle.Subscription.Approved != nil:
		f.Warn(paidTwice, "subscription", "subscription %d has instalments of %s already. Here a new approval replaces them, but the provider cannot end the old ones through its API",
			b.number, b.bundle.Subscription.Approved.Display())
	}
}

func (t transactions) add(tx *billing.Tx, content transaction, keys ...string) (*canonical.Note, error) {
	note := &canonical.Note{Meta: canonical.Meta{Origin: dialectName, Keys: append(keys, billKey(content.Bill))}, Series: t.kind.series()}
	if err := note.Ext.Set(dialectName, content); err != nil {
		return note, err
	}
	return note, tx.SaveNote(note)
}

// Delete closes an attempt's payment page. Instalments that were approved there go on.
func (t transactions) Delete(s tastypie.Scope, n canonical.Number) error {
	if t.isHistory(n) {
		_, err := historyEntry(s, n)
		return cmp.Or(err, canonical.Conflict("%s %d shows a payment that was billed through another dialect, so it cannot be deleted", t.kind.payResource(), n))
	}
	note, content, err := t.load(s.Tx, n)
	if err != nil {
		return err
	}
	checkout, err := s.Tx.Checkouts().Lookup(content.Checkout)
	if checkout != nil {
		err = s.Tx.DeleteCheckout(checkout)
	}
	if err != nil {
		return err
	}
	return s.Tx.DeleteNote(note)
}

// attemptOf returns the kind of a checkout's bill, and the attempt that opened it.
func attemptOf(tx *billing.Tx, checkout *canonical.Checkout) (billKind, *canonical.Note, error) {
	kind := subscriptionBill
	if checkout.Invoice != 0 {
		kind = invoiceBill
	}
	note, err := tx.Notes(kind.series()).First(store.WithKey(checkoutKey(checkout.Number)))
	if note == nil && err == nil {
		err = canonical.NotFound("checkout %d belongs to no %s", checkout.Number, kind.payResource())
	}
	return kind, note, err
}

func deleteTransactions(tx *billing.Tx, kind billKind, bill canonical.Number) error {
	for note, err := range tx.Notes(kind.series()).All(store.Query{Index: store.WithKey(billKey(bill))}) {
		if err == nil {
			err = tx.DeleteNote(note)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
