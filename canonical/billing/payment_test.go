package billing_test

import (
	"testing"

	c "github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// queue creates a subscription that bills linked payments on the 31st.
func (w *world) queue(today string) c.Number {
	return w.monthly(today, func(b c.Bundle) {
		b.Subscription.Queued, b.Plan.Schedule = true, c.Schedule{Unit: c.Month, Every: 1, Phase: 1, Day: 31}
	})
}

func (w *world) link(n c.Number, amount string) {
	w.t.Helper()
	w.must(w.onSubscription(n, func(tx *billing.Tx, b c.Bundle) error {
		p := &c.Payment{Money: w.usd(amount).Money()}
		if err := tx.SavePayment(p); err != nil {
			return err
		}
		return tx.Enqueue(b, p)
	}))
}

func TestQueueBillsItsPaymentsAndNoMore(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2018-04-09")
	n := w.queue("2018-04-09")
	w.wantStatus(n, c.SubscriptionPending)
	w.link(n, "1")
	w.link(n, "1")
	w.wantPayments("2018-04-30 1.00 scheduled", "2018-05-31 1.00 scheduled")
	w.wantRefusal(w.onPayment(1, (*billing.Tx).ChargePayment), "too early")
	w.advanceTo("2018-08-01")
	w.wantStatus(n, c.SubscriptionCompleted)
	w.link(n, "2")
	w.wantStatus(n, c.SubscriptionActive)
	w.wantPayments("2018-04-30 1.00 paid", "2018-05-31 1.00 paid", "2018-08-31 2.00 scheduled")
	w.link(n, "3")
	if !w.subscription(n).Unpriced {
		t.Error("a queue of 2.00 and 3.00 claims to have one price")
	}
}

func TestEditOfAQueueReachesOnlyItsComingPayments(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2018-04-09")
	n := w.queue("2018-04-09")
	for range 3 {
		w.link(n, "1")
	}
	w.advanceTo("2018-05-01")
	w.edit(n, func(b c.Bundle) { b.Plan.Schedule.Day = 15 })
	w.edit(n, func(b c.Bundle) { b.SetAmounts(w.usd("5")) })
	w.wantPayments("2018-04-30 1.00 paid", "2018-05-15 5.00 scheduled", "2018-06-15 5.00 scheduled")
	w.must(w.onSubscription(n, (*billing.Tx).CancelSubscription))
	w.wantPayments("2018-04-30 1.00 paid", "2018-05-15 5.00 cancelled", "2018-06-15 5.00 cancelled")
}

func TestQueueFollowsItsPaymentToAnotherCustomer(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2018-04-09")
	n := w.queue("2018-04-09")
	w.link(n, "1")
	for range 2 {
		customer := new(c.Customer)
		w.do(func(tx *billing.Tx) error { return tx.SaveCustomer(customer) })
		w.must(w.onPayment(1, func(tx *billing.Tx, p *c.Payment) error {
			p.Customer = customer.Number
			return tx.SavePayment(p)
		}))
		if got := w.subscription(n).Customer; got != customer.Number {
			t.Errorf("its customer is %d, want %d", got, customer.Number)
		}
	}
}

func TestPaymentLockedToADebitOrderIsNotChargedToTheQueuesCard(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2018-04-09")
	n, card := w.queue("2018-04-09"), &c.PaymentMethod{Type: c.Card, Last4: "0002"}
	w.do(func(tx *billing.Tx) error { return tx.SavePaymentMethod(card) })
	w.edit(n, func(b c.Bundle) { b.Subscription.PaymentMethod = card.Number })
	w.link(n, "1")
	w.link(n, "1")
	w.must(w.onPayment(2, func(tx *billing.Tx, p *c.Payment) error {
		p.Via = c.Bank
		return tx.SavePayment(p)
	}))
	w.advanceTo("2018-06-01")
	w.wantPayments("2018-04-30 1.00 failed", "2018-05-31 1.00 paid")
}

func TestMandateHoldsItsQueueUntilVerified(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2018-04-29T23:59:30Z")
	n := w.queue("2018-04-29")
	w.link(n, "1")
	w.must(w.onPayment(1, func(tx *billing.Tx, p *c.Payment) error {
		return tx.AnswerPayment(p, c.Approve, &c.PaymentMethod{Type: c.Bank})
	}))
	w.advanceTo("2018-04-30T00:00:29Z")
	w.wantStatus(n, c.SubscriptionValidating)
	w.wantPayments("2018-04-30 1.00 scheduled")
	w.advanceTo("2018-04-30T00:00:30Z")
	w.wantPayments("2018-04-30 1.00 paid")
}

func (w *world) sale(via c.MethodType) {
	w.t.Helper()
	w.do(func(tx *billing.Tx) error {
		p := &c.Payment{Money: w.usd("10").Money(), Via: via}
		if err := tx.SavePayment(p); err != nil {
			return err
		}
		return tx.ChargePayment(p)
	})
}

func (w *world) refund(n c.Number, amount string) error {
	return w.onPayment(n, func(tx *billing.Tx, p *c.Payment) error {
		return tx.Refund(p, w.amount(amount), billing.RefundPolicy{CardMonths: 6, BankDays: 40, Overnight: true})
	})
}

func TestRefundsNeverExceedThePayment(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2025-01-01")
	w.sale(c.Card)
	w.must(w.refund(1, "6"))
	w.wantRefusal(w.refund(1, "4.01"), "at most 4.00")
	w.wantRefusal(w.refund(1, "0.004"), "above zero")
	w.must(w.refund(1, "4"))
	w.wantPayments("2025-01-01 10.00 paid")
	w.advanceTo("2025-01-02")
	w.wantPayments("2025-01-01 10.00 refunded")
}

func TestRefundWindowsIncludeTheirLastDay(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2024-08-31")
	w.sale(c.Card)
	w.sale(c.Bank)
	w.advanceTo("2024-10-10T23:59:59Z")
	w.must(w.refund(2, "1"))
	w.advanceTo("2024-10-11")
	w.wantRefusal(w.refund(2, "1"), "40 days")
	w.advanceTo("2025-02-28T23:59:59Z")
	w.must(w.refund(1, "1"))
	w.advanceTo("2025-03-01")
	w.wantRefusal(w.refund(1, "1"), "6 months")
}

func TestVoidWorksOnlyBeforeSettlement(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2025-01-01T09:00:00Z")
	w.sale(c.Card)
	w.sale(c.Card)
	w.must(w.onPayment(1, (*billing.Tx).Void))
	w.advanceTo("2025-01-02")
	w.wantRefusal(w.onPayment(2, (*billing.Tx).Void), "refund it instead")
	w.wantRefusal(w.onPayment(2, (*billing.Tx).ChargePayment), "before it is processed")
	w.wantPayments("2025-01-01 10.00 cancelled", "2025-01-01 10.00 paid")
}
