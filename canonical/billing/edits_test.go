package billing_test

import (
	"slices"
	"testing"

	c "github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// queueOf returns a queue for the 31st with n payments of 1.00, in a world at 10 January 2030.
func queueOf(t *testing.T, n int) (*world, c.Number) {
	t.Helper()
	w := newWorld(t, "2030-01-10")
	queue := w.queue("2030-01-10")
	for range n {
		w.link(queue, "1")
	}
	return w, queue
}

func (w *world) editPayment(n c.Number, edit func(*c.Payment)) {
	w.t.Helper()
	w.must(w.onPayment(n, func(tx *billing.Tx, p *c.Payment) error {
		edit(p)
		return tx.SavePayment(p)
	}))
}

func (w *world) putCard(n c.Number, last4 string) {
	w.t.Helper()
	card := &c.PaymentMethod{Type: c.Card, Last4: last4}
	w.card(card)
	w.editPayment(n, func(p *c.Payment) { p.PaymentMethod = card.Number })
}

func (w *world) answer(n c.Number, outcome c.Outcome) {
	w.t.Helper()
	w.must(w.onPayment(n, func(tx *billing.Tx, p *c.Payment) error {
		return tx.AnswerPayment(p, outcome, &c.PaymentMethod{Type: c.Card})
	}))
}

func TestCardThatReplacesAQueuesCardPaysForAllOfIt(t *testing.T) {
	t.Parallel()
	w, _ := queueOf(t, 4)
	w.putCard(1, "0002")
	w.putCard(1, "4242")
	w.putCard(3, "0002") // its own, and no other's
	w.advanceTo("2030-05-01")
	w.wantPayments("2030-01-31 1.00 paid", "2030-02-28 1.00 paid", "2030-03-31 1.00 failed", "2030-04-30 1.00 paid")
}

func TestQueueCollectsNothingFromAPayerWhoRefusedUntilTheyGiveAMethod(t *testing.T) {
	t.Parallel()
	for outcome, first := range map[c.Outcome]string{c.Decline: "failed", c.Cancel: "cancelled"} {
		w, queue := queueOf(t, 4)
		w.answer(1, outcome)
		w.advanceTo("2030-03-01")
		w.wantStatus(queue, c.SubscriptionPending)
		w.answer(3, c.Approve)
		w.advanceTo("2030-05-01")
		w.wantPayments("2030-01-31 1.00 "+first, "2030-02-28 1.00 cancelled", "2030-03-31 1.00 paid", "2030-04-30 1.00 paid")
	}
}

func TestPaymentThatIsOverHoldsNoDate(t *testing.T) {
	t.Parallel()
	w, queue := queueOf(t, 1)
	w.answer(1, c.Cancel)
	w.link(queue, "1")
	w.answer(2, c.Decline)
	w.link(queue, "1")
	w.wantPayments("2030-01-31 1.00 cancelled", "2030-01-31 1.00 failed", "2030-01-31 1.00 scheduled")
}

func TestNewDayKeepsAQueuesMonths(t *testing.T) {
	t.Parallel()
	w, queue := queueOf(t, 3)
	for i, date := range []string{"2030-02-07", "2030-05-07", "2030-08-07"} {
		w.editPayment(c.Number(i+1), func(p *c.Payment) { p.NotBefore = w.time(date) })
	}
	w.edit(queue, func(b c.Bundle) { b.Plan.Schedule.Day = 9 })
	w.wantPayments("2030-02-09 1.00 scheduled", "2030-05-09 1.00 scheduled", "2030-08-09 1.00 scheduled")
	if !w.subscription(queue).Irregular {
		t.Error("a quarterly queue passes for monthly")
	}
	w.advanceTo("2030-06-01")
	if w.subscription(queue).Irregular {
		t.Error("one payment on the 9th is not taken to follow the schedule")
	}
}

func TestNumberThatIsUsedAgainStartsWithNoPast(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2030-01-10")
	n := w.monthly("2030-01-11")
	w.advanceTo("2030-01-12")
	w.do(func(tx *billing.Tx) error { return tx.Script(n, []c.Outcome{c.Decline}) })
	w.do(func(tx *billing.Tx) error {
		return tx.DeleteSubscription(&c.Subscription{Meta: c.Meta{Number: n}, Plan: 1})
	})
	w.monthly("2030-01-15", func(b c.Bundle) { b.Subscription.Number = n })
	w.advanceTo("2030-01-16")
	w.wantLedger(store.Query{Index: store.OfSubscription(n), After: w.subscription(n).LedgerAfter}, "2030-01-15 charge 8.20")
}

func TestCardFollowsItsSubscriptionWhenItsFirstCustomerIsDeleted(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2030-01-10")
	first, second := new(c.Customer), new(c.Customer)
	w.do(func(tx *billing.Tx) error { return tx.SaveCustomer(first) })
	w.do(func(tx *billing.Tx) error { return tx.SaveCustomer(second) })
	n := w.monthly("2030-01-11", w.card(&c.PaymentMethod{Type: c.Card, Customer: first.Number}))
	w.edit(n, func(b c.Bundle) { b.Subscription.Customer = second.Number })
	w.do(func(tx *billing.Tx) error { return tx.DeleteCustomer(first) })
	w.advanceTo("2030-01-12")
	w.wantPayments("2030-01-11 8.20 paid")
}

func TestEditOfItsOnlySubscriberLeavesASharedPlanAlone(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2030-01-10")
	plan := &c.Plan{Shared: true, Price: w.usd("100"), Schedule: c.Recurring(1, c.Month, w.date("2030-01-11"))}
	w.do(func(tx *billing.Tx) error { return tx.SavePlan(plan) })
	subscribe := func(tx *billing.Tx) error {
		stored, err := tx.Plans().Get(plan.Number)
		if err != nil {
			return err
		}
		return tx.SaveSubscription(c.Bundle{Plan: stored, Subscription: &c.Subscription{Start: tx.Today()}})
	}
	w.do(subscribe)
	w.edit(1, func(b c.Bundle) { b.SetAmounts(w.usd("40")) })
	w.do(subscribe)
	w.advanceTo("2030-01-12")
	w.wantPayments("2030-01-11 40.00 paid", "2030-01-11 100.00 paid")
}

func TestRetryStaysWithinCapEndAndLimit(t *testing.T) {
	t.Parallel()
	for _, edit := range []func(*c.Subscription){
		func(sub *c.Subscription) { sub.Cap = c.Whole(10) },
		func(sub *c.Subscription) { sub.End = c.NewDate(2030, 2, 13) },
		func(sub *c.Subscription) { sub.Retry.Retries = 0 },
	} {
		w := newWorld(t, "2030-01-10")
		n := w.monthly("2030-01-11", retries(2, 3))
		w.script(c.Approve, c.Decline)
		w.advanceTo("2030-02-12")
		w.edit(n, func(b c.Bundle) { edit(b.Subscription) })
		w.advanceTo("2030-03-01")
		w.wantPayments("2030-01-11 8.20 paid", "2030-02-11 8.20 failed")
	}
}

func TestSubscriptionOnHoldEndsAndALaterEndPutsItBackOnHold(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2030-01-10")
	n := w.monthly("2030-01-11", func(b c.Bundle) { b.Subscription.End = w.date("2030-02-20") })
	w.must(w.onSubscription(n, (*billing.Tx).PauseSubscription))
	w.advanceTo("2030-02-21")
	w.wantStatus(n, c.SubscriptionCompleted)
	w.edit(n, func(b c.Bundle) { b.Subscription.End = 0 })
	w.wantStatus(n, c.SubscriptionPaused)
}

func TestRenewalOfZeroAsksNeitherCardNorScript(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2030-01-10")
	w.monthly("2030-01-11", w.card(&c.PaymentMethod{Type: c.Card, Last4: "0002"}), func(b c.Bundle) { b.Plan.Price = w.usd("0") })
	w.monthly("2030-01-12")
	w.script(c.Decline)
	w.advanceTo("2030-01-13")
	w.wantPayments("2030-01-11 0.00 paid", "2030-01-12 8.20 failed")
	w.wantLedger(store.Query{}, "2030-01-12 decline 8.20")
}

func TestSumPaidIsOfOneCurrency(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2030-01-10")
	n := w.monthly("2030-01-11")
	w.advanceTo("2030-01-12")
	w.edit(n, func(b c.Bundle) { b.SetAmounts(c.FlatPrice("JPY", c.Whole(900), c.Amount{}, c.Whole(900))) })
	w.advanceTo("2030-02-12")
	if sub := w.subscription(n); sub.PaidTotal.String() != "900" || sub.PaidCurrency != "JPY" || sub.PaidCount != 2 {
		t.Errorf("%d payments, %s %s", sub.PaidCount, sub.PaidTotal, sub.PaidCurrency)
	}
}

func TestCheckoutFixesItsIntervalWithItsAmount(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2030-01-10")
	n := w.monthly("2030-01-11", func(b c.Bundle) {
		b.Subscription.Status = c.SubscriptionPending
		b.Plan.Schedule.Every = 12
	})
	checkout := &c.Checkout{Subscription: n, Money: w.usd("120").Money()}
	w.do(func(tx *billing.Tx) error { return tx.OpenCheckout(checkout) })
	w.edit(n, func(b c.Bundle) { b.Plan.Schedule.Every = 1 })
	w.do(func(tx *billing.Tx) error {
		return tx.AnswerCheckout(checkout, c.Approve, &c.PaymentMethod{Type: c.Card})
	})
	w.advanceTo("2031-01-10")
	w.wantPayments("2030-01-11 120.00 paid")
}

func TestLongScriptKeepsItsOrder(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2030-01-10")
	w.monthly("2030-01-11", func(b c.Bundle) { b.Plan.Schedule = c.Recurring(1, c.Day, b.Subscription.Start) })
	script := make([]c.Outcome, 350)
	for i := range script {
		script[i] = c.DeclineFor(c.DeclineReasons()[i*i/7%5])
	}
	w.script(script...)
	w.advanceTo(w.date("2030-01-10").AddDays(160).String())
	var got []c.Outcome
	for _, m := range w.ledger(store.Query{}) {
		got = append(got, c.DeclineFor(m.Reason))
	}
	w.do(func(tx *billing.Tx) error {
		left, err := tx.Scripted(0)
		if len(got) != 160 || !slices.Equal(append(got, left...), script) {
			t.Errorf("played %v, and left %v", got, left)
		}
		return err
	})
}
