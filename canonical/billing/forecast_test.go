package billing_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"

	c "github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// Each seed gives three subscriptions a random past, and then holds their forecasts to the ledger.
func TestForecastIsWhatTheClockThenDoes(t *testing.T) {
	t.Parallel()
	seen := map[string]int{}
	for seed := range uint64(80) {
		w := newWorld(t, "2030-01-10T12:00:00Z")
		w.sandbox.Options = map[string]string{billing.ExpiredCardsOption: "decline"}
		past := randomPast{w, rand.New(rand.NewPCG(seed, 0))}
		subscriptions := []c.Number{past.subscribe(), past.subscribe(), past.subscribe()}
		for range 12 {
			past.step(subscriptions[past.IntN(len(subscriptions))])
		}
		const horizon = "2030-10-01"
		entered := c.Number(len(w.ledger(store.Query{})))
		foretold := map[c.Number][]string{}
		for _, n := range subscriptions {
			foretold[n] = w.foretell(n, horizon)
		}
		w.advanceTo(horizon)
		for _, n := range subscriptions {
			var done []string
			for _, m := range w.ledger(store.Query{Index: store.OfSubscription(n), After: entered}) {
				// A forecast leaves out the declines that only repeat.
				if m.Type == c.MovementCharge || len(done) < len(foretold[n]) {
					done = append(done, fmt.Sprint(m.At, m.Display(), m.Type == c.MovementCharge, m.Reason))
					seen[fmt.Sprint(m.Type, " ", m.Reason, " ", m.Attempt > 1)]++
				}
			}
			if diff := cmp.Diff(foretold[n], done); diff != "" {
				t.Errorf("seed %d, subscription %d: -foretold +done:\n%s", seed, n, diff)
			}
		}
	}
	for _, kind := range []string{"charge  false", "charge  true", "decline expired_card true", "decline stolen_card false"} {
		if seen[kind] == 0 {
			t.Errorf("no seed came to a %q: %v", kind, seen)
		}
	}
}

func (w *world) foretell(n c.Number, horizon string) (attempts []string) {
	w.t.Helper()
	w.must(w.onSubscription(n, func(tx *billing.Tx, b c.Bundle) error {
		o, err := tx.ScriptedOutlook(b)
		if err != nil {
			return err
		}
		next, err := tx.NextBill(b)
		if unscripted, _ := tx.Outlook(b); next != unscripted.NextBill() {
			w.t.Errorf("the next bill of %d is on %s, but %s is foretold", n, next, unscripted.NextBill())
		}
		for a := range o.Attempts() {
			if a.At.After(w.time(horizon)) {
				break
			}
			attempts = append(attempts, fmt.Sprint(a.At, a.Display(), a.Outcome == c.Approve, a.Reason))
		}
		return err
	}))
	return attempts
}

type randomPast struct {
	*world
	*rand.Rand
}

func (r randomPast) day() c.Date { return r.date("2030-01-10").AddDays(r.IntN(200)) }

func (r randomPast) subscribe() c.Number {
	if r.IntN(3) == 0 {
		n := r.queue("2030-01-10")
		for range 5 {
			r.link(n, "8.20")
		}
		return n
	}
	customer := new(c.Customer)
	r.do(func(tx *billing.Tx) error { return tx.SaveCustomer(customer) })
	return r.monthly("2030-01-31", retries(r.IntN(3), 1+r.IntN(40)), func(b c.Bundle) {
		b.Subscription.Customer = customer.Number
		b.Subscription.Zone = []string{"", "Europe/Copenhagen"}[r.IntN(2)]
	})
}

func (r randomPast) method(tx *billing.Tx) *c.PaymentMethod {
	methods := []*c.PaymentMethod{
		{Type: c.Card},
		{Type: c.Card, Last4: "0002"},
		{Type: c.Card, ExpiryYear: 2030, ExpiryMonth: 1 + r.IntN(6)},
		{Type: c.Bank, Status: c.MethodPending},
		{Type: c.Bank, Status: c.MethodPending, VerifyAt: tx.Now().AddDate(0, 0, 1+r.IntN(60))},
	}
	return methods[r.IntN(len(methods))]
}

func (r randomPast) outcomes() (script []c.Outcome) {
	for range r.IntN(8) {
		script = append(script, []c.Outcome{c.Approve, c.DeclineFor(c.StolenCard)}[r.IntN(2)])
	}
	return script
}

// step moves the clock or makes one edit, which may be refused.
func (r randomPast) step(n c.Number) {
	if r.IntN(4) == 0 {
		var today c.Date
		r.do(func(tx *billing.Tx) error {
			today = tx.Today()
			return nil
		})
		r.advanceTo(today.AddDays(1 + r.IntN(18)).String())
		return
	}
	if err := r.onSubscription(n, r.change); !errors.As(err, new(*c.Error)) {
		r.must(err)
	}
}

func (r randomPast) change(tx *billing.Tx, b c.Bundle) error {
	sub := b.Subscription
	switch r.IntN(11) {
	case 0:
		return tx.Script(0, r.outcomes())
	case 1:
		return tx.Script(sub.Number, r.outcomes())
	case 2:
		sub.End = r.day()
	case 3:
		sub.Cap = c.Whole(int64(r.IntN(60)))
	case 4:
		sub.Retry = c.RetryPolicy{Retries: r.IntN(3), EveryDays: 1 + r.IntN(40), Suspend: r.IntN(2) == 0}
	case 5:
		b.Plan.Schedule.Day = 1 + r.IntN(31)
	case 6:
		sub.Status = []c.SubscriptionStatus{c.SubscriptionActive, c.SubscriptionActive, c.SubscriptionPaused}[r.IntN(3)]
	case 7:
		customer, err := tx.Customers().Get(sub.Customer)
		if err != nil {
			return err
		}
		customer.Status = []c.CustomerStatus{c.CustomerActive, c.CustomerInactive}[r.IntN(2)]
		return tx.SaveCustomer(customer)
	case 8:
		p, err := tx.Payments().Get(c.Number(1 + r.IntN(8)))
		if err != nil {
			return err
		}
		return tx.AnswerPayment(p, []c.Outcome{c.Approve, c.Decline, c.Cancel}[r.IntN(3)], r.method(tx))
	default:
		method := r.method(tx)
		if err := tx.SavePaymentMethod(method); err != nil {
			return err
		}
		sub.PaymentMethod = method.Number
	}
	return tx.SaveSubscription(b)
}
