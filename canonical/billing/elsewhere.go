package billing

import (
	"time"

	"github.com/billbox/billbox/canonical"
)

// The operations of this file record what a provider has done. They decide nothing, and raise the same
// events as billing's own work.

// RecordAttempt stores a charge or a decline that was made elsewhere, of a new payment or an open one. A decline
// waits for a retry only if retried is set and the terms allow one. It suspends nothing: a status is the provider's to say.
func (tx *Tx) RecordAttempt(p *canonical.Payment, attempt canonical.Attempt, retried bool) error {
	o, err := tx.outlookOfPayment(p)
	if err != nil {
		return err
	}
	sub := o.Subscription
	previous := *sub
	if !retried {
		sub.Retry = canonical.RetryPolicy{}
	}
	outcome := attempt.Outcome
	if outcome != canonical.Approve {
		outcome = canonical.DeclineFor(attempt.Reason)
	}
	if tx.isGateway() && !isNew(sub) && !p.NotBefore.IsZero() {
		// The client sees a bill on its due date, even if the upstream's day begins earlier.
		attempt.At = later(attempt.At, tx.midnight(sub, p.Due))
	}
	err = tx.asAt(attempt.At, func() error {
		if err := tx.beginAttempt(p); err != nil {
			return err
		}
		o.Now = tx.now
		return tx.attempt(o, p, outcome)
	})
	if err != nil || isNew(sub) {
		return err
	}
	sub.Retry = previous.Retry
	sub.Status = previous.Status
	if !sub.Queued && !p.NotBefore.IsZero() {
		sub.LastDue = max(sub.LastDue, p.Due)
	}
	return tx.asAt(tx.endedAt(o.Bundle, attempt.At), func() error { return tx.refresh(o.Bundle, previous) })
}

// endedAt returns when a gateway's subscription ended, if an attempt that is learnt of late was its last. Otherwise it returns now.
func (tx *Tx) endedAt(b canonical.Bundle, attempted time.Time) time.Time {
	sub := b.Subscription
	ended := attempted
	switch {
	case !tx.isGateway():
		return tx.now
	case sub.Queued || b.Capped():
	case sub.End != 0 && b.NextDue(0) == 0:
		ended = later(attempted, tx.midnight(sub, sub.End+1))
	default:
		return tx.now
	}
	if ended.After(tx.now) {
		return tx.now
	}
	return ended
}

func (tx *Tx) beginAttempt(p *canonical.Payment) error {
	switch {
	case isNew(p):
		p.Status = canonical.PaymentPending
		p.Attempts = []canonical.Attempt{}
		return tx.create(p)
	case p.Status == canonical.PaymentScheduled:
		return tx.finish(p, canonical.PaymentPending, canonical.Processing)
	default:
		return nil
	}
}

// RecordReturn stores a refund, a void or a chargeback that was made elsewhere. Of m it reads Type, At, Amount and Reason.
func (tx *Tx) RecordReturn(p *canonical.Payment, m canonical.Movement) error {
	untouched := len(p.Refunds)+len(p.Chargebacks) == 0
	if m.Type == canonical.MovementVoid && untouched && canonical.DateOf(m.At) <= canonical.DateOf(p.PaidAt) {
		return tx.recordVoid(p)
	}
	return tx.asAt(m.At, func() error {
		if m.Type == canonical.MovementChargeback {
			return tx.Chargeback(p, &m.Amount, m.Reason)
		}
		return tx.Refund(p, m.Amount, RefundPolicy{}) // a void too, if billing would call the payment settled
	})
}

func (tx *Tx) recordVoid(p *canonical.Payment) error {
	if err := tx.asAt(p.PaidAt, func() error { return tx.applyVoid(p) }); err != nil {
		return err
	}
	return tx.uncount(p)
}

// RecordQueue adds new payments, each with its NotBefore, to a queue that is kept elsewhere.
func (tx *Tx) RecordQueue(b canonical.Bundle, payments []*canonical.Payment) error {
	sub := b.Subscription
	for _, p := range payments {
		p.Status = canonical.PaymentScheduled
		p.Attempts = []canonical.Attempt{}
		p.Subscription = sub.Number
		p.Plan = sub.Plan
		p.Due = canonical.DateOf(p.NotBefore)
		p.WakeAt = tx.notPast(p.NotBefore)
		if err := tx.create(p); err != nil {
			return err
		}
	}
	return tx.refresh(b, *sub)
}

// RecordNoRetry fails the payment that waits for a retry, since the provider has given it up.
func (tx *Tx) RecordNoRetry(b canonical.Bundle) error {
	previous := *b.Subscription
	if err := tx.dropRetry(b.Subscription); err != nil {
		return err
	}
	return tx.refresh(b, previous)
}

// asAt does some work as if at another time. Only in a gateway may that be later than the clock,
// since its upstream has a clock of its own.
func (tx *Tx) asAt(at time.Time, work func() error) error {
	now := tx.now
	defer func() {
		tx.now = now
		tx.present = time.Time{}
	}()
	switch {
	case CheckTime("at", at) != nil:
	case at.Before(now):
		tx.now = wholeSeconds(at)
	case tx.isGateway():
		tx.now = wholeSeconds(at)
		tx.present = now
	}
	return work()
}
