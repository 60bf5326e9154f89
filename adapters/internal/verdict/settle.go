package verdict

import (
	"cmp"
	"slices"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
)

// Settle returns a source as it stands today: every date that has passed counts as billed, and one that
// its customer or its payment method keeps from being billed is paused.
func (k *Case) Settle(b canonical.Bundle) canonical.Bundle {
	if b.Plan == nil {
		k.doubtOpenPayments(b)
		return b
	}
	b = Detached(b)
	sub, today := b.Subscription, k.today(b.Subscription)
	if sub.Start == 0 {
		sub.Start = cmp.Or(sub.NextDue, today+1)
		k.StartUnknown = sub.NextDue == 0
	}
	if unpriced(b) {
		return b
	}
	if reason := WhyNotBilled(b); reason != "" {
		k.Note("%s, so it has no coming charges.", reason)
		pause(sub)
		return b
	}
	k.doubtOpenPayments(b)
	k.doubtRetry(sub)
	if !sub.Queued {
		k.followNextDue(b)
		k.passPast(b, today)
	} else if slices.ContainsFunc(b.Payments, func(p *canonical.Payment) bool { return p.Status == canonical.PaymentScheduled && p.Due < today }) {
		k.Note("Queued payments dated before %s are taken as billed by the source, and are not billed again.", today)
	}
	if k.Unforetold != "" {
		k.followSilence(b, today)
	} else if len(b.Charges(today, 1)) > 0 {
		k.doubtMethod(b.PaymentMethod)
	}
	return b
}

// followSilence believes a reply that gives no next due date. Today's may have been its last.
func (k *Case) followSilence(b canonical.Bundle, today canonical.Date) {
	b.Subscription.LastDue = max(b.Subscription.LastDue, today)
	if len(b.Charges(today, 1)) == 0 {
		return
	}
	k.Doubt("The source gives no %s, although its terms have dates to come; its customer or its payment method may have been stopped. "+
		"It is written so as not to be billed. Add those records to the input, deleted and archived ones too.", k.Unforetold)
	k.doubtMethod(b.PaymentMethod)
	pause(b.Subscription)
}

// WhyNotBilled says what keeps a subscription from collecting anything, or nothing if it is billed.
func WhyNotBilled(b canonical.Bundle) string {
	sub, method := b.Subscription, b.PaymentMethod
	switch {
	case !sub.Bills():
		return "The source is " + string(sub.Status)
	case b.Customer != nil && b.Customer.Status != canonical.CustomerActive:
		return "The source's customer is " + string(b.Customer.Status)
	case method != nil && method.Status == canonical.MethodCancelled:
		return "The source's payment method is cancelled"
	case method != nil && method.Status == canonical.MethodPending && method.VerifyAt.IsZero():
		return "The source's payment method is pending"
	default:
		return ""
	}
}

func pause(sub *canonical.Subscription) {
	if sub.Bills() {
		sub.Status = canonical.SubscriptionPaused
	}
}

func (k *Case) doubtOpenPayments(b canonical.Bundle) {
	if slices.ContainsFunc(b.Payments, func(p *canonical.Payment) bool { return p.Status == canonical.PaymentPending }) {
		k.DoubtForNow("A payment is being processed or retried at the source, and may or may not be collected there. Try again once that is over.")
	}
}

// mayBeRetrying reports whether a declined payment has retries left. Only billbox's own record says for sure.
func mayBeRetrying(sub *canonical.Subscription) bool {
	return sub.Retrying != 0 || (sub.ID == "" && sub.Failures > 0 && sub.Failures <= sub.Retry.Retries)
}

func (k *Case) doubtRetry(sub *canonical.Subscription) {
	if mayBeRetrying(sub) {
		k.DoubtForNow("The source's latest payment was declined and has retries left. The target would never collect it, " +
			"and would bill the dates that the source skips meanwhile. Try again once the retries are over.")
	}
}

// doubtMethod names a payment method on which the coming charges may well fail.
func (k *Case) doubtMethod(m *canonical.PaymentMethod) {
	const horizon = 24 // months
	switch {
	case m == nil:
	case m.Declines():
		k.Doubt("The payment method ends in %s, which a sandbox always declines. Whether the source collects anything cannot be told.", m.Last4)
	case m.ExpiredOn(k.Today):
		k.Doubt("The card has expired, so whether the source collects anything cannot be told. Have the payer give another.")
	case m.ExpiredOn(k.Today.AddMonths(horizon)):
		k.Lose(transfer.Assumed, "card", "it expires within two years, and is taken to be renewed on both sides")
	}
}

// followNextDue believes a source's own next due date, even one that is not on its schedule.
func (k *Case) followNextDue(b canonical.Bundle) {
	sub, terms := b.Subscription, b.Terms()
	if sub.NextDue == 0 {
		return
	}
	sub.LastDue = sub.NextDue - 1
	s := terms.Schedule
	switch {
	case s.Next(terms.Start, sub.NextDue) == sub.NextDue:
	case mayBeRetrying(sub): // it may be the day of the retry
	case s.Unit == canonical.Manual || len(s.Months) > 0:
		k.Doubt("The source's next due date, %s, is not on its schedule (%s), so its dates cannot be told. The schedule is followed.", sub.NextDue, s)
	default:
		k.Doubt("The source's next due date, %s, is not on its schedule (%s), so its later dates cannot be told. They are counted from it.", sub.NextDue, s)
		b.SetDates(sub.NextDue, canonical.Recurring(s.Every, s.Unit, sub.NextDue))
	}
	if b.NextDue(0) == 0 && s.Unit != canonical.Manual && !mayBeRetrying(sub) {
		k.Doubt("The source's next due date, %s, is past its end or its cap, so whether it is billed cannot be told.", sub.NextDue)
	}
}

// passPast takes the dates up to today as paid, if the source is running and has not told of them.
func (k *Case) passPast(b canonical.Bundle, today canonical.Date) {
	sub, amount := b.Subscription, b.Terms().Amount
	first := b.NextDue(0)
	if first == 0 || first >= today {
		return
	}
	told := sub.PaidTotal
	if sub.LastDue == 0 {
		sub.PaidTotal = canonical.Amount{} // the dates are counted from the first, so those told of are among them
	}
	for due := first; !sub.Cap.IsZero() && due != 0 && due <= today; due = b.NextDue(due + 1) {
		sub.PaidTotal = sub.PaidTotal.Plus(amount)
	}
	if sub.LastDue = today; told.Exceeds(sub.PaidTotal) {
		sub.PaidTotal = told
	}
	k.Note("Due dates up to and including %s are taken as billed by the source, and are not billed again.", today)
}
