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
		shared := &stage{script: o.SharedScript, lastPayment: MaxNumber / 2}
		for _, rival := range o.Rivals {
			shared.enter(rehearse(rival, shared))
		}
		r := rehearse(o, shared)
		for r.next() {
			shared.playRivalsBefore(r)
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

// stage is what the rehearsals of one sandbox share.
type stage struct {
	script      []Outcome
	lastPayment Number       // above every stored one, since the clock takes payments by their numbers
	rivals      []*rehearsal // by their next work
}

func (s *stage) enter(rival *rehearsal) {
	if rival.next() {
		i, _ := slices.BinarySearchFunc(s.rivals, rival, byWork)
		s.rivals = slices.Insert(s.rivals, i, rival)
	}
}

func (s *stage) playRivalsBefore(r *rehearsal) {
	for len(s.script) > 0 && len(s.rivals) > 0 && byWork(s.rivals[0], r) < 0 {
		rival := s.rivals[0]
		s.rivals = s.rivals[1:]
		rival.do()
		s.enter(rival)
	}
}

// byWork orders rehearsals as the clock orders their next work.
func byWork(a, b *rehearsal) int {
	return cmp.Or(a.Now.Compare(b.Now), cmp.Compare(a.turn(), b.turn()))
}

// turn puts the payments of an instant before its new dates.
func (r *rehearsal) turn() Number {
	if r.payment != nil {
		return r.payment.Number
	}
	return MaxNumber + r.Subscription.Number
}

// rehearsal plays the clock's work on copies of a subscription and its open payments.
type rehearsal struct {
	Outlook
	stage   *stage
	open    []*Payment // by the time and order in which the clock takes them
	payment *Payment   // the one that is up; nil if it is the subscription's turn
	futile  bool       // every new date would be skipped or declined
}

func rehearse(o Outlook, shared *stage) *rehearsal {
	sub := *o.Subscription
	o.Subscription = &sub
	r := &rehearsal{Outlook: o, stage: shared}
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
	r.stage.lastPayment++
	p := &Payment{
		Meta: Meta{Number: r.stage.lastPayment}, Status: PaymentPending, Due: sub.NextDue, Money: r.Terms().Money,
		Subscription: cmp.Or(sub.Number, MaxNumber), PaymentMethod: sub.PaymentMethod,
	}
	scripted := len(r.Script)+len(r.stage.script) > 0
	attempt := r.attempt(p)
	r.futile = attempt.Outcome == Decline && !scripted
	return attempt, true
}

func (r *rehearsal) attempt(p *Payment) ComingAttempt {
	attempt := ComingAttempt{Charge: Charge{Due: p.Due, Money: p.Money}, At: r.Now, Outcome: Approve, Retry: len(p.Attempts) > 0}
	if attempt.Retry {
		attempt.RetryOn = r.today()
	}
	action, _ := r.Charge(p, r.scripted(p))
	if action != Paid {
		attempt.Outcome = Decline
		attempt.Reason = p.Attempts[len(p.Attempts)-1].Reason
	}
	if action == Declined {
		r.wait(p)
	}
	return attempt
}

// scripted takes the outcome that a script has for a payment, if any.
func (r *rehearsal) scripted(p *Payment) Outcome {
	for _, script := range []*[]Outcome{&r.Script, &r.stage.script} {
		if len(*script) > 0 && !p.Free() {
			outcome := (*script)[0]
			*script = (*script)[1:]
			return outcome
		}
	}
	return ""
}

func (r *rehearsal) wait(p *Payment) {
	i, _ := slices.BinarySearchFunc(r.open, p, byTurn)
	r.open = slices.Insert(r.open, i, p)
}
