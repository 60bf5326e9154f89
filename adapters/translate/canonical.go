package translate

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/verdict"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/translate/internal/split"
	"github.com/billbox/billbox/canonical"
)

// canonicalCodec reads a canonical.Bundle as JSON, and the customers and payments of the control API.
func canonicalCodec() *transfer.Codec {
	meta := transfer.Fields{"ext": transfer.FactOwn}.With(transfer.FactRecord, "number", "id", "origin", "created_at", "updated_at", "keys", "lists")
	customer := meta.With(transfer.FactPersonName, "first_name", "last_name").
		With(transfer.FactCustomerName, "name").With(transfer.FactCustomerStatus, "status").With(transfer.FactCustomerReference, "reference").
		With(transfer.FactEmail, "email").With(transfer.FactPhone, "phone").
		Nest("address", transfer.Fields{
			"city": transfer.FactCity, "region": transfer.FactRegion, "postal_code": transfer.FactPostalCode, "country": transfer.FactCountry,
		}.With(transfer.FactStreet, "line1", "line2", "line3"))
	payment := meta.With(transfer.FactStatus, "status").With(transfer.FactStart, "due", "not_before").
		With(transfer.FactTotal, "amount").With(transfer.FactCurrency, "currency").
		With(transfer.FactReference, "reference").With(transfer.FactDescription, "description").With(transfer.FactOwn, "via").
		With(transfer.FactLink, "subscription", "plan", "invoice", "customer", "payment_method").
		With(transfer.FactRecord, "paid_at", "attempts", "refunds", "wake_at")
	plan := meta.With(transfer.FactName, "name").With(transfer.FactDescription, "description").With(transfer.FactSchedule, "schedule").
		With(transfer.FactOwn, "shared").With(transfer.FactRecord, "inline", "archived_at").
		Nest("price", transfer.Fields{
			"currency": transfer.FactCurrency, "total": transfer.FactTotal, "lines.description": transfer.FactLineText,
			"lines.number": transfer.FactRecord, "lines.ext": transfer.FactOwn,
		}.With(transfer.FactTax, "net", "tax", "tax_rate").With(transfer.FactLines, "lines.unit_price", "lines.quantity"))
	subscription := meta.With(transfer.FactStatus, "status").With(transfer.FactReference, "reference").With(transfer.FactLines, "quantity").
		With(transfer.FactStart, "start").With(transfer.FactEnd, "end").With(transfer.FactCap, "cap").With(transfer.FactRetry, "retry").
		With(transfer.FactSchedule, "queued").With(transfer.FactTotal, "approved", "unpriced").With(transfer.FactOwn, "zone").
		With(transfer.FactLink, "customer", "plan", "payment_method").With(transfer.FactProgress, "next_due", "last_due", "paid_total", "failures", "retrying").
		With(transfer.FactRecord, "paid_count", "status_since", "wake_at")
	bundle := transfer.Fields{"payment_method": transfer.FactLink}.
		Nest("customer", customer).Nest("plan", plan).Nest("subscription", subscription).Nest("payments", payment)

	as := func(wrap func(transfer.Document) transfer.Document) func(*transfer.Translation, transfer.Document) (canonical.Bundle, error) {
		return func(_ *transfer.Translation, doc transfer.Document) (canonical.Bundle, error) {
			return readBundle(wrap(doc))
		}
	}
	return &transfer.Codec{
		Name: verdict.Canonical, Title: "the canonical format", Formats: []string{"json"}, Envelopes: []string{"items"},
		Shapes: []transfer.Shape{
			{Kind: canonical.KindSubscription, Fields: bundle, Keys: bundleKeys, Import: as(func(doc transfer.Document) transfer.Document { return doc })},
			{Kind: canonical.KindCustomer, Fields: customer, Import: as(func(doc transfer.Document) transfer.Document { return transfer.Document{"customer": doc} })},
			{Kind: canonical.KindPayment, Fields: payment, Import: as(func(doc transfer.Document) transfer.Document { return transfer.Document{"payments": []any{doc}} })},
		},
	}
}

// bundleKeys lets a repeat be noticed. A bundle has its parts inside it.
func bundleKeys(doc transfer.Document) transfer.Keys {
	return transfer.Keys{Own: transfer.GUID(canonical.KindSubscription, wire.MemberText(wire.Member(doc, "subscription"), "id"))}
}

func readBundle(doc transfer.Document) (b canonical.Bundle, err error) {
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
		if !slices.Contains(names, verdict.Fold(sent)) {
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
func (j *job) toCanonical(imported canonical.Bundle, result *Result) ([]transfer.Step, error) {
	notes := j.Notes // nothing is cut from the output, so what settling says of the past does not apply
	source, written := j.Settle(imported), imported
	if j.Unforetold != "" && verdict.WhyNotBilled(imported) == "" {
		written = verdict.Detached(imported)
		written.Subscription.Status = source.Subscription.Status
	}
	if method := imported.PaymentMethod; method != nil && j.From != verdict.Canonical {
		written.PaymentMethod = &canonical.PaymentMethod{Meta: method.Meta, Type: method.Type, Status: method.Status, Token: method.Token}
	}
	body, err := wire.Marshal(written)
	if err != nil {
		return nil, err
	}
	doc, err := j.parseText(split.JSON, body, &j.Findings)
	if err != nil {
		return nil, fmt.Errorf("read the output back: %w", err)
	}
	target, err := readBundle(doc)
	if err != nil {
		return nil, fmt.Errorf("read the output back: %w", err)
	}
	target = j.Settle(target)
	j.Notes, j.Currency = notes, ""
	j.conclude(j.Compare(source, target, true), source, result)
	j.ReportFields(source, target)
	return []transfer.Step{{Body: body, Main: true}}, nil
}
