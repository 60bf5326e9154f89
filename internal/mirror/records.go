package mirror

import (
	"reflect"
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/live"
)

// Mirror writes what a provider has into one transaction. A record that is linked already is left as it is.
type Mirror struct {
	Tx       *billing.Tx
	Provider live.Provider
	// KeepNumbers gives a record the provider's own id as its number, where that is a number.
	KeepNumbers bool
	// Origin is the dialect whose webhooks the new records raise. Empty is that of seed data.
	Origin string
}

func (m Mirror) links(kind canonical.Kind) Links[Bare] { return LinksOf[Bare](m.Tx, kind) }

// meta makes another account's record a new one of this sandbox.
func (m Mirror) meta(id string, old canonical.Meta) canonical.Meta {
	fresh := canonical.Meta{Origin: m.Origin}
	if own := old.Ext[m.Provider.Name]; own != nil { // any other part is a translation's
		fresh.Ext = canonical.Ext{m.Provider.Name: own}
	}
	if number, isNumber := canonical.ParseNumber(id); isNumber && m.KeepNumbers {
		fresh.Number = number
	}
	return fresh
}

// Customer returns a customer's number.
func (m Mirror) Customer(c live.Customer) (canonical.Number, error) {
	links := m.links(canonical.KindCustomer)
	if n := links.Number(c.ID); n != 0 || c.Record == nil {
		return n, nil
	}
	record := *c.Record
	record.Meta = m.meta(c.ID, record.Meta)
	if err := m.Tx.SaveCustomer(&record); err != nil {
		return 0, err
	}
	return record.Number, links.Add(record.Number, c.ID)
}

// existingCustomer returns zero for a customer who has been deleted here.
func (m Mirror) existingCustomer(id string) canonical.Number {
	if n := m.links(canonical.KindCustomer).Number(id); m.Tx.Customers().Has(n) {
		return n
	}
	return 0
}

// Method returns a payment method's number.
func (m Mirror) Method(method live.Method) (canonical.Number, error) {
	links := m.links(canonical.KindPaymentMethod)
	if n := links.Number(method.ID); n != 0 || method.Record == nil {
		return n, nil
	}
	record := *method.Record
	record.Meta = m.meta("", record.Meta)
	record.Customer = m.existingCustomer(method.Customer)
	if m.Tx.PaymentMethods().Count(store.WithToken(record.Token)) > 0 {
		record.Token = ""
	}
	if err := m.Tx.SavePaymentMethod(&record); err != nil || method.ID == "" {
		return record.Number, err
	}
	return record.Number, links.Add(record.Number, method.ID)
}

// Subscription returns a subscription's number. Its past comes afterwards, as movements.
func (m Mirror) Subscription(s *live.Subscription) (n canonical.Number, err error) {
	links := m.links(canonical.KindSubscription)
	if n := links.Number(s.ID); n != 0 {
		return n, nil
	}
	b := canonical.Bundle{Subscription: new(*s.Settled.Subscription)}
	sub := b.Subscription
	sub.Meta = m.meta(s.ID, sub.Meta)
	sub.Status = s.Status()
	sub.Progress = canonical.Progress{LastDue: min(sub.LastDue, m.Tx.TodayFor(sub)), Unpriced: sub.Unpriced}
	sub.Refused = sub.Queued && sub.Status == canonical.SubscriptionPending && len(s.Queue) > 0
	if _, err := m.Customer(live.Customer{ID: s.Customer, Record: s.Settled.Customer}); err != nil {
		return 0, err
	}
	sub.Customer = m.existingCustomer(s.Customer)
	if sub.PaymentMethod, err = m.methodOf(s); err != nil {
		return 0, err
	}
	if b.Plan, err = m.planOf(s); err != nil {
		return 0, err
	}
	if err := m.Tx.SaveSubscription(b); err != nil {
		return 0, err
	}
	if err := m.queue(b, s.Queue); err != nil {
		return 0, err
	}
	return sub.Number, links.Add(sub.Number, s.ID)
}

