package translate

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
func (j *job) supply(b *canonical.Bundle) {
	set, startless := j.settings, b.Subscription.Start == 0 || (b.Subscription.Queued && len(b.Payments) == 0)
	switch {
	case set.start != 0 && !startless:
		j.Note("--set %s was not used: the record has dates of its own.", setStart)
	case set.start != 0:
		b.Subscription.Start = set.start
	}
	if set.amount == nil {
		return
	}
	if !unpriced(*b) {
		j.Note("--set %s was not used: the record has an amount of its own.", setAmount)
		return
	}
	currency := cmp.Or(set.sourceCurrency, j.reader.codec.Currency, set.currency)
	if currency == "" {
		currency = b.Plan.Price.Currency
		j.Lose(transfer.Assumed, setCurrency, "the source names no currency, so the amount is taken as %s; give another with --set %s=", currency, setCurrency)
	}
	if rounded := currency.Round(*set.amount); !rounded.Equal(*set.amount) {
		j.Lose(transfer.Approximated, setAmount, "%s was rounded to %s, since %s has %d decimals", set.amount, rounded, currency, currency.Exponent())
	}
	b.Plan.Price = canonical.FlatPrice(currency, *set.amount, canonical.Amount{}, *set.amount)
	if sub := b.Subscription; sub.Queued && sub.Status == canonical.SubscriptionPending {
		sub.Status = canonical.SubscriptionActive // it waited only for something to bill
	}
	b.Subscription.Unpriced, b.Subscription.Queued = false, false
	if j.keys.Own.ID != "" && b.Subscription.Bills() {
		j.Doubt("The reply lists nothing to charge, so whether the source is billed, and until when, cannot be told. "+
			"With --set %s= it is written as running, with no end.", setAmount)
	}
}

// checkPriced refuses to state an amount that nobody gave.
func (j *job) checkPriced(b canonical.Bundle) error {
	if unpriced(b) && j.Origin != j.target.Name {
		return canonical.Invalid(setAmount, "is missing: the record lists nothing to charge, and an amount is never guessed; give it with --set %s=", setAmount)
	}
	return nil
}

// inCurrency relabels amounts as the target account's currency. They are never converted.
func (j *job) inCurrency(b canonical.Bundle) canonical.Bundle {
	c := j.Currency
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
