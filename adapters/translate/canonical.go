package translate

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/translate/internal/split"
	"github.com/billbox/billbox/canonical"
)

const canonicalName = "canonical"

// canonicalCodec reads a canonical.Bundle as JSON, and the customers and payments of the control API.
func canonicalCodec() *adapters.Codec {
	meta := adapters.Fields{"ext": adapters.FactOwn}.With(adapters.FactRecord, "number", "id", "origin", "created_at", "updated_at", "keys", "lists")
	customer := meta.With(adapters.FactPersonName, "first_name", "last_name").
		With(adapters.FactCustomerName, "name").With(adapters.FactCustomerStatus, "status").With(adapters.FactCustomerReference, "reference").
		With(adapters.FactEmail, "email").With(adapters.FactPhone, "phone").
		Nest("address", adapters.Fields{
			"city": adapters.FactCity, "region": adapters.FactRegion, "postal_code": adapters.FactPostalCode, "country": adapters.FactCountry,
		}.With(adapters.FactStreet, "line1", "line2", "line3"))
	payment := meta.With(adapters.FactStatus, "status").With(adapters.FactStart, "due", "not_before").
		With(adapters.FactTotal, "amount").With(adapters.FactCurrency, "currency").
		With(adapters.FactReference, "reference").With(adapters.FactDescription, "description").With(adapters.FactOwn, "via").
		With(adapters.FactLink, "subscription", "plan", "invoice", "customer", "payment_method").
		With(adapters.FactRecord, "paid_at", "attempts", "refunds", "wake_at")
	plan := meta.With(adapters.FactName, "name").With(adapters.FactDescription, "description").With(adapters.FactSchedule, "schedule").
		With(adapters.FactOwn, "shared").With(adapters.FactRecord, "inline", "archived_at").
		Nest("price", adapters.Fields{
			"currency": adapters.FactCurrency, "total": adapters.FactTotal, "lines.description": adapters.FactLineText,
			"lines.number": adapters.FactRecord, "lines.ext": adapters.FactOwn,
		}.With(adapters.FactTax, "net", "tax", "tax_rate").With(adapters.FactLines, "lines.unit_price", "lines.quantity"))
	subscription := meta.With(adapters.FactStatus, "status").With(adapters.FactReference, "reference").With(adapters.FactLines, "quantity").
		With(adapters.FactStart, "start").With(adapters.FactEnd, "end").With(adapters.FactCap, "cap").With(adapters.FactRetry, "retry").
		With(adapters.FactSchedule, "queued").With(adapters.FactTotal, "approved", "unpriced").With(adapters.FactOwn, "zone").
		With(adapters.FactLink, "customer", "plan", "payment_method").With(adapters.FactProgress, "next_due", "last_due", "paid_total").
		With(adapters.FactRecord, "paid_count", "failures", "retrying", "status_since", "wake_at")
	bundle := adapters.Fields{"payment_method": adapters.FactLink}.
		Nest("customer", customer).Nest("plan", plan).Nest("subscription", subscription).Nest("payments", payment)

	as := func(wrap func(adapters.Document) adapters.Document) func(*adapters.Translation, adapters.Document) (canonical.Bundle, error) {
		return func(_ *adapters.Translation, doc adapters.Document) (canonical.Bundle, error) {
			return readBundle(wrap(doc))
		}
	}
	return &adapters.Codec{
		Name: canonicalName, Title: "the canonical format", Formats: []string{"json"}, Envelopes: []string{"items"},
		Shapes: []adapters.Shape{
			{Kind: canonical.KindSubscription, Fields: bundle, Import: as(func(doc adapters.Document) adapters.Document { return doc })},
			{Kind: canonical.KindCustomer, Fields: customer, Import: as(func(doc adapters.Document) adapters.Document { return adapters.Document{"customer": doc} })},
			{Kind: canonical.KindPayment, Fields: payment, Import: as(func(doc adapters.Document) adapters.Document { return adapters.Document{"payments": []any{doc}} })},
		},
	}
}

func readBundle(doc adapters.Document) (b canonical.Bundle, err error) {
	err = spellDates(wire.Member(doc, "subscription"), "start", "end", "next_due", "last_due")
	payments, _ := wire.Member(doc, "payments").([]wire.Tree)
	for _, p := range payments {
		err = cmp.Or(err, spellDates(p, "due"))
	}
	if err == nil {
		err = wire.Recast(doc, &b)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return b, canonical.Invalid(mismatch.Field, "cannot be a %s; see what --to canonical writes", mismatch.Value)
	}
	switch {
	case err != nil:
		return b, err
	case slices.Contains(b.Payments, nil):
		return b, canonical.Invalid("payments", "must hold objects; got null")
	case b.Plan == nil && b.Subscription != nil:
		return b, canonical.Invalid("plan", "is required beside a subscription: it has the price and the schedule")
	case b.Plan == nil && len(b.Payments) > 1:
		return b, canonical.Invalid("payments", "must hold one payment unless they belong to a subscription; give each as a record of its own")
	case b.Plan == nil && b.Customer == nil && len(b.Payments) == 0:
		return b, canonical.Invalid("plan", "is required, or else a customer or a payment")
	case b.Plan != nil && b.Plan.Price.Total == (canonical.Amount{}):
		return b, canonical.Invalid("plan.price.total", "is required: an amount is never guessed")
	}
	for _, p := range b.Payments {
		if p.Status = cmp.Or(p.Status, canonical.PaymentScheduled); p.Amount == (canonical.Amount{}) {
			return b, canonical.Invalid("amount", "is required in a payment: an amount is never guessed")
		}
	}
	if b.Plan != nil {
		b.Subscription = cmp.Or(b.Subscription, &canonical.Subscription{Meta: canonical.Meta{Origin: b.Plan.Origin}})
		b.Subscription.Status = cmp.Or(b.Subscription.Status, canonical.SubscriptionActive)
	}
	if b.Customer != nil {
		b.Customer.Status = cmp.Or(b.Customer.Status, canonical.CustomerActive)
	}
	return b, nil
}

// spellDates lets a record's dates be written as freely as those of the providers' formats.
func spellDates(record wire.Tree, names ...string) error {
	object, _ := record.(wire.Object)
	for sent := range object {
		if !slices.Contains(names, fold(sent)) {
			continue
		}
		date, err := wire.MemberDate(object, sent, new(adapters.Findings))
		if err != nil {
			return err
		}
		if date != 0 {
			object[sent] = date.String()
		}
	}
	return nil
}

// toCanonical writes a record whole, past and all.
func (j *job) toCanonical(imported canonical.Bundle, result *Result) ([]adapters.Step, error) {
	body, err := wire.Marshal(imported)
	if err != nil {
		return nil, err
	}
	doc, err := parse(split.Record{Text: body}, &j.Findings)
	if err != nil {
		return nil, fmt.Errorf("read the output back: %w", err)
	}
	target, err := readBundle(doc)
	if err != nil {
		return nil, fmt.Errorf("read the output back: %w", err)
	}
	notes := j.Notes // nothing is cut from the output, so what settling says of the past does not apply
	source, target := j.settle(imported), j.settle(target)
	j.Notes, j.Currency = notes, ""
	j.compare(source, target, true, result)
	j.reportFields(source, target)
	return []adapters.Step{{Body: body, Main: true}}, nil
}
