package hipay

import (
	"cmp"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// readSubscription returns a subscription as it is once approved the day before its deadline.
func (x *translator) readSubscription(t *transfer.Translation, doc transfer.Document) (b canonical.Bundle, err error) {
	var in subscriptionRequest
	b = newSubscription(0)
	b.Plan.Price.Currency = t.Currency
	if err := x.bind(t, doc, subscriptionBill.schema(), &in); err != nil {
		return b, err
	}
	if b.Subscription.Customer, err = readClient(t, in.Client, &b); err != nil {
		return b, err
	}
	if err := in.apply(b, sheetOf(b.Price()), 0, &t.Findings); err != nil {
		return b, err
	}
	b.Subscription.Status, b.Subscription.Unpriced = canonical.SubscriptionActive, len(in.Rows) == 0
	return b, subscriptionBill.rename(b.Plan.Validate())
}

// subscriptionBody states all of a subscription but its client.
func subscriptionBody(b canonical.Bundle) (in subscriptionRequest, err error) {
	sub := b.Subscription
	deadline := cmp.Or(b.Terms().First(), sub.Start)
	stated := newSubscription(0)
	stated.Subscription.Ext, stated.Subscription.Reference, stated.Subscription.Start = sub.Ext, wire.Clip(sub.Reference, 255), deadline
	stated.Plan.Schedule, stated.Plan.Price = canonical.Recurring(nearestPeriod(b.Plan.Schedule).months(), canonical.Month, deadline), b.Price()
	if sub.Origin != dialectName {
		stated.Plan.Price = forFormula(b.Price(), transfer.Label(b))
	}
	shown, err := showSubscription(stated, deadline)
	if err = cmp.Or(err, wire.Recast(shown, &in)); err != nil {
		return in, err
	}
	unlink(in.Rows)
	in.ResourceURI = ""
	return in, nil
}

func exportSubscription(t *transfer.Translation, b canonical.Bundle) ([]transfer.Step, error) {
	sub := b.Subscription
	in, err := subscriptionBody(b)
	if err != nil {
		return nil, err
	}
	if in.Client, err = clientFor(t, b, &sub.Meta, sub.Customer); err != nil {
		return nil, err
	}
	payable := sub.Bills() && !sub.Unpriced && b.Plan.Schedule.Unit != canonical.Manual
	if payable {
		deadline := cmp.Or(b.Terms().First(), sub.Start)
		t.Note("The payer must approve on %s, the day before %s: HiPay charges first on the day after the approval, and counts from there.", deadline-1, deadlineField)
	}
	steps, err := billSteps(subscriptionBill, in, payable)
	steps[0].StartField = deadlineField
	return steps, err
}

// nearestPeriod errs towards billing less often.
func nearestPeriod(s canonical.Schedule) period {
	days := s.Every
	switch {
	case len(s.Months) > 0:
		return yearly
	case s.Unit == canonical.Month:
		days *= 30
	case s.Unit == canonical.Week:
		days *= 7
	}
	switch {
	case days <= 31:
		return monthly
	case days <= 92:
		return quarterly
	default:
		return yearly
	}
}

// forFormula returns a price that HiPay's formula charges in full: every qty 1, and a whole tax
// rate. It keeps the lines and the rate if it can, then the rate alone, and else has the tax in
// the price.
func forFormula(p canonical.Price, label string) canonical.Price {
	const longest = 1024
	one := canonical.Whole(1)
	rows := make([]canonical.Line, len(p.Lines))
	for i, line := range p.Lines {
		rows[i] = canonical.Line{Description: wire.Clip(cmp.Or(line.Description, label), longest), UnitPrice: priceColumn().round(line.UnitPrice.Times(line.Quantity)), Quantity: one}
	}
	lone := func(price canonical.Amount) []canonical.Line {
		return []canonical.Line{{Description: wire.Clip(label, longest), UnitPrice: price, Quantity: one}}
	}
	rate := canonical.Amount{Decimal: p.TaxRate.Round(0)}
	for _, s := range []sheet{{rows, rate}, {lone(p.Net), rate}} {
		if len(s.lines) > 0 && rateColumn().holds(rate) && s.providerTotal(p.Currency).Same(p.Money()) {
			return s.price(p.Currency)
		}
	}
	return sheet{lines: lone(p.Total)}.price(p.Currency)
}

func (x *translator) replaySubscription(t *transfer.Translation, steps []transfer.Step) (canonical.Bundle, error) {
	doc, err := bodyOf(t, steps[0])
	if err != nil {
		return canonical.Bundle{}, err
	}
	b, err := x.readSubscription(t, doc)
	if err != nil {
		return b, err
	}
	if len(steps) == 1 {
		b.Subscription.Status = canonical.SubscriptionPending
	}
	if terms := b.Terms(); !keepsRows(t) {
		terms.Money = instalment(b.Price(), t.Set[totalsOption], &t.Findings)
		b.Subscription.Approved = &terms
	}
	return b, nil
}
