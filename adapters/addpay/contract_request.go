package addpay

import (
	"cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// contractRequest creates or updates a contract. What it leaves out stays as it is.
type contractRequest struct {
	ID               string                    `json:"id,omitzero"`   // inside a transaction, names a contract that exists
	Type             wire.Tree                 `json:"type,omitzero"` // only inside a transaction
	Reference        *string                   `json:"reference,omitzero"`
	Description      orFalse[string]           `json:"description,omitzero"`
	Interval         string                    `json:"interval,omitzero"`
	ActionDay        int                       `json:"action_day,omitzero"`
	RecoveryFee      orFalse[canonical.Amount] `json:"recovery_fee,omitzero"`
	DisplayCommence  orFalse[string]           `json:"display_commence,omitzero"`
	DisplayDuration  orFalse[int]              `json:"display_duration,omitzero"`
	DisplayRecurring orFalse[canonical.Amount] `json:"display_recurring,omitzero"`
}

// newContract returns a contract with nothing to bill. Its price will follow its transactions.
func newContract(today canonical.Date) canonical.Bundle {
	var zero canonical.Amount
	return canonical.Bundle{
		Subscription: &canonical.Subscription{Status: canonical.SubscriptionPending, Queued: true, Start: today},
		Plan:         &canonical.Plan{Price: canonical.FlatPrice(homeCurrency, zero, zero, zero)},
	}
}

// actionDayOf returns the action day on which a date falls.
func actionDayOf(d canonical.Date, interval string) int {
	if interval == intervalWeek {
		return d.Weekday()
	}
	return d.Time().Day()
}

// apply edits a contract, or fills one from newContract.
func (r *contractRequest) apply(b canonical.Bundle, f *adapters.Findings) error {
	sub := b.Subscription
	if changes(r.Description, unlessZero(b.Plan.Name)) {
		if b.Plan.Name = r.Description.Value; r.Description.Set {
			if err := checkDescription(b.Plan.Name); err != nil {
				return err
			}
		}
	}
	// The display fields come first, as what they show may follow from the schedule.
	return cmp.Or(
		setText(&sub.Reference, r.Reference, contractReference(sub), checkReference(f)),
		r.applyDisplay(b, f),
		r.applySchedule(b))
}

func (r *contractRequest) applySchedule(b canonical.Bundle) error {
	terms := b.Terms()
	schedule := canonical.Schedule{Unit: terms.Schedule.Unit, Every: 1, Phase: 1, Day: cmp.Or(r.ActionDay, terms.Schedule.Day)}
	switch r.Interval {
	case intervalMonth:
		schedule.Unit = canonical.Month
	case intervalWeek:
		schedule.Unit = canonical.Week
	}
	if err := schedule.Validate(); err != nil {
		return reword(err)
	}
	b.SetDates(terms.Start, schedule)
	return nil
}

func (r *contractRequest) applyDisplay(b canonical.Bundle, f *adapters.Findings) error {
	var part contractPart
	sub, currency := b.Subscription, b.Plan.Price.Currency
	shown, err := shownPart(b)
	if err := cmp.Or(err, sub.Ext.Get(name, &part)); err != nil {
		return err
	}
	if changes(r.DisplayCommence, unlessZero(shown.DisplayCommence)) {
		commence, err := parseTimestamp("display_commence", r.DisplayCommence.Value, f)
		if err != nil {
			return err
		}
		part.DisplayCommence = timestamp(commence)
	}
	if r.DisplayDuration.Present {
		part.DisplayDuration = r.DisplayDuration.Value
	}
	setDisplayed(&part.RecoveryFee, "recovery_fee", r.RecoveryFee, currency, f)
	switch {
	case sub.Queued:
		setDisplayed(&part.DisplayRecurring, "display_recurring", r.DisplayRecurring, currency, f)
	case r.DisplayRecurring.Set:
		reprice(b, wire.Round("display_recurring", r.DisplayRecurring.Value, currency, f))
	case r.DisplayRecurring.Present:
		return canonical.Invalid("display_recurring", "is the amount of this contract, which was made in another dialect, so it cannot be unset; send an amount or leave it out")
	}
	return setPart(&sub.Ext, part)
}

func setDisplayed(dst *string, field string, sent orFalse[canonical.Amount], c canonical.Currency, f *adapters.Findings) {
	switch {
	case sent.Set && sent.Value.String() != *dst:
		*dst = wire.Round(field, sent.Value, c, f).String()
	case sent.Present && !sent.Set:
		*dst = ""
	}
}

// reprice makes total the amount of a subscription from another dialect. AddPay cannot see tax, so
// its share of the total stays.
func reprice(b canonical.Bundle, total canonical.Amount) {
	price := b.Price()
	terms := b.Terms()
	if total.Equal(terms.Amount) {
		return
	}
	if total.Equal(price.Total) { // the payer approved another amount, and the plan's own takes its place
		b.Subscription.Approved = nil
		b.SetDates(terms.Start, terms.Schedule)
		return
	}
	var tax canonical.Amount
	if !price.Total.IsZero() {
		tax.Decimal = total.Times(price.Tax).DivRound(price.Total.Decimal, price.Currency.Exponent())
	}
	b.SetAmounts(canonical.FlatPrice(price.Currency, total.Minus(tax), tax, total))
}
