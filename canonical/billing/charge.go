package billing

import (
	"cmp"
	"fmt"
	"time"

	"github.com/billbox/billbox/canonical"
)

// BillNow charges an active subscription once, today, apart from its schedule. It is how a manual
// schedule is billed.
func (tx *Tx) BillNow(b canonical.Bundle) (*canonical.Payment, error) {
	sub, previous := b.Subscription, *b.Subscription
	obstacle, err := tx.obstacle(sub)
	switch {
	case err != nil:
		return nil, err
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
	p, err := tx.bill(b, tx.TodayFor(sub), true)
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
		sub.LastDue = due
		obstacle, err := tx.obstacle(sub)
		if err == nil && obstacle != "" {
			err = tx.Emit(canonical.Skipped, sub, fmt.Sprintf("%s was not billed: %s", due, obstacle))
		} else if err == nil {
			_, err = tx.bill(b, due, false)
		}
		if err != nil {
			return err
		}
	}
	sub.WakeAt = time.Time{}
	return tx.refresh(b, previous)
}

// obstacle says why a subscription may not be billed for a new date, or nothing if it may.
func (tx *Tx) obstacle(sub *canonical.Subscription) (string, error) {
	if sub.Retrying != 0 {
		return fmt.Sprintf("payment %d is still being retried", sub.Retrying), nil
	}
	return tx.standing(sub)
}

// standing says why a subscription may not be charged at all, or nothing if it may.
func (tx *Tx) standing(sub *canonical.Subscription) (string, error) {
	if sub.Status != canonical.SubscriptionActive {
		return "it is " + string(sub.Status), nil
	}
	customer, err := tx.Customers().Lookup(sub.Customer)
	if customer != nil && customer.Status != canonical.CustomerActive {
		return "its customer is " + string(customer.Status), nil
	}
	return "", err
}

// bill creates and attempts a subscription's payment. The caller refreshes the subscription.
func (tx *Tx) bill(b canonical.Bundle, due canonical.Date, onRequest bool) (*canonical.Payment, error) {
	sub := b.Subscription
	p := &canonical.Payment{
		Meta:   canonical.Meta{Origin: sub.Origin},
		Status: canonical.PaymentPending, Due: due, Money: b.Terms().Money, Attempts: []canonical.Attempt{},
		Subscription: sub.Number, Plan: sub.Plan, Customer: sub.Customer, PaymentMethod: sub.PaymentMethod,
		Reference: sub.Reference, Description: b.Plan.Name,
	}
	if !onRequest {
		p.NotBefore = tx.midnight(sub, due)
	}
	if err := tx.create(p); err != nil {
		return nil, err
	}
	return p, tx.attempt(p, sub, "")
}

// attend is the clock's work on a payment: to charge it, retry it, or settle its refunds.
func (tx *Tx) attend(n canonical.Number) error {
	p, err := tx.Payments().Get(n)
	if err != nil {
		return err
	}
	if p.Status != canonical.PaymentScheduled && p.Status != canonical.PaymentPending {
		return tx.settleRefunds(p)
	}
	b, err := tx.owner(p)
	if err != nil {
		return err
	}
	if b.Subscription == nil {
		return tx.process(p, "")
	}
	sub, previous := b.Subscription, *b.Subscription
	if method, err := tx.PaymentMethods().Lookup(sub.PaymentMethod); err != nil {
		return err
	} else if method != nil && method.VerifyAt.After(tx.now) {
		p.WakeAt = tx.notPast(method.VerifyAt)
		return tx.records.Put(p)
	}
	obstacle, err := tx.standing(sub)
	switch {
	case err != nil:
	case obstacle == "":
		return tx.process(p, "")
	case p.Status == canonical.PaymentPending:
		sub.Retrying = 0
		err = tx.finish(p, canonical.PaymentFailed, canonical.Failed)
	default:
		err = tx.finish(p, canonical.PaymentCancelled, canonical.Cancelled)
	}
	if err != nil {
		return err
	}
	return tx.refresh(b, previous)
}

// process attempts a payment that exists already, and brings its subscription up to date.
func (tx *Tx) process(p *canonical.Payment, outcome canonical.Outcome) error {
	b, err := tx.owner(p)
	if err != nil {
		return err
	}
	if p.Status == canonical.PaymentScheduled {
		if p.NotBefore.IsZero() {
			p.Due = tx.Today()
		}
		if err := tx.finish(p, canonical.PaymentPending, canonical.Processing); err != nil {
			return err
		}
	}
	if b.Subscription == nil {
		return tx.attempt(p, new(canonical.Subscription), outcome)
	}
	previous := *b.Subscription
	if err := tx.attempt(p, b.Subscription, outcome); err != nil {
		return err
	}
	return tx.refresh(b, previous)
}

// attempt charges a pending payment once, with the given outcome or else the one that comes up,
// and counts the result in sub. A one-off payment passes a blank subscription.
func (tx *Tx) attempt(p *canonical.Payment, sub *canonical.Subscription, outcome canonical.Outcome) error {
	method, err := tx.chooseMethod(p, sub)
	if err != nil {
		return err
	}
	if outcome == "" {
		if outcome, err = tx.nextOutcome(p, method); err != nil {
			return err
		}
	}
	change := Change{Action: tx.conclude(p, sub, outcome), Record: p}
	if !isNew(sub) {
		change.Charged = sub
	}
	return tx.apply(change)
}

// conclude adds an attempt to a payment, and decides what follows for it and its subscription.
func (tx *Tx) conclude(p *canonical.Payment, sub *canonical.Subscription, outcome canonical.Outcome) canonical.Action {
	p.Attempts, p.WakeAt = append(p.Attempts, canonical.Attempt{At: tx.now, Outcome: outcome}), time.Time{}
	if sub.Retrying == p.Number {
		sub.Retrying = 0
	}
	if outcome == canonical.Approve {
		p.Status, p.PaidAt = canonical.PaymentPaid, tx.now
		sub.PaidCount, sub.PaidTotal, sub.Failures = sub.PaidCount+1, sub.PaidTotal.Plus(p.Amount), 0
		return canonical.Paid
	}
	sub.Failures = len(p.Attempts)
	if sub.Failures <= sub.Retry.Retries && sub.Retrying == 0 {
		sub.Retrying = p.Number
		p.WakeAt = tx.notPast(tx.midnight(sub, tx.TodayFor(sub).AddDays(sub.Retry.EveryDays)))
		return canonical.Declined
	}
	if p.Status = canonical.PaymentFailed; sub.Retry.Suspend {
		sub.Status = canonical.SubscriptionSuspended
	}
	return canonical.Failed
}

// chooseMethod settles what an attempt is charged to, and returns that method if it exists. A
// payment with none takes its subscription's, unless it is locked to another type. A retry takes
// it in any case, since it may have replaced a bad one.
func (tx *Tx) chooseMethod(p *canonical.Payment, sub *canonical.Subscription) (*canonical.PaymentMethod, error) {
	own, locked := p.PaymentMethod, p.Via
	if len(p.Attempts) > 0 && sub.PaymentMethod != 0 {
		own, locked = 0, ""
	}
	p.PaymentMethod = cmp.Or(own, sub.PaymentMethod)
	method, err := tx.PaymentMethods().Lookup(p.PaymentMethod)
	switch {
	case method == nil:
		p.Via = cmp.Or(p.Via, canonical.Card)
	case own == 0 && locked != "" && locked != method.Type:
		p.PaymentMethod, method = 0, nil
	default:
		p.Via = cmp.Or(locked, method.Type)
	}
	return method, err
}
