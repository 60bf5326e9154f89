package hipay

import (
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

func amount(t *testing.T, text string) canonical.Amount {
	t.Helper()
	a, err := canonical.ParseAmount("amount", text)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func encode(t *testing.T, value any) string {
	t.Helper()
	data, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// edit applies a JSON body to a subscription.
func edit(t *testing.T, b canonical.Bundle, next canonical.Date, body string) {
	t.Helper()
	var in subscriptionRequest
	if err := json.Unmarshal([]byte(body), &in); err != nil {
		t.Fatal(err)
	}
	if err := in.apply(b, sheetOf(b.Price()), next, new(adapters.Findings)); err != nil {
		t.Fatal(err)
	}
}

func TestInstalmentsFollowTheProvidersFormula(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ body, provider, arithmetic string }{
		{`"subscriptionrows": [{"price_excl_vat": 17, "qty": 3}, {"price_excl_vat": 5, "qty": 10}]`, "26.18", "120.80"},
		{`"tax": 0, "subscriptionrows": [{"price_excl_vat": 8.20}]`, "8.20", "8.20"},
		{`"tax": 5.99, "subscriptionrows": [{"price_excl_vat": 0.10, "qty": 1}]`, "0.11", "0.11"},                 // 0.105, half up
		{`"tax": 20, "subscriptionrows": [{"price_excl_vat": 0.004}, {"price_excl_vat": 0.004}]`, "0.01", "0.01"}, // rounded once
	} {
		b := newSubscription(0)
		edit(t, b, 1, `{"periodic_next_deadline": "2030-01-31", `+c.body+`}`)
		for totals, want := range map[string]string{"": c.provider, arithmeticTotals: c.arithmetic} {
			var f adapters.Findings
			if got := instalment(b.Price(), totals, &f).Display(); got != want+" EUR" {
				t.Errorf("%s with totals %q: charged %s, want %s", c.body, totals, got, want)
			}
			if warned := len(f.Warnings) > 0; warned != (want != c.arithmetic) {
				t.Errorf("%s with totals %q: warnings %v", c.body, totals, f.Warnings)
			}
		}
	}
}

// foreignSubscription has a price and dates that only other dialects could have made.
func foreignSubscription(r *rand.Rand) canonical.Bundle {
	number := func(below int64, places int32) canonical.Amount {
		return canonical.Amount{Decimal: canonical.Whole(r.Int64N(below)).Shift(-places)}
	}
	currency := []canonical.Currency{"USD", "JPY", "KWD"}[r.IntN(3)]
	lines := make([]canonical.Line, 1+r.IntN(3))
	for i := range lines {
		lines[i] = canonical.Line{Number: canonical.Number(i + 1), UnitPrice: number(1e9, 6), Quantity: number(1e4, 3)}
	}
	price := canonical.NewPrice(currency, lines, number(2e7, 4))
	if r.IntN(2) == 0 {
		price.Total = currency.Round(number(1e8, 3)) // stated freely
	}
	start := canonical.NewDate(2024, 1, 1).AddDays(r.IntN(800))
	statuses := []canonical.SubscriptionStatus{canonical.SubscriptionActive, canonical.SubscriptionPaused, canonical.SubscriptionCancelled}
	return canonical.Bundle{
		Plan:         &canonical.Plan{Price: price, Schedule: canonical.Recurring([]int{1, 3, 12}[r.IntN(3)], canonical.Month, start)},
		Subscription: &canonical.Subscription{Meta: canonical.Meta{Number: 1}, Start: start, Quantity: r.Int64N(3000), Status: statuses[r.IntN(3)]},
	}
}

func TestAForeignSubscriptionShowsItsTrueTotalAndSurvivesBeingSentBack(t *testing.T) {
	t.Parallel()
	r, today := rand.New(rand.NewPCG(1, 2)), canonical.NewDate(2025, 2, 10)
	for range 2000 {
		b := foreignSubscription(r)
		before := encode(t, b)
		next := b.NextDue(today)
		reply, err := showSubscription(b, next)
		if err != nil {
			t.Fatal(err)
		}
		var sum canonical.Amount
		for _, row := range reply.Rows {
			sum = sum.Plus(amount(t, row.PriceExclVAT.Value).Times(amount(t, *row.Qty)))
		}
		total := sum.Times(amount(t, reply.Tax).Plus(canonical.Whole(100))).Times(amount(t, "0.01"))
		if price := b.Price(); !price.Currency.Round(total).Equal(price.Total) {
			t.Fatalf("the rows of %s come to %s, not %s", encode(t, reply), total, price.Total)
		}
		if edit(t, b, next, encode(t, reply)); encode(t, b) != before {
			t.Fatalf("sending back %s changed\n%s to\n%s", encode(t, reply), before, encode(t, b))
		}
	}
}

func TestANewPeriodKeepsThe31stThatFebruaryHides(t *testing.T) {
	t.Parallel()
	start, today := canonical.NewDate(2025, 1, 31), canonical.NewDate(2025, 2, 10)
	b := canonical.Bundle{
		Plan:         &canonical.Plan{Price: blankPrice(), Schedule: canonical.Recurring(1, canonical.Month, start)},
		Subscription: &canonical.Subscription{Start: start, Status: canonical.SubscriptionActive},
	}
	edit(t, b, b.NextDue(today), `{"periodic_next_deadline": "2025-02-28", "period": "quarterly"}`)
	if charges := b.Charges(today, 2); charges[0].Due.String() != "2025-02-28" || charges[1].Due.String() != "2025-05-31" {
		t.Errorf("got %v; want 28 February and 31 May", charges)
	}
}

func TestSchedulesThatTheProviderCannotStateAreHidden(t *testing.T) {
	t.Parallel()
	start := canonical.NewDate(2025, 1, 31)
	for want, schedule := range map[string]canonical.Schedule{
		"every 2 months":  canonical.Recurring(2, canonical.Month, start),
		"every week":      canonical.Recurring(1, canonical.Week, start),
		"only when asked": {Unit: canonical.Manual},
	} {
		b := canonical.Bundle{Plan: &canonical.Plan{Schedule: schedule}, Subscription: &canonical.Subscription{Start: start}}
		if reason := hides(b); !strings.Contains(reason, want) {
			t.Errorf("the reason is %q; want it to say %q", reason, want)
		}
	}
}
