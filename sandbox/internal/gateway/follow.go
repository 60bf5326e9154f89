package gateway

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/mirror"
)

// followSubscriptions reads the subscriptions that have not billed as expected, and takes the upstream's word for them.
// No provider lists what has been edited, so an edit made there shows only once a due date has.
func (r *reading) followSubscriptions(ctx context.Context) error {
	var idle []canonical.Number
	var suspects []*mirror.Link[tie]
	var now time.Time
	err := r.g.view(func(tx *billing.Tx) (err error) {
		now = tx.Now()
		idle, suspects, err = r.findOverdue(tx)
		return err
	})
	if err != nil {
		return err
	}
	if err := mirror.InBatches(r.inMirror, idle, r.passDates); err != nil || len(suspects) == 0 {
		return err
	}
	refs := make([]live.Ref, len(suspects))
	for i, link := range suspects {
		refs[i] = link.Facts.Ref
	}
	var shown mirror.Gathered
	if err := shown.ReadSubscriptions(ctx, r.conn, refs, settingAt(r.conn, now), nil); err != nil {
		return err
	}
	// Whatever those readings take as billed must be recorded before a date is called unbilled.
	if err := r.takeNews(ctx); err != nil {
		return err
	}
	byID := map[string]*live.Subscription{}
	for _, s := range shown.Read {
		byID[s.ID] = s
	}
	for _, link := range suspects {
		err := r.g.update(func(tx *billing.Tx) error {
			if reason, isUnreadable := shown.Unreadable[link.Facts.ID]; isUnreadable {
				return live.Mismatch("%s", reason)
			}
			return r.follow(tx, link, byID[link.Facts.ID])
		})
		if err := r.note("subscription "+link.Number().String(), err); err != nil {
			return err
		}
	}
	return nil
}

// billedUntil returns the time up to which the upstream should have done its billing. A provider has all day for that.
func (r *reading) billedUntil(now time.Time) time.Time {
	if r.conn.Sender.Clock().IsZero() {
		return reached(r.conn, now).AddDate(0, 0, -1)
	}
	return r.conn.Sender.Clock()
}

// findOverdue returns the overdue subscriptions that the upstream does not bill, and those at which to look.
func (r *reading) findOverdue(tx *billing.Tx) (idle []canonical.Number, suspects []*mirror.Link[tie], err error) {
	here, hereErr := tx.Overdue(tx.Now())
	there, thereErr := tx.Overdue(r.billedUntil(tx.Now()))
	chores, err := collect(choresIn(tx))
	if err := cmp.Or(hereErr, thereErr, err); err != nil {
		return nil, nil, err
	}
	wasAsked := map[canonical.Number]bool{}
	all := slices.Concat(here, there)
	for _, c := range chores {
		if c.Facts.Look {
			wasAsked[c.Number()] = true
			all = append(all, c.Number())
		}
	}
	slices.Sort(all)
	for _, n := range slices.Compact(all) {
		link, err := tiesIn(tx).Of(n)
		if err != nil {
			return nil, nil, err
		}
		_, isLateHere := slices.BinarySearch(here, n)
		_, isLateThere := slices.BinarySearch(there, n)
		if isLateHere && !link.Facts.bills() {
			idle = append(idle, n)
		}
		if link.Facts.ID != "" && (wasAsked[n] || (isLateThere && link.Facts.bills())) {
			suspects = append(suspects, link)
		}
	}
	return idle, suspects, nil
}

// passDates lets the dates go by of a subscription that the upstream has not been given, or holds.
func (r *reading) passDates(m mirror.Mirror, n canonical.Number) error {
	link, err := tiesIn(m.Tx).Of(n)
	if err != nil || link.Facts.bills() || r.g.flights.isChanging(stored(canonical.KindSubscription, n)) {
		return err
	}
	b, err := m.Tx.GetBundle(n)
	if err != nil {
		return unlessNotFound(err)
	}
	day := m.Tx.TodayFor(b.Subscription)
	if b.Subscription.PaymentMethod != 0 && !link.Facts.Awaits { // otherwise its payer may still come today
		day++
	}
	if err := m.Tx.RecordUnpayable(b, day); err != nil {
		return err
	}
	b, err = m.Tx.GetBundle(n)
	if err != nil {
		return err
	}
	return m.Tx.RecordPassed(b, day)
}

func unlessNotFound(err error) error {
	if canonical.IsNotFound(err) {
		return nil
	}
	return err
}

