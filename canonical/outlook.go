package canonical

import (
	"cmp"
	"fmt"
	"time"
)

// Outlook is a subscription at one instant, with all that decides what it is charged. Its methods
// are the rules of billing. The clock applies them to stored records, and Attempts applies them to
// copies, which is why a forecast and the clock agree.
//
// Of the Bundle, a nil Customer is in good standing, PaymentMethod is nil if the subscription has
// none or it was deleted, and Payments need hold only those that are scheduled or wait for a retry.
type Outlook struct {
	Bundle
	Now time.Time
	// Zone is the subscription's. Nil is UTC.
	Zone *time.Location
	// OwnMethods are the payment methods that Payments name for themselves.
	OwnMethods map[Number]*PaymentMethod
	// DeclineExpired declines a card after its expiry month.
	DeclineExpired bool

	// Script holds the outcomes of the coming attempts, for a forecast.
	Script []Outcome
	// SharedScript follows Script. Rivals are whatever else takes outcomes from it, each in its turn.
	SharedScript []Outcome
	Rivals       []Outlook
}

func (o Outlook) today() Date { return DateOf(o.Now.In(cmp.Or(o.Zone, time.UTC))) }

// dawn returns when the work of a date is done: at its midnight, or at once if that has passed.
func (o Outlook) dawn(d Date) time.Time {
	midnight := d.In(cmp.Or(o.Zone, time.UTC)).UTC()
	if midnight.Before(o.Now) {
		return o.Now
	}
	return midnight
}

// method returns a payment method, or nil if it was deleted.
func (o Outlook) method(n Number) *PaymentMethod {
	if n == o.Subscription.PaymentMethod {
		return o.PaymentMethod
	}
	return o.OwnMethods[n]
}

// Obstacle says why the subscription may not be charged, or nothing if it may. p is the payment
// that is up, or nil for a new date.
func (o Outlook) Obstacle(p *Payment) string {
	sub := o.Subscription
	switch {
	case p == nil && sub.Retrying != 0:
		return fmt.Sprintf("payment %d is still being retried", sub.Retrying)
	case sub.Status != SubscriptionActive:
		return "it is " + string(sub.Status)
	case o.Customer != nil && o.Customer.Status != CustomerActive:
		return "its customer is " + string(o.Customer.Status)
	case p != nil && len(p.Attempts) > 0 && (o.spent(p) || o.pastLimits(p)):
		return "its terms allow no retry"
	default:
		return ""
	}
}

// HeldUntil returns when the mandate that a payment waits for is verified, or zero if it need not wait.
func (o Outlook) HeldUntil(p *Payment) time.Time {
	for _, method := range []*PaymentMethod{o.PaymentMethod, o.method(p.PaymentMethod)} {
		if method != nil && method.VerifyAt.After(o.Now) {
			return method.VerifyAt
		}
	}
	return time.Time{}
}

// Charge attempts a payment once, and counts the result in the subscription, which is a blank one
// for a one-off payment. With no outcome given, the payment method decides. It returns Paid,
// Declined if a retry follows, or Failed, and the method if there is one.
func (o Outlook) Charge(p *Payment, outcome Outcome) (Action, *PaymentMethod) {
	sub := o.Subscription
	method := o.chooseMethod(p)
	p.WakeAt = time.Time{}
	if sub.Retrying == p.Number {
		sub.Retrying = 0
	}
	if outcome == "" && p.Free() {
		return o.countPaid(p), method
	}
	plain, reason := cmp.Or(outcome, o.answer(p, method)).Split()
	p.Attempts = append(p.Attempts, Attempt{At: o.Now, Outcome: plain, Reason: reason})
	if plain == Approve {
		return o.countPaid(p), method
	}
	return o.countDeclined(p), method
}

// answer approves a payment that never had a method, but not one whose method was deleted.
func (o Outlook) answer(p *Payment, method *PaymentMethod) Outcome {
	switch {
	case p.PaymentMethod == 0:
		return Approve
	case method == nil:
		return Decline
	case o.DeclineExpired && method.ExpiredOn(o.today()):
		return DeclineFor(ExpiredCard)
	case method.Declines():
		return Decline
	default:
		return Approve
	}
}

func (o Outlook) countPaid(p *Payment) Action {
	sub := o.Subscription
	p.Status = PaymentPaid
	p.PaidAt = o.Now
	sub.PaidCount++
	sub.Failures = 0
	if sub.Totals(p.Currency) {
		sub.PaidTotal = sub.PaidTotal.Plus(p.Amount)
	}
	if o.Plan != nil && !p.NotBefore.IsZero() { // it is for a period
		terms := o.Terms()
		sub.PaidUntil = terms.Schedule.Next(terms.Start, p.Due+1)
	}
	return Paid
}

