package billing_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	c "github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

func (w *world) ledger(q store.Query) (lines []*c.Movement) {
	w.t.Helper()
	w.do(func(tx *billing.Tx) (err error) {
		lines, err = tx.Ledger().Page(q, 0, -1)
		return err
	})
	return lines
}

// wantLedger takes one "date kind amount reason" for each movement.
func (w *world) wantLedger(q store.Query, want ...string) {
	w.t.Helper()
	var got []string
	for _, m := range w.ledger(q) {
		got = append(got, strings.TrimSpace(fmt.Sprint(c.DateOf(m.At), " ", m.Type, " ", m.Amount, " ", m.Reason)))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		w.t.Errorf("ledger -want +got:\n%s", diff)
	}
}

// chargeback takes all that is left if amount is empty.
func (w *world) chargeback(n c.Number, amount string) error {
	var part *c.Amount
	if amount != "" {
		part = new(w.amount(amount))
	}
	return w.onPayment(n, func(tx *billing.Tx, p *c.Payment) error { return tx.Chargeback(p, part, "fraud") })
}

// card stores a method and returns the edit that gives it to a subscription.
func (w *world) card(method *c.PaymentMethod) func(c.Bundle) {
	w.t.Helper()
	w.do(func(tx *billing.Tx) error { return tx.SavePaymentMethod(method) })
	return func(b c.Bundle) { b.Subscription.PaymentMethod = method.Number }
}

func retries(n, everyDays int) func(c.Bundle) {
	return func(b c.Bundle) {
		b.Subscription.Retry = c.RetryPolicy{Retries: n, EveryDays: everyDays, Suspend: true}
	}
}

func TestLedgerKeepsEveryMovementOnItsOwnDay(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2030-01-10")
	n := w.monthly("2030-01-20", retries(1, 3))
	w.sale(c.Card)
	w.must(w.onPayment(1, (*billing.Tx).Void))
	w.script(c.DeclineFor(c.InsufficientFunds))
	w.advanceTo("2030-01-25")
	w.must(w.refund(2, "1.20"))
	w.advanceTo("2030-01-27")
	w.must(w.chargeback(2, ""))

	renewal := []string{
		"2030-01-20 decline 8.20 insufficient_funds", "2030-01-23 charge 8.20", "2030-01-25 refund 1.20", "2030-01-27 chargeback 7.00 fraud",
	}
	sale := []string{"2030-01-10 charge 10.00", "2030-01-10 void 10.00"}
	w.wantLedger(store.Query{}, append(sale, renewal...)...)
	w.wantLedger(store.Query{Index: store.OfPayment(1)}, sale...)
	w.wantLedger(store.Query{Index: store.OfSubscription(n)}, renewal...)
	w.wantPayments("2030-01-10 10.00 cancelled", "2030-01-20 8.20 refunded")
	if first := w.payments()[1].Attempts[0]; first.Outcome != c.Decline || first.Reason != c.InsufficientFunds {
		t.Errorf("the first attempt is %+v", first)
	}
	for from, want := range map[string]c.Number{"2030-01-10": 0, "2030-01-11": 2, "2030-01-23": 3, "2030-02-01": 6} {
		w.do(func(tx *billing.Tx) error {
			got, err := tx.LedgerBefore(w.time(from))
			if got != want {
				t.Errorf("%d movements before %s, want %d", got, from, want)
			}
			return err
		})
	}
}

func TestBillingThatCatchesUpAddsNothingToAClosedDay(t *testing.T) {
	t.Parallel()
	w := start(t, "2030-01-10", true)
	w.monthly("2030-01-11")
	w.wall.Store(w.time("2030-01-12").Unix())
	w.sale(c.Card)
	w.advanceTo("2030-01-12")
	w.wantLedger(store.Query{}, "2030-01-12 charge 10.00", "2030-01-12 charge 8.20")
}

func TestRefundNamesTheCardAsItWasCharged(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2030-01-10")
	card := &c.PaymentMethod{Type: c.Card, Last4: "4242"}
	w.monthly("2030-01-11", w.card(card))
	w.advanceTo("2030-01-12")
	w.do(func(tx *billing.Tx) error { return tx.DeletePaymentMethod(card) })
	w.must(w.refund(1, "1"))
	if refund := w.ledger(store.Query{})[1]; refund.Last4 != "4242" || refund.PaymentMethod != card.Number {
		t.Errorf("the refund is %+v", refund)
	}
}

func TestRefundsAndChargebacksTogetherNeverExceedThePayment(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2030-01-10")
	w.sale(c.Bank)
	w.must(w.chargeback(1, "3"))
	w.wantRefusal(w.onPayment(1, (*billing.Tx).Void), "charged back")
	w.wantRefusal(w.refund(1, "7.01"), "at most 7.00")
	w.must(w.refund(1, "5"))
	w.wantRefusal(w.chargeback(1, "2.01"), "only 2.00 is left")
	w.wantRefusal(w.chargeback(1, "0"), "above zero")
	w.must(w.chargeback(1, ""))
	w.wantRefusal(w.chargeback(1, ""), "nothing is left")
	w.wantPayments("2030-01-10 10.00 paid") // the refund settles overnight
	w.advanceTo("2030-01-11")
	w.wantPayments("2030-01-10 10.00 refunded")
}

func TestChargebackFreesNoRoomUnderTheCap(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "2030-01-10")
	w.monthly("2030-01-11", func(b c.Bundle) { b.Subscription.Cap = w.amount("16.40") })
	w.advanceTo("2030-01-12")
	w.must(w.chargeback(1, ""))
	w.advanceTo("2030-06-01")
	w.wantPayments("2030-01-11 8.20 refunded", "2030-02-11 8.20 paid")
}

func TestExpiredCardIsDeclinedOnlyWhereTheSandboxSaysSo(t *testing.T) {
	t.Parallel()
	for option, march := range map[string]string{"": "charge 8.20", "approve": "charge 8.20", "decline": "decline 8.20 expired_card"} {
		w := newWorld(t, "2030-01-10")
		w.sandbox.Options = map[string]string{billing.ExpiredCardsOption: option}
		card := w.card(&c.PaymentMethod{Type: c.Card, ExpiryMonth: 2, ExpiryYear: 2030})
		w.monthly("2030-02-28", card)
		w.monthly("2030-03-01", card)
		w.advanceTo("2030-03-02")
		w.wantLedger(store.Query{}, "2030-02-28 charge 8.20", "2030-03-01 "+march)
	}
}
