package syntch

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
)

// quarterly is as unlike a contract as a visible subscription gets: two lines, a quantity, another
// currency, a start before its first date, and no customer, token or retries.
func quarterly(status canonical.SubscriptionStatus) canonical.Bundle {
	lines := []canonical.Line{{UnitPrice: canonical.Whole(30), Quantity: canonical.Whole(2)}, {UnitPrice: canonical.Whole(40), Quantity: canonical.Whole(1)}}
	return canonical.Bundle{
		Subscription: &canonical.Subscription{Status: status, Quantity: 2, Start: canonical.NewDate(2025, time.January, 20)},
		Plan: &canonical.Plan{
			Price:    canonical.NewPrice("DKK", lines, canonical.Whole(25)),
			Schedule: canonical.Schedule{Unit: canonical.Month, Every: 3, Phase: 1, Day: 10},
		},
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestAForeignSubscriptionSurvivesBeingSentBack(t *testing.T) {
	t.Parallel()
	for _, status := range []canonical.SubscriptionStatus{canonical.SubscriptionValidating, canonical.SubscriptionSuspended, canonical.SubscriptionCompleted} {
		b := quarterly(status)
		before, shown := string(must(json.Marshal(b))), must(showContract(b))
		if shown.BillingInterval != 3 || shown.TotalAmount.String() != "250.00" || dateOf(shown.StartDate).String() != "2025-04-10" {
			t.Errorf("want 250.00 every 3 months from 2025-04-10; got %+v", shown)
		}
		var f adapters.Findings
		var in contractRequest
		tree := must(wire.JSON(must(wire.Marshal(shown)), &f))
		if err := new(wire.Binder).Bind(tree, "syntch/ContractRequest", &in, wire.Habits{}, &f); err != nil {
			t.Fatal(err)
		}
		must(editContract(b, &in, replacing, canonical.NewDate(2025, time.January, 15), &f))
		if after := string(must(json.Marshal(b))); after != before || len(f.Warnings) > 0 {
			t.Errorf("it was %s\nand is %s\nwith the warnings %v", before, after, f.Warnings)
		}
	}
}

func TestOnlyWhatAContractCannotStateIsHidden(t *testing.T) {
	t.Parallel()
	for what, change := range map[string]func(canonical.Bundle){
		"selected months":   func(b canonical.Bundle) { b.Plan.Schedule.Months = []time.Month{time.March, time.May} },
		"a manual schedule": func(b canonical.Bundle) { b.Plan.Schedule.Unit = canonical.Manual },
		"the 31st from 30 April": func(b canonical.Bundle) {
			b.Plan.Schedule.Day, b.Subscription.Start = 31, canonical.NewDate(2025, time.April, 1)
		},
		"an unpriced queue": func(b canonical.Bundle) { b.Subscription.Unpriced = true },
	} {
		b := quarterly(canonical.SubscriptionPending)
		if reason := hides(b); reason != "" {
			t.Fatalf("a quarterly subscription is hidden: %s", reason)
		}
		if change(b); hides(b) == "" {
			t.Errorf("%s is shown", what)
		}
	}
}

func TestOnlyTheDefaultOrderOfCustomersHasALimit(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		field          string
		customers      int
		sorted, warned bool
	}{{"", 10_000, true, false}, {"", 10_001, false, true}, {"CustomerId", 10_001, true, false}, {"CustomerKey", 10_001, false, false}} {
		var f adapters.Findings
		if sorted := customerOrder(tc.field, tc.customers, &f) != nil; sorted != tc.sorted || (len(f.Warnings) > 0) != tc.warned {
			t.Errorf("want %+v; got sorted %t and the warnings %v", tc, sorted, f.Warnings)
		}
	}
}

func BenchmarkContractAsXML(b *testing.B) {
	var c codec.Codec
	bundle := quarterly(canonical.SubscriptionActive)
	for b.Loop() {
		c.XML([]contractDetail{must(showContract(bundle))})
	}
}
