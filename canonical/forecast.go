package canonical

import (
	"cmp"
	"iter"
	"slices"
	"time"
)

// ComingAttempt is an attempt that the clock will make if nothing is edited meanwhile.
type ComingAttempt struct {
	Charge
	At      time.Time
	Outcome Outcome // Approve or Decline
	Reason  Reason
	Retry   bool // the payment has been attempted before
}

// Attempts foretells the subscription's coming attempts in order, declined ones and retries
// included. A payment of zero counts as approved. It ends when no more will be made, or with a new
// date's decline that every later one would repeat. It changes no record.
func (o Outlook) Attempts() iter.Seq[ComingAttempt] {
	return func(yield func(ComingAttempt) bool) {
		r := rehearse(o)
		for r.next() {
			attempt, made := r.do()
			if made && !yield(attempt) {
				return
			}
		}
	}
}

// Forecast returns up to n charges that will be collected, in the order of their collection.
func (o Outlook) Forecast(n int) []Charge {
	charges := []Charge{}
	for attempt := range o.Attempts() {
		if len(charges) >= n {
			break
		}
		if attempt.Outcome == Approve {
			charges = append(charges, attempt.Charge)
		}
	}
	return charges
}

// NextBill returns the next date for which the payer will be asked for money, or zero if there is
// none. A retry is no new date, and the answer may be a decline.
func (o Outlook) NextBill() Date {
	for attempt := range o.Attempts() {
		if !attempt.Retry {
			return attempt.Due
		}
	}
	return 0
}

// rehearsal plays the clock's work on copies of a subscription and its open payments.
type rehearsal struct {
	Outlook
	open    []*Payment // by the time and order in which the clock takes them
	payment *Payment   // the one that is up; nil if it is the subscription's turn
	futile  bool       // every new date would be skipped or declined
}

func rehearse(o Outlook) *rehearsal {
	sub := *o.Subscription
	o.Subscription = &sub
	r := &rehearsal{Outlook: o}
	for _, stored := range o.Payments {
		if !stored.Open() {
			continue
		}
		p := *stored
		p.Attempts = slices.Clone(p.Attempts)
		if p.WakeAt.IsZero() { // it was never stored
			p.WakeAt = o.dawn(p.Due)
		}
		r.open = append(r.open, &p)
	}
	slices.SortStableFunc(r.open, byTurn)
	if sub.WakeAt.IsZero() {
		r.follow()
	}
	return r
}

func byTurn(a, b *Payment) int {
	return cmp.Or(a.WakeAt.Compare(b.WakeAt), cmp.Compare(a.Number, b.Number))
}

func (r *rehearsal) follow() {
	if !r.Subscription.Queued {
		r.FollowSchedule()
	}
}

// next moves to the next work on a payment or a date, and reports whether there is any. Within an
// instant a mandate comes first and a new date last.
func (r *rehearsal) next() bool {
	sub := r.Subscription
	var at time.Time
	r.payment = nil
	if !sub.Queued && sub.NextDue != 0 && !r.futile {
		at = sub.WakeAt
	}
	if len(r.open) > 0 && (at.IsZero() || !r.open[0].WakeAt.After(at)) {
		r.payment = r.open[0]
		at = r.payment.WakeAt
	}
	if verified := r.verifiedAt(); !verified.IsZero() && (at.IsZero() || !verified.After(at)) {
		r.Now = verified
		sub.Status = SubscriptionActive
		r.follow()
		return r.next()
	}
	r.Now = at
	return !at.IsZero()
}

// verifiedAt returns when a subscription that waits for its method becomes active by itself.
func (r *rehearsal) verifiedAt() time.Time {
	if r.Subscription.Status != SubscriptionValidating || r.PaymentMethod == nil {
		return time.Time{}
	}
	return r.PaymentMethod.VerifyAt
}

// do does the work that next found, and reports whether that made an attempt.
func (r *rehearsal) do() (ComingAttempt, bool) {
	defer r.follow()
	if r.payment == nil {
		return r.renew()
	}
	p := r.payment
	r.open = r.open[1:]
	if until := r.HeldUntil(p); !until.IsZero() {
		p.WakeAt = until
		r.wait(p)
		return ComingAttempt{}, false
	}
	if r.Obstacle(p) == "" {
		return r.attempt(p), true
	}
	if r.Subscription.Retrying == p.Number {
		r.Subscription.Retrying = 0
	}
	return ComingAttempt{}, false
}

func (r *rehearsal) renew() (ComingAttempt, bool) {
	sub := r.Subscription
	sub.LastDue = sub.NextDue
	if r.Obstacle(nil) != "" {
		r.futile = len(r.open) == 0 // only a retry gets out of the way by itself
		return ComingAttempt{}, false
	}
	p := &Payment{
		Meta: Meta{Number: MaxNumber}, Status: PaymentPending, Due: sub.NextDue, Money: r.Terms().Money,
		Subscription: cmp.Or(sub.Number, MaxNumber), PaymentMethod: sub.PaymentMethod,
	}
	scripted := len(r.Script) > 0
	attempt := r.attempt(p)
	r.futile = attempt.Outcome == Decline && !scripted
	return attempt, true
}

func (r *rehearsal) attempt(p *Payment) ComingAttempt {
	attempt := ComingAttempt{Charge: Charge{Due: p.Due, Money: p.Money}, At: r.Now, Outcome: Approve, Retry: len(p.Attempts) > 0}
	if attempt.Retry {
		attempt.RetryOn = r.today()
	}
	var outcome Outcome
	if len(r.Script) > 0 && !p.Free() {
		outcome = r.Script[0]
		r.Script = r.Script[1:]
	}
	action, _ := r.Charge(p, outcome)
	if action != Paid {
		attempt.Outcome = Decline
		attempt.Reason = p.Attempts[len(p.Attempts)-1].Reason
	}
	if action == Declined {
		r.wait(p)
	}
	return attempt
}

func (r *rehearsal) wait(p *Payment) {
	i, _ := slices.BinarySearchFunc(r.open, p, byTurn)
	r.open = slices.Insert(r.open, i, p)
}
