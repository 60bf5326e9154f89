package gateway

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/internal/live"
	"github.com/billbox/billbox/internal/mirror"
)

// cursorNumber is that of the one note which holds the cursor.
const cursorNumber = 1

// intake writes the upstream's news into the sandbox.
type intake struct {
	*reading
	mirror.Gathered
	// isQuiet says that no unfinished operation can have made any of it. Otherwise only what is linked is taken.
	isQuiet bool
	// isWhole says that nothing has been left for later, so that the cursor can move on.
	isWhole bool
	isFirst bool
}

func (r *reading) takeNews(ctx context.Context) error {
	var cursor *mirror.Link[live.Cursor]
	var now time.Time
	err := r.g.view(func(tx *billing.Tx) (err error) {
		now = tx.Now()
		cursor, err = cursorIn(tx).Of(cursorNumber)
		return err
	})
	if err != nil {
		return err
	}
	in := &intake{reading: r, isFirst: !cursor.Exists()}
	in.News, err = r.conn.News(ctx, cursor.Facts, live.Setting{Now: reached(r.conn, now)})
	if err != nil {
		return err
	}
	setting := settingAt(r.conn, now) // the upstream has just given its time
	in.isQuiet = r.g.flights.quiesce(ctx)
	in.isWhole = in.isQuiet
	if err := in.dropKnown(); err != nil {
		return err
	}
	if err := in.ReadSubscriptions(ctx, r.conn, in.Subscriptions, setting, nil); err != nil {
		return err
	}
	for id, reason := range in.Unreadable {
		_ = r.note("its subscription "+id, live.Mismatch("%s", reason)) // which is about one record
	}
	if err := in.write(); err != nil || !in.isWhole || reflect.DeepEqual(in.Cursor, cursor.Facts) {
		return err
	}
	return r.g.update(func(tx *billing.Tx) error {
		current, err := cursorIn(tx).Of(cursorNumber)
		if err != nil || current.Exists() != cursor.Exists() {
			return err // it has been dropped meanwhile, so that all is read again
		}
		cursor.Facts = in.Cursor
		return cursorIn(tx).Save(cursor)
	})
}

// dropKnown leaves only the records that are new, so that a sync which finds none writes nothing.
func (in *intake) dropKnown() error {
	return in.g.view(func(tx *billing.Tx) error {
		in.Customers = slices.DeleteFunc(in.Customers, func(c live.Customer) bool {
			return !in.isQuiet || customersIn(tx).Number(c.ID) != 0 || isOwnWork(tx, customerKey(c.ID))
		})
		in.Methods = slices.DeleteFunc(in.Methods, func(m live.Method) bool {
			return !in.isQuiet || methodsIn(tx).Number(m.ID) != 0 || isOwnWork(tx, methodKey(m.ID))
		})
		in.Subscriptions = slices.DeleteFunc(in.Subscriptions, func(ref live.Ref) bool {
			link, _ := tiesIn(tx).To(ref.ID) // one that cannot be read fails when it is written
			return !in.isQuiet || (link != nil && !link.Facts.Partial) || (link == nil && isOwnWork(tx, subscriptionKey(ref.ID)))
		})
		in.Waiting = slices.DeleteFunc(in.Waiting, func(w live.Waiting) bool {
			isQueued := tiesIn(tx).Number(paymentKey(w.ID)) != 0
			return !in.isQuiet || isQueued || paymentsIn(tx).Number(w.ID) != 0 || isOwnWork(tx, paymentKey(w.ID))
		})
		in.Movements = slices.DeleteFunc(in.Movements, func(m live.Movement) bool { return isRecorded(tx, m) })
		return nil
	})
}

func isRecorded(tx *billing.Tx, m live.Movement) bool {
	if !m.IsAttempt() {
		return paymentsIn(tx).Number(m.ID) != 0 || paymentsIn(tx).Number(refundKey(m.Reference)) != 0
	}
	p, _ := tx.Payments().Lookup(paymentsIn(tx).Number(m.Payment)) // one that cannot be read fails when it is written
	return p != nil && len(p.Attempts) > 0
}

