package hipay

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// world lets a test change records as another dialect would, straight through the engine. It
// starts with customer 1 and two active subscriptions to one plan of 10.00 EUR.
type world struct {
	t    *testing.T
	call *adapters.Call
}

func newWorld(t *testing.T) world {
	t.Helper()
	db, err := store.OpenEphemeral()
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	w := world{t, &adapters.Call{
		Request: httptest.NewRequest(http.MethodGet, "/", nil), Dialect: dialectName, Sandbox: &store.Sandbox{Name: "test"},
		Engine: billing.New(billing.Config{Store: db, Observers: []billing.Observer{New()}}),
	}}
	must(t, w.call.Engine.Create(w.call.Sandbox, billing.Start{Now: time.Date(2025, 1, 15, 10, 0, 0, 0, time.UTC), Seed: func(tx *billing.Tx) error {
		ten, start := canonical.Whole(10), canonical.NewDate(2025, 2, 1)
		plan := &canonical.Plan{Shared: true, Price: canonical.FlatPrice(euro, ten, canonical.Amount{}, ten), Schedule: canonical.Recurring(1, canonical.Month, start)}
		subscribe := func() error {
			return tx.SaveSubscription(canonical.Bundle{Plan: plan, Subscription: &canonical.Subscription{Customer: 1, Start: start}})
		}
		return errors.Join(tx.SaveCustomer(new(canonical.Customer)), tx.SavePlan(plan), subscribe(), subscribe())
	}}))
	return w
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (w world) do(fn func(s tastypie.Scope) error) {
	w.t.Helper()
	must(w.t, w.call.Update(func(tx *billing.Tx) error { return fn(tastypie.Scope{Call: w.call, Tx: tx}) }))
}

func (w world) subscription(n canonical.Number) (reply subscriptionReply) {
	w.t.Helper()
	w.do(func(s tastypie.Scope) (err error) {
		reply, err = subscriptions{}.Get(s, n)
		return err
	})
	return reply
}

func TestEditingASharedRowReachesOneSubscription(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.do(func(s tastypie.Scope) error {
		in := rowRequest{billLink: billLink{Subscription: tastypie.Related[tastypie.Identity]{Link: subscriptionBill.uri(2)}}}
		in.Qty.Value, in.Qty.Present = "3", true
		_, err := newRows(subscriptionBill).Save(s, 1, in)
		return err
	})
	if first, second := *w.subscription(1).Rows[0].Qty, *w.subscription(2).Rows[0].Qty; first != "1.00" || second != "3.00" {
		t.Errorf("the quantities are %s and %s; want 1.00 and 3.00", first, second)
	}
}

func TestAHiddenSubscriptionIsNeitherListedNorOverwritten(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.do(func(s tastypie.Scope) error {
		b, err := s.Tx.GetBundle(2)
		if err != nil {
			return err
		}
		b.SetDates(b.Subscription.Start, canonical.Recurring(1, canonical.Week, b.Subscription.Start))
		return s.Tx.SaveSubscription(b)
	})
	w.do(func(s tastypie.Scope) error {
		_, subscriptionErr := subscriptions{}.Save(s, 2, subscriptionRequest{})
		_, rowErr := newRows(subscriptionBill).Save(s, 2, rowRequest{})
		if !canonical.IsNotFound(subscriptionErr) || !canonical.IsNotFound(rowErr) {
			t.Errorf("saving it gave %v, and saving its row %v; want not found", subscriptionErr, rowErr)
		}
		ids, total, err := subscriptions{}.List(s)
		if listed := slices.Collect(ids); total != 1 || !slices.Equal(listed, []canonical.Number{1}) {
			t.Errorf("the list has %v of %d; want only subscription 1", listed, total)
		}
		return err
	})
	if warnings := w.call.Warnings; len(warnings) != 1 || !strings.Contains(warnings[0].Message, "every week") {
		t.Errorf("want one warning with the reason; got %v", warnings)
	}
}

func TestAnArchivedCustomerIsOffTheListUntilRestored(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for want, status := range []canonical.CustomerStatus{canonical.CustomerArchived, canonical.CustomerActive} {
		w.do(func(s tastypie.Scope) error {
			customer, err := s.Tx.Customers().Get(1)
			if err != nil {
				return err
			}
			customer.Status = status
			saveErr := s.Tx.SaveCustomer(customer)
			ids, total, err := clients{}.List(s)
			if listed := slices.Collect(ids); total != want || len(listed) != want {
				t.Errorf("%s: the list has %v of %d; want %d", status, listed, total, want)
			}
			return errors.Join(saveErr, err)
		})
	}
}

func TestARefundAndACancellationElsewhereAreNotified(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.do(func(s tastypie.Scope) error {
		in := payRequest{billLink: billLink{Subscription: tastypie.Related[tastypie.Identity]{Link: subscriptionBill.uri(1)}}}
		_, saveErr := transactions{subscriptionBill}.Save(s, 0, in)
		checkout, err := s.Tx.Checkouts().Get(1)
		if err != nil {
			return errors.Join(saveErr, err)
		}
		return s.Tx.AnswerCheckout(checkout, canonical.Approve, &canonical.PaymentMethod{Type: canonical.Card})
	})
	_, err := w.call.Engine.Step(w.call.Sandbox, time.Date(2025, 1, 17, 0, 0, 0, 0, time.UTC), new(billing.Tally))
	must(t, err)
	w.do(func(s tastypie.Scope) error {
		p, paymentErr := s.Tx.Payments().Get(1)
		b, err := s.Tx.GetBundle(1)
		if err := errors.Join(paymentErr, err); err != nil {
			return err
		}
		return errors.Join(s.Tx.Refund(p, canonical.Whole(4), billing.RefundPolicy{}), s.Tx.CancelSubscription(b))
	})
	var got []string
	notifications := w.subscription(1).Transactions[1:]
	for _, n := range notifications {
		got = append(got, fmt.Sprint(*n.Operation, " ", *n.OrigAmount, " ", *n.TransID == *notifications[0].TransID))
	}
	if want := []string{"authorization 10.00 true", "capture 10.00 true", "refund 4.00 true", "cancellation 10.00 true"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
