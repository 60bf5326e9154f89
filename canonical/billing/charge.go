package billing

import (
	"fmt"
	"time"

	"github.com/billbox/billbox/canonical"
)

// BillNow charges an active subscription once, today, apart from its schedule. It is how a manual
// schedule is billed.
func (tx *Tx) BillNow(b canonical.Bundle) (*canonical.Payment, error) {
	sub, previous := b.Subscription, *b.Subscription
	o, err := tx.outlookFor(b)
	if err != nil {
		return nil, err
	}
	obstacle := o.Obstacle(nil)
	switch {
	case sub.Queued:
		obstacle = "it bills only the payments linked to it"
	case tx.TodayFor(sub) < sub.Start:
		obstacle = "it starts on " + sub.Start.String()
	case b.Capped():
		obstacle = "it has reached its cap"
	}
	if obstacle != "" {
		return nil, canonical.Conflict("the subscription cannot be billed: %s", obstacle)
	}
	p, err := tx.bill(o, tx.TodayFor(sub), true)
	if err != nil {
		return nil, err
	}
	return p, tx.refresh(b, previous)
}

// renew is the clock's work on a subscription: to bill its due date, or to end it.
func (tx *Tx) renew(n canonical.Number) error {
	b, err := tx.GetBundle(n)
	if err != nil {
		return err
	}
	sub, previous := b.Subscription, *b.Subscription
	if due := sub.NextDue; due != 0 && !sub.Queued {
		if err := tx.billOrSkip(b, due); err != nil {
			return err
		}
	}
	sub.WakeAt = time.Time{}
	return tx.refresh(b, previous)
}

func (tx *Tx) billOrSkip(b canonical.Bundle, due canonical.Date) error {
	b.Subscription.LastDue = due
	o, err := tx.outlookFor(b)
	if err != nil {
		return err
	}
	if obstacle := o.Obstacle(nil); obstacle != "" {
		return tx.Emit(canonical.Skipped, b.Subscription, fmt.Sprintf("%s was not billed: %s", due, obstacle))
	}
	_, err = tx.bill(o, due, false)
	return err
}

// bill creates and attempts a subscription's payment. The caller refreshes the subscription.
func (tx *Tx) bill(o canonical.Outlook, due canonical.Date, onRequest bool) (*canonical.Payment, error) {
	p := tx.paymentOf(o, due)
	if !onRequest {
		p.NotBefore = tx.midnight(o.Subscription, due)
	}
	if err := tx.create(p); err != nil {
		return nil, err
	}
	return p, tx.attempt(o, p, "")
}

// paymentOf returns a subscription's new payment for a date.
func (*Tx) paymentOf(o canonical.Outlook, due canonical.Date) *canonical.Payment {
	sub := o.Subscription
	return &canonical.Payment{
		Meta:   canonical.Meta{Origin: sub.Origin},
		Status: canonical.PaymentPending, Due: due, Money: o.Terms().Money, Attempts: []canonical.Attempt{},
		Subscription: sub.Number, Plan: sub.Plan, Customer: sub.Customer, PaymentMethod: sub.PaymentMethod,
		Reference: sub.Reference, Description: o.Plan.Name,
	}
}

// attend is the clock's work on a payment: to charge it, retry it, or settle its refunds.
func (tx *Tx) attend(n canonical.Number) error {
	p, err := tx.Payments().Get(n)
	if err != nil {
		return err
	}
	if !p.Open() {
		return tx.settleRefunds(p, nil)
	}
	o, err := tx.outlookOfPayment(p)
	if err != nil {
		return err
	}
	if until := o.HeldUntil(p); !until.IsZero() {
		p.WakeAt = tx.notPast(until)
		return tx.records.Put(p)
	}
	if isNew(o.Subscription) || o.Obstacle(p) == "" {
		return tx.processWith(o, p, "")
	}
	previous := *o.Subscription
	if p.Status == canonical.PaymentPending {
		err = tx.dropRetry(o.Subscription)
	} else {
		err = tx.finish(p, canonical.PaymentCancelled, canonical.Cancelled)
	}
	if err != nil {
		return err
	}
	return tx.refresh(o.Bundle, previous)
}

// outlookOfPayment gives a one-off payment a blank subscription.
func (tx *Tx) outlookOfPayment(p *canonical.Payment) (canonical.Outlook, error) {
	b, err := tx.owner(p)
	if err != nil {
		return canonical.Outlook{}, err
	}
	if b.Subscription == nil {
		b.Subscription = new(canonical.Subscription)
	}
	return tx.outlookFor(b, p)
}

// process attempts a payment that exists already, and brings its subscription up to date.
func (tx *Tx) process(p *canonical.Payment, outcome canonical.Outcome) error {
	o, err := tx.outlookOfPayment(p)
	if err != nil {
		return err
	}
	return tx.processWith(o, p, outcome)
}

func (tx *Tx) processWith(o canonical.Outlook, p *canonical.Payment, outcome canonical.Outcome) error {
	if p.Status == canonical.PaymentScheduled {
		if p.NotBefore.IsZero() {
			p.Due = tx.Today()
		}
		if err := tx.finish(p, canonical.PaymentPending, canonical.Processing); err != nil {
			return err
		}
	}
	previous := *o.Subscription
	if err := tx.attempt(o, p, outcome); err != nil || isNew(o.Subscription) {
		return err
	}
	return tx.refreshBy(tx.advanceQueue, o.Bundle, previous)
}

// attempt charges a pending payment once, with the given outcome or else the one that comes up.
func (tx *Tx) attempt(o canonical.Outlook, p *canonical.Payment, outcome canonical.Outcome) (err error) {
	attempts := len(p.Attempts)
	if attempts == 0 {
		if err := tx.freeze(o, p); err != nil {
			return err
		}
	}
	if outcome == "" && !p.Free() {
		outcome, err = tx.nextOutcome(p)
		if err != nil {
			return err
		}
	}
	action, method := o.Charge(p, outcome)
	tx.expect(p.WakeAt)
	change := Change{Action: action, Record: p}
	if len(p.Attempts) > attempts {
		change.Movement = attemptMovement(p, method)
	}
	if !isNew(o.Subscription) {
		change.Charged = o.Subscription
	}
	return tx.apply(change)
}

func (tx *Tx) freeze(o canonical.Outlook, p *canonical.Payment) error {
	b := o.Bundle
	if isNew(b.Subscription) {
		b = canonical.Bundle{}
	}
	for _, observer := range tx.engine.config.Observers {
		if freezer, ok := observer.(Freezer); ok {
			if err := freezer.Freeze(tx, p, b); err != nil {
				return err
			}
		}
	}
	return nil
}