func (m Mirror) methodOf(s *live.Subscription) (canonical.Number, error) {
	if !m.Provider.HasTokens {
		return 0, nil // a queue takes it from its payments
	}
	record := s.Settled.PaymentMethod
	if record == nil { // it was deleted, so its charges fail
		record = &canonical.PaymentMethod{Type: canonical.Card, Status: canonical.MethodCancelled}
	}
	n, err := m.Method(live.Method{ID: s.Method, Customer: s.Customer, Record: record})
	if !m.Tx.PaymentMethods().Has(n) {
		return 0, err
	}
	return n, err
}

// planOf returns a plan that other subscriptions share at the provider, or else a new one.
func (m Mirror) planOf(s *live.Subscription) (*canonical.Plan, error) {
	links := m.links(canonical.KindPlan)
	if n := links.Number(s.Plan); n != 0 {
		return m.Tx.Plans().Get(n)
	}
	plan := new(*s.Settled.Plan)
	plan.Meta = m.meta("", plan.Meta)
	plan.Price.Lines = slices.Clone(plan.Price.Lines)
	for i := range plan.Price.Lines {
		plan.Price.Lines[i].Number = 0
	}
	if s.Plan == "" {
		return plan, nil
	}
	if err := m.Tx.SavePlan(plan); err != nil {
		return nil, err
	}
	return plan, links.Add(plan.Number, s.Plan)
}

func (m Mirror) queue(b canonical.Bundle, queue []live.Waiting) error {
	if len(queue) == 0 {
		return nil
	}
	payments := make([]*canonical.Payment, len(queue))
	for i, waiting := range queue {
		payments[i] = m.paymentFor(waiting)
		if i > 0 && waiting.Customer == queue[i-1].Customer && reflect.DeepEqual(waiting.Instrument, queue[i-1].Instrument) {
			payments[i].PaymentMethod = payments[i-1].PaymentMethod
		} else if err := m.addInstrument(payments[i], waiting); err != nil {
			return err
		}
	}
	if err := m.Tx.RecordQueue(b, payments); err != nil {
		return err
	}
	for i, waiting := range queue {
		if err := m.links(canonical.KindPayment).Add(payments[i].Number, waiting.ID); err != nil {
			return err
		}
	}
	return nil
}

func (m Mirror) paymentFor(w live.Waiting) *canonical.Payment {
	return &canonical.Payment{
		Meta: canonical.Meta{Origin: m.Origin}, Money: w.Money, NotBefore: w.At,
		Customer: m.existingCustomer(w.Customer), Reference: w.Reference, Description: w.Description,
	}
}

func (m Mirror) addInstrument(p *canonical.Payment, w live.Waiting) (err error) {
	p.PaymentMethod, err = m.Method(live.Method{Customer: w.Customer, Record: w.Instrument})
	return err
}

// Waiting adds a single payment that is still to be charged.
func (m Mirror) Waiting(w live.Waiting) error {
	links := m.links(canonical.KindPayment)
	if links.Number(w.ID) != 0 {
		return nil
	}
	p := m.paymentFor(w)
	if err := m.addInstrument(p, w); err != nil {
		return err
	}
	if err := m.Tx.SavePayment(p); err != nil {
		return err
	}
	return links.Add(p.Number, w.ID)
}

// Conclude is for a subscription whose past has been recorded. It ends the retries that the provider shows to be
// over, and keeps what is left under a cap the same even if the provider's history is incomplete.
func (m Mirror) Conclude(s *live.Subscription) error {
	b, err := m.Tx.GetBundle(m.links(canonical.KindSubscription).Number(s.ID))
	if err != nil {
		return err
	}
	sub, shown := b.Subscription, s.Settled.Subscription
	retrying, err := m.Tx.Payments().Lookup(sub.Retrying)
	if retrying != nil && (shown.Failures == 0 || !sub.Bills() || canonical.DateOf(retrying.WakeAt) < m.Tx.Today()) {
		err = m.Tx.RecordNoRetry(b)
	}
	if err != nil {
		return err
	}
	if sub.Cap.IsZero() || sub.PaidTotal.Equal(shown.PaidTotal) {
		return nil
	}
	sub.Cap = shown.Cap.Minus(shown.PaidTotal).Plus(sub.PaidTotal)
	if !sub.Cap.IsPositive() { // zero would be no cap
		sub.Cap = shown.Cap
		sub.Status = canonical.SubscriptionCancelled
	}
	return m.Tx.SaveSubscription(b)
}
