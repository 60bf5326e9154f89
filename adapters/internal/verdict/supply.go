package verdict

import (
	"cmp"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
)

// unpriced reports whether a subscription says nothing of what it charges.
func unpriced(b canonical.Bundle) bool {
	return b.Subscription != nil && b.Subscription.Unpriced && len(b.Payments) == 0
}

// supply fills what a subscription lacks from the settings. They never replace what it states.
func (k *Case) supply(b *canonical.Bundle) {
	set, startless := k.Supplied, b.Subscription.Start == 0 || (b.Subscription.Queued && len(b.Payments) == 0)
	switch {
	case set.Start != 0 && !startless:
		k.Note("--set %s was not used: the record has dates of its own.", SetStart)
	case set.Start != 0:
		b.Subscription.Start = set.Start
	}
	if set.Amount == nil {
		return
	}
	if !unpriced(*b) {
		k.Note("--set %s was not used: the record has an amount of its own.", SetAmount)
		return
	}
	currency := cmp.Or(set.SourceCurrency, k.Reader.Codec.Currency, set.Currency)
	if currency == "" {
		currency = b.Plan.Price.Currency
		k.Lose(transfer.Assumed, SetCurrency, "the source names no currency, so the amount is taken as %s; give another with --set %s=", currency, SetCurrency)
	}
	if rounded := currency.Round(*set.Amount); !rounded.Equal(*set.Amount) {
		k.Lose(transfer.Approximated, SetAmount, "%s was rounded to %s, since %s has %d decimals", set.Amount, rounded, currency, currency.Exponent())
	}
	b.Plan.Price = canonical.FlatPrice(currency, *set.Amount, canonical.Amount{}, *set.Amount)
	if sub := b.Subscription; sub.Queued && sub.Status == canonical.SubscriptionPending {
		sub.Status = canonical.SubscriptionActive // it waited only for something to bill
	}
	b.Subscription.Unpriced, b.Subscription.Queued = false, false
	if k.Keyed && b.Subscription.Bills() {
		k.Doubt("The reply lists nothing to charge, so whether the source is billed, and until when, cannot be told. "+
			"With --set %s= it is written as running, with no end.", SetAmount)
	}
}

// CheckPriced refuses to state an amount that nobody gave.
func (k *Case) CheckPriced(b canonical.Bundle) error {
	if unpriced(b) && k.Origin != k.Target.Name {
		return canonical.Invalid(SetAmount, "is missing: the record lists nothing to charge, and an amount is never guessed; give it with --set %s=", SetAmount)
	}
	return nil
}

// inCurrency relabels amounts as the target account's currency. They are never converted.
func (k *Case) inCurrency(b canonical.Bundle) canonical.Bundle {
	c := k.Currency
	if c == "" {
		return b
	}
	if b.Plan != nil && b.Plan.Price.Currency != c {
		plan, price := *b.Plan, &b.Plan.Price
		plan.Price.Currency, plan.Price.Net, plan.Price.Total = c, c.Round(price.Net), c.Round(price.Total)
		plan.Price.Tax, b.Plan = c.Round(price.Tax), &plan
	}
	payments := make([]*canonical.Payment, len(b.Payments))
	for i, p := range b.Payments {
		payments[i] = new(*p)
		payments[i].Money = canonical.NewMoney(p.Amount, c)
	}
	b.Payments = payments
	return b
}
