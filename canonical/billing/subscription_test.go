package billing_test

import (
	"testing"
	"time"

	c "github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

func TestMonthlySubscriptionReturnsToThe31st(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2024-01-30")
	n := w.monthly("2024-01-31")
	w.advanceTo("2024-04-01")
	w.wantPayments("2024-01-31 8.20 paid", "2024-02-29 8.20 paid", "2024-03-31 8.20 paid")
	if sub := w.subscription(n); sub.PaidTotal.String() != "24.60" || sub.NextDue != w.date("2024-04-30") {
		t.Errorf("paid %s, next due %s", sub.PaidTotal, sub.NextDue)
	}
}

func TestYearlyFromALeapDayBillsOnceEachYear(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2024-02-01")
	w.monthly("2024-02-29", func(b c.Bundle) { b.Plan.Schedule = c.Recurring(12, c.Month, b.Subscription.Start) })
	w.advanceTo("2028-12-31")
	w.wantPayments("2024-02-29 8.20 paid", "2025-02-28 8.20 paid", "2026-02-28 8.20 paid", "2027-02-28 8.20 paid", "2028-02-29 8.20 paid")
}

func TestCopenhagenWeekKeepsItsWeekdayAcrossDaylightSaving(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2025-03-20")
	w.monthly("2025-03-24", func(b c.Bundle) {
		b.Subscription.Zone, b.Plan.Schedule = "Europe/Copenhagen", c.Recurring(1, c.Week, b.Subscription.Start)
	})
	w.advanceTo("2025-11-04")
	payments := w.payments()
	if len(payments) != 33 { // 24 March to 3 November is 32 weeks
		t.Fatalf("%d payments", len(payments))
	}
	for _, p := range payments {
		ahead := time.Hour // of UTC; in 2025 summer time ran from 30 March to 26 October
		if p.Due > w.date("2025-03-30") && p.Due <= w.date("2025-10-26") {
			ahead = 2 * time.Hour
		}
		if p.Due.Weekday() != 1 || !p.PaidAt.Equal(p.Due.Time().Add(-ahead)) {
			t.Errorf("due %s, paid %s", p.Due, p.PaidAt)
		}
	}
}

func TestDueDateEqualToTheEndIsBilled(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2025-01-01")
	n := w.monthly("2025-01-15", func(b c.Bundle) { b.Subscription.End = w.date("2025-02-15") })
	w.advanceTo("2025-02-15")
	w.wantStatus(n, c.SubscriptionActive)
	w.advanceTo("2025-06-01")
	w.wantPayments("2025-01-15 8.20 paid", "2025-02-15 8.20 paid")
	w.wantStatus(n, c.SubscriptionCompleted)

	w.edit(n, func(b c.Bundle) { b.Subscription.End = 0 })
	w.advanceTo("2025-06-30")
	w.wantPayments("2025-01-15 8.20 paid", "2025-02-15 8.20 paid", "2025-06-15 8.20 paid")
}

func TestCapStopsBeforeItWouldBeExceeded(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2025-01-01")
	n := w.monthly("2025-01-15", func(b c.Bundle) { b.Subscription.Cap = w.amount("24.59") })
	w.advanceTo("2026-01-01")
	w.wantPayments("2025-01-15 8.20 paid", "2025-02-15 8.20 paid")
	w.wantStatus(n, c.SubscriptionCompleted)
}

func TestThePastIsNeverBilled(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2025-03-15T10:00:00Z")
	n := w.monthly("2020-01-15")
	w.advanceTo("2025-03-15T10:00:00Z")
	w.edit(n, func(b c.Bundle) { b.SetAmounts(w.usd("9")) }) // must not bill today again
	w.must(w.onSubscription(n, (*billing.Tx).PauseSubscription))
	w.advanceTo("2025-05-20")
	w.must(w.onSubscription(n, (*billing.Tx).ResumeSubscription))
	w.advanceTo("2025-06-20")
	w.wantPayments("2025-03-15 8.20 paid", "2025-06-15 9.00 paid")
}

func TestRetriesSkipLaterPaymentsAndThenSuspend(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2025-01-01")
	n := w.monthly("2025-01-15", func(b c.Bundle) { b.Subscription.Retry = c.RetryPolicy{Retries: 2, EveryDays: 20, Suspend: true} })
	w.script(c.Decline, c.Decline, c.Approve, c.Decline, c.Decline, c.Decline)
	w.advanceTo("2025-02-20")
	w.wantPayments("2025-01-15 8.20 pending")
	w.advanceTo("2026-01-01")
	w.wantPayments("2025-01-15 8.20 paid", "2025-03-15 8.20 failed")
	w.wantStatus(n, c.SubscriptionSuspended)
	for i, want := range []string{"2025-01-15", "2025-02-04", "2025-02-24"} {
		if got := w.payments()[0].Attempts[i].At; !got.Equal(w.time(want)) {
			t.Errorf("attempt %d at %s, want %s", i+1, got, want)
		}
	}
}

func TestRetryThatSucceedsOnADueDateLetsThatDateBeBilled(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2025-01-01")
	w.monthly("2025-01-15", func(b c.Bundle) { b.Subscription.Retry = c.RetryPolicy{Retries: 1, EveryDays: 31} })
	w.script(c.Decline)
	w.advanceTo("2025-02-15")
	w.wantPayments("2025-01-15 8.20 paid", "2025-02-15 8.20 paid")
}

func TestInactiveCustomerAndBadCardAreNotCharged(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2025-01-01")
	customer, card := &c.Customer{Status: c.CustomerInactive}, &c.PaymentMethod{Type: c.Card, Last4: "0002"}
	w.do(func(tx *billing.Tx) error { return tx.SaveCustomer(customer) })
	w.do(func(tx *billing.Tx) error { return tx.SavePaymentMethod(card) })
	w.monthly("2025-01-15", func(b c.Bundle) { b.Subscription.Customer, b.Subscription.PaymentMethod = customer.Number, card.Number })
	w.advanceTo("2025-02-01")
	customer.Status = c.CustomerActive
	w.do(func(tx *billing.Tx) error { return tx.SaveCustomer(customer) })
	w.advanceTo("2025-03-01")
	w.script(c.Approve)
	w.advanceTo("2025-04-01")
	w.wantPayments("2025-02-15 8.20 failed", "2025-03-15 8.20 paid")
}

func TestPlanEditReachesAllSubscribersButASubscribersEditOnlyThatOne(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2025-01-01")
	var plan *c.Plan
	first := w.monthly("2025-01-15", func(b c.Bundle) { plan = b.Plan })
	w.do(func(tx *billing.Tx) error {
		return tx.SaveSubscription(c.Bundle{Plan: plan, Subscription: &c.Subscription{Start: w.date("2025-01-01"), Quantity: 2}})
	})
	plan.Price = w.usd("10")
	w.do(func(tx *billing.Tx) error { return tx.SavePlan(plan) })
	w.advanceTo("2025-02-01")
	w.edit(first, func(b c.Bundle) { b.SetAmounts(w.usd("1")) })
	w.advanceTo("2025-03-01")
	w.wantPayments("2025-01-15 10.00 paid", "2025-01-15 20.00 paid", "2025-02-15 1.00 paid", "2025-02-15 20.00 paid")
}

func TestPriceThatNoPaymentCouldHoldIsRefused(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2025-01-01")
	var plan *c.Plan
	w.monthly("2025-01-15", func(b c.Bundle) { plan, b.Subscription.Quantity = b.Plan, 1_000_000 })
	plan.Price = w.usd("1e10")
	w.wantRefusal(w.try(func(tx *billing.Tx) error { return tx.SavePlan(plan) }), "too large")
	w.advanceTo("2025-02-01")
	w.wantPayments("2025-01-15 8200000.00 paid")
}

func TestApprovedTermsStartTheNextDayAndOutliveThePlan(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2011-12-09T11:23:04Z")
	n := w.monthly("2011-12-05", func(b c.Bundle) { b.Subscription.Status = c.SubscriptionPending })
	checkout := &c.Checkout{Subscription: n, Money: w.usd("26.18").Money()}
	approve := func(tx *billing.Tx) error {
		return tx.AnswerCheckout(checkout, c.Approve, &c.PaymentMethod{Type: c.Card})
	}
	w.do(func(tx *billing.Tx) error { return tx.OpenCheckout(checkout) })
	w.do(approve)
	w.wantRefusal(w.try(approve), "answered already")
	w.edit(n, func(b c.Bundle) { b.Plan.Price = w.usd("99") })
	w.advanceTo("2012-02-01")
	w.wantPayments("2011-12-10 26.18 paid", "2012-01-10 26.18 paid")
}