func (o Outlook) countDeclined(p *Payment) Action {
	sub := o.Subscription
	sub.Failures = len(p.Attempts)
	if sub.Retrying != 0 { // only one payment of a queue waits at a time
		o.suspend()
		p.Status = PaymentFailed
		return Failed
	}
	retryAt := o.dawn(o.today().AddDays(sub.Retry.EveryDays))
	if o.GiveUp(p, retryAt) {
		p.Status = PaymentFailed
		return Failed
	}
	sub.Retrying = p.Number
	p.WakeAt = retryAt
	return Declined
}

// GiveUp reports whether a declined payment may not be tried again at a time: its retries are
// spent, which may suspend the subscription, or the retry would pass the end or the cap.
func (o Outlook) GiveUp(p *Payment, retryAt time.Time) bool {
	if o.spent(p) {
		o.suspend()
		return true
	}
	o.Now = retryAt
	return o.pastLimits(p)
}

func (o Outlook) spent(p *Payment) bool { return len(p.Attempts) > o.Subscription.Retry.Retries }

// pastLimits reports whether a retry would pass the end or the cap. A queue has neither: it ends
// with its payments.
func (o Outlook) pastLimits(p *Payment) bool {
	sub := o.Subscription
	ended := sub.End != 0 && o.today() > sub.End
	return !sub.Queued && (ended || sub.overCap(p.Money))
}

func (o Outlook) suspend() {
	if sub := o.Subscription; sub.Retry.Suspend && sub.Bills() {
		sub.Status = SubscriptionSuspended
	}
}

// MethodFor returns what a payment would be charged to now, or nil.
func (o Outlook) MethodFor(p Payment) *PaymentMethod { return o.chooseMethod(&p) }

// chooseMethod settles what an attempt is charged to, and returns that method if it exists. A
// payment with none takes its subscription's, if that suits it. A retry takes it in any case, since
// it may have replaced a bad one.
func (o Outlook) chooseMethod(p *Payment) *PaymentMethod {
	sub := o.Subscription
	own, locked := p.PaymentMethod, p.Via
	if len(p.Attempts) > 0 && sub.PaymentMethod != 0 && !o.isAnothersMethod(p) {
		own, locked = 0, ""
	}
	p.PaymentMethod = cmp.Or(own, sub.PaymentMethod)
	method := o.method(p.PaymentMethod)
	if own == 0 && method != nil && (o.isAnothersMethod(p) || cmp.Or(locked, method.Type) != method.Type) {
		p.PaymentMethod = 0
		method = nil
	}
	if method == nil {
		p.Via = cmp.Or(p.Via, Card)
		return nil
	}
	p.Via = cmp.Or(locked, method.Type)
	return method
}

// isAnothersMethod reports whether a queue's method was given by someone other than p's customer.
func (o Outlook) isAnothersMethod(p *Payment) bool {
	method := o.PaymentMethod
	if !o.Subscription.Queued || method == nil || method.Customer == 0 || p.Customer == 0 {
		return false
	}
	return method.Customer != p.Customer
}

// FollowSchedule derives the status, the next due date and the clock's next work of a subscription
// that creates its own payments.
func (o Outlook) FollowSchedule() {
	sub := o.Subscription
	today := o.today()
	from := today
	if sub.NextDue != 0 {
		from = min(today, sub.NextDue) // on a real-time clock an edit can come just before the billing
	}
	next := o.NextDue(from)
	o.followEnd(next)
	sub.NextDue = 0
	sub.WakeAt = time.Time{}
	switch {
	case sub.Status == SubscriptionActive && next != 0:
		sub.NextDue = next
		sub.WakeAt = o.dawn(next)
	case (sub.Status == SubscriptionActive || sub.onHold()) && sub.End >= today && sub.End < neverReached:
		sub.WakeAt = o.dawn(sub.End + 1) // to complete it
	}
}

// followEnd completes a subscription that is past its end or its cap, and revives one that has a
// next date again. One that ended on hold returns to being on hold.
func (o Outlook) followEnd(next Date) {
	sub := o.Subscription
	ended := sub.End != 0 && sub.End < o.today()
	switch {
	case sub.Status == SubscriptionCompleted && next != 0:
		sub.Status = cmp.Or(sub.EndedAs, SubscriptionActive)
	case sub.Status == SubscriptionActive && next == 0 && sub.Retrying == 0 && (ended || o.Capped()):
		sub.Status = SubscriptionCompleted
	case sub.onHold() && ended:
		sub.EndedAs = sub.Status
		sub.Status = SubscriptionCompleted
	}
	if sub.Status != SubscriptionCompleted {
		sub.EndedAs = ""
	}
}