// follow takes the upstream's word for a subscription. s is nil if the upstream no longer has it.
func (r *reading) follow(tx *billing.Tx, asked *mirror.Link[tie], s *live.Subscription) error {
	n := asked.Number()
	link, linkErr := tiesIn(tx).Of(n)
	todo, todoErr := choresIn(tx).Of(n)
	if err := cmp.Or(linkErr, todoErr); err != nil {
		return err
	}
	if link.Facts.Version != asked.Facts.Version || r.g.flights.isChanging(stored(canonical.KindSubscription, n)) {
		return nil // the reading may be older than the gateway's own change
	}
	hasDeclined := todo.Facts.Declined
	todo.Facts = chore{}
	b, err := tx.GetBundle(n)
	if err == nil {
		err = r.adopt(tx, b, &link.Facts, s, hasDeclined)
	}
	return cmp.Or(unlessNotFound(err), tiesIn(tx).Save(link), choresIn(tx).Save(todo))
}

func (r *reading) adopt(tx *billing.Tx, b canonical.Bundle, t *tie, s *live.Subscription, hasDeclined bool) error {
	sub := b.Subscription
	status := sub.Status
	switch {
	case s == nil || s.Stated.Subscription.Status == canonical.SubscriptionCancelled:
		*t = t.ended()
		status = canonical.SubscriptionCancelled
	case r.g.provider.Queues || s.Stated.Subscription.Status == canonical.SubscriptionCompleted:
	case s.Stated.Subscription.Bills():
		return r.adoptRunning(tx, b, t, s)
	case !t.Stopped && hasDeclined && s.Stated.Subscription.Failures > 0:
		t.Stopped = true
		if sub.Retry.Suspend { // otherwise its chore resumes it
			status = canonical.SubscriptionSuspended
		}
	case !t.Stopped:
		t.Stopped = true
		status = canonical.SubscriptionPaused
	}
	if status != sub.Status && (sub.Bills() || status == canonical.SubscriptionCancelled) {
		sub.Status = status
		return tx.SaveSubscription(b)
	}
	return r.passUnbilled(tx, b, s)
}

func (r *reading) adoptRunning(tx *billing.Tx, b canonical.Bundle, t *tie, s *live.Subscription) error {
	sub := b.Subscription
	if t.Stopped && (sub.Status == canonical.SubscriptionPaused || sub.Status == canonical.SubscriptionSuspended) {
		sub.Status = canonical.SubscriptionActive
	}
	t.Stopped = false
	// With no Given, the upstream's terms are those of a change that was left half done.
	if t.Given != nil && !sub.Queued && len(s.Doubts) == 0 && r.termsDiffer(b, s) {
		theirs := s.Settled.Terms()
		theirs.Currency = cmp.Or(r.conn.Sender.Account.Currency, theirs.Currency)
		if sub.Approved != nil {
			sub.Approved = &theirs
		} else {
			b.SetAmounts(flat(theirs.Money))
			b.SetDates(theirs.Start, theirs.Schedule)
		}
		t.Given = asGiven(bare(b, tx.TodayFor(sub)))
	}
	if err := tx.SaveSubscription(b); err != nil {
		return err
	}
	return r.passUnbilled(tx, b, s)
}

// termsDiffer compares the next few charges that both have.
func (r *reading) termsDiffer(b canonical.Bundle, s *live.Subscription) bool {
	if len(s.Charges) == 0 {
		return false
	}
	theirs := firstFew(s.Charges)
	ours := b.Charges(theirs[0].Due, len(theirs))
	for i, charge := range ours {
		if charge.Due != theirs[i].Due || !charge.Amount.Equal(theirs[i].Amount) {
			return true
		}
	}
	return false
}

// passUnbilled lets the dates go by that lie before the upstream's next.
func (r *reading) passUnbilled(tx *billing.Tx, b canonical.Bundle, s *live.Subscription) error {
	if s == nil {
		return nil
	}
	today := canonical.DateOf(r.billedUntil(tx.Now()))
	next := cmp.Or(s.Stated.Subscription.NextDue, today+1)
	if len(s.Queue) > 0 {
		next = canonical.DateOf(s.Queue[0].At)
	}
	day := min(next, today+1)
	if sub := b.Subscription; r.g.provider.Queues && len(s.Queue) == 0 && !sub.Queued && sub.NextDue != 0 && sub.NextDue < day {
		lost := live.Mismatch("its queue at the upstream ran out before this sync, so its dates from %s to %s were not billed", sub.NextDue, day-1)
		_ = r.note("subscription "+sub.Number.String(), lost) // which is about one record
	}
	return tx.RecordPassed(b, day)
}
