package mirror

import (
	"cmp"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/internal/live"
)

// Movement records a movement unless it is known. It reports whether it was new. Movements must come in the order of time.
func (m Mirror) Movement(movement live.Movement) (isNew bool, err error) {
	links := m.links(canonical.KindPayment)
	p, err := m.Tx.Payments().Lookup(links.Number(movement.Payment))
	switch {
	case err != nil:
		return false, err
	case !movement.IsAttempt():
		return m.recordReturn(p, movement)
	case p != nil && (p.Status != canonical.PaymentScheduled || len(p.Attempts) > 0):
		return false, nil
	case p == nil:
		p, err = m.paymentOf(movement)
	}
	if err != nil {
		return false, err
	}
	attempt := canonical.Attempt{At: movement.At, Outcome: canonical.Approve}
	if movement.Type == canonical.MovementDecline {
		attempt = canonical.Attempt{At: movement.At, Outcome: canonical.Decline, Reason: movement.Reason}
	}
	if err := m.Tx.RecordAttempt(p, attempt, m.Provider.Retries); err != nil {
		return false, err
	}
	link, err := links.Of(p.Number)
	if err != nil {
		return false, err
	}
	link.Lead(movement.Payment) // a retry may have an id of its own, and a refund must name the last
	return true, links.Save(link)
}

// paymentOf returns the payment that an attempt is of: one that waits for it, or else a new one.
func (m Mirror) paymentOf(attempt live.Movement) (*canonical.Payment, error) {
	p := &canonical.Payment{
		Meta: canonical.Meta{Origin: m.Origin}, Due: attempt.Due, Money: attempt.Money, Reference: attempt.Reference,
		Customer: m.existingCustomer(attempt.Customer), PaymentMethod: m.links(canonical.KindPaymentMethod).Number(attempt.Method),
	}
	sub, err := m.Tx.Subscriptions().Lookup(m.links(canonical.KindSubscription).Number(attempt.Subscription))
	if sub == nil {
		return p, err
	}
	b, err := m.Tx.Bundle(sub)
	if err != nil {
		return nil, err
	}
	if waiting, err := m.waitingFor(b, attempt); waiting != nil || err != nil {
		return waiting, err
	}
	p.Origin = sub.Origin
	p.Subscription = sub.Number
	p.Plan = sub.Plan
	p.Customer = cmp.Or(sub.Customer, p.Customer)
	p.Reference = cmp.Or(sub.Reference, p.Reference)
	p.Description = b.Plan.Name
	if billed := b.Terms().Money; attempt.Overall && !sub.Queued && billed.Amount.Exceeds(p.Amount) {
		p.Money = billed
	}
	isPeriod, err := m.isNewPeriod(b, attempt.Due)
	if isPeriod {
		p.NotBefore = attempt.At
	}
	return p, err
}

// waitingFor returns the payment whose retry an attempt is, or the queued one of its date, or nil.
func (m Mirror) waitingFor(b canonical.Bundle, attempt live.Movement) (*canonical.Payment, error) {
	sub := b.Subscription
	retrying, err := m.Tx.Payments().Lookup(sub.Retrying)
	switch {
	case err != nil:
		return nil, err
	case retrying != nil && canonical.DateOf(retrying.WakeAt) == attempt.Due && retrying.Same(attempt.Money):
		return retrying, nil
	case retrying != nil:
		return nil, m.Tx.RecordNoRetry(b)
	case !sub.Queued:
		return nil, nil
	}
	queue, err := m.Tx.Queue(sub)
	for _, p := range queue {
		isDue := p.Status == canonical.PaymentScheduled && p.Due == attempt.Due && (attempt.Overall || p.Same(attempt.Money))
		if isDue && !m.isTied(p) {
			return p, err
		}
	}
	return nil, err
}

// isTied reports whether a payment stands for one of the provider's own, and so for no other.
func (m Mirror) isTied(p *canonical.Payment) bool {
	link, err := m.links(canonical.KindPayment).Of(p.Number)
	return err != nil || link.ID() != ""
}

// isNewPeriod tells a bill of the schedule from a second charge on one date.
func (m Mirror) isNewPeriod(b canonical.Bundle, due canonical.Date) (bool, error) {
	if b.Subscription.Queued {
		return true, nil
	}
	if b.Terms().Schedule.Unit == canonical.Manual {
		return false, nil
	}
	for p, err := range m.Tx.Payments().All(store.Query{Index: store.OfSubscription(b.Subscription.Number), Backward: true}) {
		if err != nil || !p.NotBefore.IsZero() {
			return err == nil && p.Due < due, err
		}
	}
	return true, nil
}

func (m Mirror) recordReturn(p *canonical.Payment, back live.Movement) (isNew bool, err error) {
	links := m.links(canonical.KindPayment)
	if p == nil || p.Status != canonical.PaymentPaid || links.Number(back.ID) != 0 {
		return false, nil
	}
	amount := back.Amount
	switch {
	case back.WithRefunds:
		amount = amount.Minus(p.Amount.Minus(p.Remaining()))
	case back.Overall && back.Type == canonical.MovementChargeback:
		amount = amount.Minus(p.ChargedBack())
	case back.Overall:
		amount = amount.Minus(p.Refunded())
	}
	if amount.Exceeds(p.Remaining()) {
		amount = p.Remaining()
	}
	if !amount.IsPositive() {
		return false, nil
	}
	returned := canonical.Movement{Type: back.Type, At: back.At, Money: canonical.Money{Amount: amount}, Reason: back.Reason}
	if err := m.Tx.RecordReturn(p, returned); err != nil {
		return false, err
	}
	return true, links.Add(p.Number, back.ID)
}
