package syntch

import (
	"cmp"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
)

// contractOf takes any interval, as a reply may show one that no request could have given.
func contractOf(t *transfer.Translation, in contractRequest, today canonical.Date) (canonical.Bundle, error) {
	b, every := newContract(in.CustomerKey), in.BillingInterval
	b.Plan.Price.Currency = t.Currency
	unlisted := every != nil && *every > 0 && !isListed(*every)
	if unlisted {
		in.BillingInterval = nil
	}
	token, err := editContract(b, &in, replacing, today, &t.Findings)
	if b.PaymentMethod = storedToken(token); unlisted && err == nil {
		b.Plan.Schedule = schedule(*every, *cmp.Or(in.BillingPeriod, new(month)), b.Subscription.Start)
	}
	return b, err
}

func (x *translator) exportContract(t *transfer.Translation, b canonical.Bundle) ([]transfer.Step, error) {
	sub := b.Subscription
	in, err := contractBody(t, b)
	if err != nil {
		return nil, err
	}
	a, err := accountOf(t, b, &sub.Meta, sub.Customer)
	if err != nil {
		return nil, err
	}
	customer, err := x.needCustomer(t, b, &a)
	if err = cmp.Or(err, a.needToken(t)); err != nil {
		return nil, err
	}
	in.MerchantKey, in.CustomerKey, in.Token = a.merchant, a.customer, &a.token
	operation := "PostContract"
	if !t.Sequence {
		operation = "PutContract" // the one that Syntch documents; both have the same members
		if sub.Origin == name {
			in.ContractKey = sub.Number
		}
	}
	step, err := x.post(t, operation, a.path()+"/customers/"+customer+"/contracts", in)
	step.StartField = "StartDate"
	return append(a.steps, step), err
}

// needCustomer returns the key for a contract's path.
func (x *translator) needCustomer(t *transfer.Translation, b canonical.Bundle, a *account) (string, error) {
	switch {
	case a.customer != 0:
		return a.customer.String(), nil
	case !t.Sequence:
		t.Lose(transfer.Assumed, "CustomerKey", "the source has none to give, so it is left to the request's path; --set %s= puts it in the body too", setCustomer)
		return transfer.Placeholder(setCustomer), nil
	case b.Customer == nil:
		t.Lose(transfer.Assumed, "CustomerKey", "the source has no customer to give, so the sequence creates one; name one that exists with --set %s=", setCustomer)
	}
	steps, err := x.exportCustomer(t, canonical.Bundle{Customer: cmp.Or(b.Customer, new(canonical.Customer))})
	if err != nil {
		return "", err
	}
	steps[0].Main, steps[0].Capture, steps[0].From = false, "customer", "$.CustomerKey"
	if t.Format == "xml" {
		steps[0].From = "xml //CustomerKey"
	}
	a.steps = append(a.steps, steps[0])
	return transfer.Captured("customer"), nil
}

func contractBody(t *transfer.Translation, b canonical.Bundle) (in contractRequest, err error) {
	sub, first := new(*b.Subscription), cmp.Or(b.Terms().First(), b.Subscription.Start)
	stated := canonical.Bundle{Subscription: sub, Plan: new(*b.Plan)}
	switch s := b.Plan.Schedule; {
	case s.Unit == canonical.Manual:
		stated.Plan.Schedule, sub.Status = canonical.Recurring(12, canonical.Month, first), canonical.SubscriptionPaused
	case len(s.Months) > 0: // yearly at least bills on no date that the source would not
		stated.Plan.Schedule = canonical.Recurring(12, canonical.Month, first)
	default:
		stated.Plan.Schedule = canonical.Recurring(s.Every, s.Unit, first)
	}
	switch {
	case sub.Bills():
		sub.Status = canonical.SubscriptionActive
	case sub.Status == canonical.SubscriptionCompleted:
		sub.Status = canonical.SubscriptionPaused // it would be shown as Active
	}
	if sub.Start, stated.Plan.Name = first, transfer.Label(b); sub.End != 0 && sub.End <= first {
		// EndDate must be after StartDate; the cap keeps a daily contract from using that extra day.
		sub.End, sub.Cap = first+1, b.Price().Total
	}
	shown, err := showContract(stated)
	if err = cmp.Or(err, wire.Recast(shown, &in)); err != nil {
		return in, err
	}
	const layout = "2006-01-02T15:04:05"
	in.ContractKey, in.StartDate, in.EndDate = 0, new(shown.StartDate.Format(layout)), new(shown.EndDate.Format(layout))
	if every, unit := listedInterval(shown.BillingInterval, shown.BillingPeriod); isListed(every) {
		in.BillingInterval, in.BillingPeriod = &every, &unit
	} else {
		t.Lose(transfer.Approximated, "BillingInterval", "billing %s needs an interval of %d, which Syntch does not list", stated.Plan.Schedule, every)
	}
	if shown.BillAmount.IsZero() { // it must be above zero, so a price that is all tax goes there
		in.BillAmount, in.TaxAmount = in.TotalAmount, new(codec.Decimal)
	}
	if !sub.Retry.Suspend {
		t.Lose(transfer.Assumed, "MaxFailures", "the source goes on billing after a declined payment, which Syntch cannot: MaxFailures is %d, and once the retries are spent the contract is suspended", sub.Retry.Retries)
	}
	return in, nil
}

// listedInterval respells an interval if that puts it on Syntch's list: 3 weeks are 21 days.
func listedInterval(every int, unit period) (int, period) {
	if unit == week && !isListed(every) && isListed(every*7) {
		return every * 7, day
	}
	return every, unit
}

func (x *translator) replayContract(t *transfer.Translation, steps []transfer.Step) (b canonical.Bundle, err error) {
	var in contractRequest
	if err := x.rebind(t, steps[len(steps)-1], "ContractRequest", &in); err != nil {
		return b, err
	}
	if b, err = contractOf(t, in, t.Today); err == nil && !isListed(*in.BillingInterval) {
		_, err = editContract(newContract(0), &in, replacing, t.Today, &t.Findings) // for the server's refusal
	}
	if steps[0].Capture == "customer" {
		created, failure := x.replayCustomer(t, steps)
		b.Customer, err = created.Customer, cmp.Or(failure, err)
	}
	return b, err
}
