package billing_test

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	c "github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// world is a sandbox on a real store, whose invariants are checked when the test ends.
type world struct {
	t       *testing.T
	engine  *billing.Engine
	sandbox *store.Sandbox
	wall    atomic.Int64 // the real time, in Unix seconds
}

func newWorld(t *testing.T, now string) *world { return start(t, now, false) }

func start(t *testing.T, now string, realTime bool) *world {
	t.Helper()
	w := &world{t: t, sandbox: &store.Sandbox{Name: "test"}}
	records, err := store.OpenEphemeral()
	w.must(err)
	w.wall.Store(w.time(now).Unix())
	w.engine = billing.New(billing.Config{Store: records, Wall: func() time.Time { return time.Unix(w.wall.Load(), 0) }})
	var begin billing.Start
	if !realTime {
		begin.Now = w.time(now)
	}
	w.must(w.engine.Create(w.sandbox, begin))
	t.Cleanup(func() {
		w.must(w.engine.View(w.sandbox, (*billing.Tx).Check))
		w.must(records.Close())
	})
	return w
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) time(text string) time.Time {
	w.t.Helper()
	if len(text) == len(time.DateOnly) {
		text += "T00:00:00Z"
	}
	t, err := time.Parse(time.RFC3339, text)
	w.must(err)
	return t
}

func (w *world) date(text string) c.Date { return c.DateOf(w.time(text)) }

func (w *world) amount(text string) c.Amount {
	w.t.Helper()
	a, err := c.ParseAmount("amount", text)
	w.must(err)
	return a
}

func (w *world) usd(text string) c.Price {
	return c.FlatPrice("USD", w.amount(text), c.Amount{}, w.amount(text))
}

func (w *world) try(fn func(*billing.Tx) error) error { return w.engine.Update(w.sandbox, "", fn) }

func (w *world) do(fn func(*billing.Tx) error) {
	w.t.Helper()
	w.must(w.try(fn))
}

// monthly creates a subscription of 8.20 USD, after edits have had their say.
func (w *world) monthly(first string, edits ...func(c.Bundle)) c.Number {
	w.t.Helper()
	b := c.Bundle{
		Plan:         &c.Plan{Price: w.usd("8.20"), Schedule: c.Recurring(1, c.Month, w.date(first))},
		Subscription: &c.Subscription{Start: w.date(first)},
	}
	for _, edit := range edits {
		edit(b)
	}
	w.do(func(tx *billing.Tx) error { return tx.SaveSubscription(b) })
	return b.Subscription.Number
}

func (w *world) onSubscription(n c.Number, fn func(*billing.Tx, c.Bundle) error) error {
	return w.try(func(tx *billing.Tx) error {
		b, err := tx.GetBundle(n)
		if err != nil {
			return err
		}
		return fn(tx, b)
	})
}

func (w *world) onPayment(n c.Number, fn func(*billing.Tx, *c.Payment) error) error {
	return w.try(func(tx *billing.Tx) error {
		p, err := tx.Payments().Get(n)
		if err != nil {
			return err
		}
		return fn(tx, p)
	})
}

func (w *world) edit(n c.Number, edit func(c.Bundle)) {
	w.t.Helper()
	w.must(w.onSubscription(n, func(tx *billing.Tx, b c.Bundle) error {
		edit(b)
		return tx.SaveSubscription(b)
	}))
}

func (w *world) script(next ...c.Outcome) {
	w.t.Helper()
	w.do(func(tx *billing.Tx) error { return tx.Script(0, next) })
}

func (w *world) advanceTo(to string) {
	w.t.Helper()
	w.must(w.runUntil(w.time(to)))
}

func (w *world) runUntil(to time.Time) error {
	for {
		if done, err := w.engine.Step(w.sandbox, to, new(billing.Tally)); done || err != nil {
			return err
		}
	}
}

func (w *world) subscription(n c.Number) (sub *c.Subscription) {
	w.t.Helper()
	w.must(w.onSubscription(n, func(_ *billing.Tx, b c.Bundle) error {
		sub = b.Subscription
		return nil
	}))
	return sub
}

func (w *world) payments() (all []*c.Payment) {
	w.t.Helper()
	w.do(func(tx *billing.Tx) (err error) {
		all, err = tx.Payments().Page(store.Query{}, 0, -1)
		return err
	})
	return all
}

// wantPayments takes one "date amount status" for each payment, oldest first.
func (w *world) wantPayments(want ...string) {
	w.t.Helper()
	var got []string
	for _, p := range w.payments() {
		got = append(got, fmt.Sprint(p.Due, " ", p.Amount, " ", p.Status))
	}
	if strings.Join(got, "\n") != strings.Join(want, "\n") {
		w.t.Errorf("payments:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func (w *world) wantStatus(n c.Number, want c.SubscriptionStatus) {
	w.t.Helper()
	if got := w.subscription(n).Status; got != want {
		w.t.Errorf("subscription %d is %s, want %s", n, got, want)
	}
}

func (w *world) wantRefusal(err error, words string) {
	w.t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		w.t.Errorf("got %v, want a refusal with %q", err, words)
	}
}
