package billing

import (
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// Tx is one transaction on one sandbox, at one instant of its clock. Operations update the record
// that they are given, which must have been read in the same transaction.
type Tx struct {
	engine   *Engine
	records  *store.Tx
	sandbox  *store.Sandbox
	actor    string
	clock    clock
	now      time.Time
	wake     bool
	tally    Tally
	cautions *[]Caution // a pointer, since the released Tx is comparable
	// ledgerAt is the time of the last movement, once one has been entered.
	ledgerAt time.Time
	relay    *Relay
	// present is the clock's time while something is recorded that an upstream has done at a later one.
	present time.Time
}

// Now returns the sandbox's time, in whole seconds and UTC.
func (tx *Tx) Now() time.Time { return tx.now }

// Today returns the sandbox's date in UTC.
func (tx *Tx) Today() canonical.Date { return canonical.DateOf(tx.now) }

// TodayFor returns the sandbox's date in a subscription's zone.
func (tx *Tx) TodayFor(sub *canonical.Subscription) canonical.Date {
	return canonical.DateOf(tx.now.In(tx.zoneOf(sub)))
}

// Actor returns the dialect whose request this is. It is empty for the clock.
func (tx *Tx) Actor() string { return tx.actor }

// Sandbox returns the sandbox's name and settings.
func (tx *Tx) Sandbox() *store.Sandbox { return tx.sandbox }

// Customers reads customers.
func (tx *Tx) Customers() store.Table[canonical.Customer] {
	return store.NewTable[canonical.Customer](tx.records, canonical.KindCustomer)
}

// PaymentMethods reads payment methods.
func (tx *Tx) PaymentMethods() store.Table[canonical.PaymentMethod] {
	return store.NewTable[canonical.PaymentMethod](tx.records, canonical.KindPaymentMethod)
}

// Plans reads plans.
func (tx *Tx) Plans() store.Table[canonical.Plan] {
	return store.NewTable[canonical.Plan](tx.records, canonical.KindPlan)
}

// Subscriptions reads subscriptions.
func (tx *Tx) Subscriptions() store.Table[canonical.Subscription] {
	return store.NewTable[canonical.Subscription](tx.records, canonical.KindSubscription)
}

// Payments reads payments.
func (tx *Tx) Payments() store.Table[canonical.Payment] {
	return store.NewTable[canonical.Payment](tx.records, canonical.KindPayment)
}

// Invoices reads invoices.
func (tx *Tx) Invoices() store.Table[canonical.Invoice] {
	return store.NewTable[canonical.Invoice](tx.records, canonical.KindInvoice)
}

// Checkouts reads checkouts.
func (tx *Tx) Checkouts() store.Table[canonical.Checkout] {
	return store.NewTable[canonical.Checkout](tx.records, canonical.KindCheckout)
}

// Events reads events.
func (tx *Tx) Events() store.Table[canonical.Event] {
	return store.NewTable[canonical.Event](tx.records, canonical.KindEvent)
}

// Deliveries reads webhook deliveries.
func (tx *Tx) Deliveries() store.Table[canonical.Delivery] {
	return store.NewTable[canonical.Delivery](tx.records, canonical.KindDelivery)
}

// Notes reads a series of notes.
func (tx *Tx) Notes(series string) store.Table[canonical.Note] {
	return store.NewTable[canonical.Note](tx.records, canonical.NoteKind(series))
}

// Bundle returns a subscription with its plan.
func (tx *Tx) Bundle(sub *canonical.Subscription) (canonical.Bundle, error) {
	plan, err := tx.Plans().Get(sub.Plan)
	return canonical.Bundle{Subscription: sub, Plan: plan}, err
}

// GetBundle returns subscription n with its plan, or a NotFound error.
func (tx *Tx) GetBundle(n canonical.Number) (canonical.Bundle, error) {
	sub, err := tx.Subscriptions().Get(n)
	if err != nil {
		return canonical.Bundle{}, err
	}
	return tx.Bundle(sub)
}

// zoneOf falls back on UTC only for a subscription that could not have been stored.
func (tx *Tx) zoneOf(sub *canonical.Subscription) *time.Location {
	zone, err := tx.engine.zone(sub.Zone)
	if err != nil {
		return time.UTC
	}
	return zone
}

// midnight returns when a date falls due for a subscription.
func (tx *Tx) midnight(sub *canonical.Subscription, d canonical.Date) time.Time {
	return d.In(tx.zoneOf(sub)).UTC()
}

// notPast returns the time at which to do work that is due at t: at once, if t has passed.
func (tx *Tx) notPast(t time.Time) time.Time {
	at := later(t, tx.now)
	tx.expect(at)
	return at
}

// expect has a real-time clock look again for its next work, if at is set.
func (tx *Tx) expect(at time.Time) {
	tx.wake = tx.wake || (tx.clock.Follows && !at.IsZero())
}