func (in *intake) write() error {
	in.found.Customers += len(in.Customers)
	in.found.Methods += len(in.Methods)
	in.found.Subscriptions += len(in.Read)
	steps := []func() error{
		func() error {
			return mirror.InBatches(in.inMirror, in.Customers, mirror.WithNoResult(mirror.Mirror.Customer))
		},
		func() error {
			return mirror.InBatches(in.inMirror, in.Methods, mirror.WithNoResult(mirror.Mirror.Method))
		},
		func() error { return mirror.InBatches(in.inMirror, in.Read, in.takeSubscription) },
		func() error { return mirror.InBatches(in.inMirror, in.Waiting, mirror.Mirror.Waiting) },
		func() error { return mirror.InBatches(in.inMirror, in.Movements, in.takeMovement) },
		func() error { return mirror.InBatches(in.inMirror, in.Read, in.concludeSubscription) },
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (r *reading) inMirror(write func(mirror.Mirror) error) error {
	return r.g.update(func(tx *billing.Tx) error {
		return write(mirror.Mirror{Tx: tx, Provider: r.g.provider, Origin: mirror.OriginOf(r.g.provider)})
	})
}

// takeSubscription copies one of the upstream's own, and ties it in the same commit, lest it be made there again.
func (in *intake) takeSubscription(m mirror.Mirror, s *live.Subscription) error {
	if tiesIn(m.Tx).Number(s.ID) != 0 {
		return nil
	}
	n, err := m.Subscription(s)
	if err != nil {
		return err
	}
	link, err := tiesIn(m.Tx).Of(n)
	if err != nil {
		return err
	}
	link.Facts = tie{Ref: s.Ref, Stopped: !s.Stated.Subscription.Bills(), Method: s.Method, Queue: live.Queue{Waiting: s.Queue}, Partial: true}
	for _, waiting := range s.Queue {
		// A change of the queue may give the upstream's payment another date, so the two are paired by date when it is charged.
		link.Add(paymentKey(waiting.ID))
		if err := remove(paymentsIn(m.Tx), paymentsIn(m.Tx).Number(waiting.ID)); err != nil {
			return err
		}
	}
	return tiesIn(m.Tx).Save(link)
}

func (in *intake) concludeSubscription(m mirror.Mirror, s *live.Subscription) error {
	link, err := tiesIn(m.Tx).To(s.ID)
	if err != nil || !link.Facts.Partial || !m.Tx.Subscriptions().Has(link.Number()) {
		return err
	}
	if err := m.Conclude(s); err != nil {
		return err
	}
	b, err := m.Tx.GetBundle(link.Number())
	if err != nil {
		return err
	}
	link.Facts.Partial = false
	link.Facts.Payer = b.Subscription.PaymentMethod
	if !in.g.provider.Queues {
		link.Facts.Given = asGiven(bare(b, m.Tx.TodayFor(b.Subscription)))
	}
	if b.Subscription.Status == canonical.SubscriptionCancelled {
		link.Facts = link.Facts.ended()
	}
	return tiesIn(m.Tx).Save(link)
}

func (in *intake) takeMovement(m mirror.Mirror, movement live.Movement) error {
	tx := m.Tx
	if currency := in.conn.Sender.Account.Currency; currency != "" && in.conn.Sender.Sandbox() != "" {
		movement.Currency = currency // a billbox that stands in for the account always shows one
	}
	if movement.Undated && !in.isFirst { // it has happened since the last sync
		movement.At = reached(in.conn, tx.Now())
	}
	payment := paymentsIn(tx).Number(movement.Payment)
	ours := cmp.Or(paymentsIn(tx).Number(referenceKey(movement.Reference)), paymentsIn(tx).Number(subscriptionKey(movement.Subscription)))
	if payment == 0 && ours != 0 && movement.IsAttempt() {
		return lead(paymentsIn(tx), ours, movement.Payment) // a person has said that it was made
	}
	link, err := tiesIn(tx).Of(cmp.Or(tiesIn(tx).Number(movement.Subscription), tiesIn(tx).Number(paymentKey(movement.Payment))))
	if err != nil {
		return err
	}
	isLinked := payment != 0 || link.Exists()
	keys := []string{paymentKey(movement.Payment), subscriptionKey(movement.Subscription), referenceKey(movement.Reference)}
	isBusy := in.g.flights.isChanging(stored(canonical.KindPayment, payment), stored(canonical.KindSubscription, link.Number()))
	if isBusy || (!isLinked && (!in.isQuiet || isOnOpenPage(tx, keys...))) {
		in.isWhole = false
		return nil
	}
	isRoutine, err := isAsExpected(tx, link.Number(), movement)
	if err != nil {
		return err
	}
	if link.Exists() {
		movement.Subscription = link.ID()
	}
	isNew, err := m.Movement(movement)
	if err != nil || !isNew {
		return err
	}
	in.found.Movements++
	if !link.Exists() || !movement.IsAttempt() {
		return nil
	}
	return in.noteAttempt(tx, link, movement, isRoutine)
}

func lead(links mirror.Links[mirror.Bare], n canonical.Number, id string) error {
	link, err := links.Of(n)
	if err != nil {
		return err
	}
	link.Lead(id)
	return links.Save(link)
}

// isAsExpected reports whether an attempt is the next that a subscription's own terms call for.
func isAsExpected(tx *billing.Tx, n canonical.Number, attempt live.Movement) (bool, error) {
	b, err := tx.GetBundle(n)
	if canonical.IsNotFound(err) {
		return true, nil
	}
	if err != nil {
		return false, err
	}
	sub := b.Subscription
	return sub.Queued || sub.Retrying != 0 || (sub.NextDue == attempt.Due && b.Terms().Same(attempt.Money)), nil
}

// noteAttempt leaves the chores that follow from a bill: a queue needs topping up, and a decline may have stopped the subscription.
func (in *intake) noteAttempt(tx *billing.Tx, link *mirror.Link[tie], attempt live.Movement, isRoutine bool) error {
	upstream := in.g.provider
	if upstream.Queues {
		link.Remove(paymentKey(attempt.Payment))
		link.Facts.Queue.Waiting = slices.DeleteFunc(link.Facts.Queue.Waiting, func(w live.Waiting) bool { return w.ID == attempt.Payment })
		if err := tiesIn(tx).Save(link); err != nil {
			return err
		}
	}
	isDecline := attempt.Type == canonical.MovementDecline
	if link.Facts.Partial || !link.Facts.exists() || (isRoutine && !isDecline && !upstream.Queues) {
		return nil
	}
	mayHaveStopped := isDecline && upstream.Retries
	return addChore(tx, link.Number(), chore{Look: mayHaveStopped || (!isRoutine && !upstream.Queues), Declined: mayHaveStopped})
}
