package gateway

import (
	"cmp"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/internal/mirror"
)

// recorder writes a run's results beside the records of a pass. With an empty trace it writes those that
// concern stored records, and sets the rest aside as spare.
type recorder struct {
	*run
	tx     *billing.Tx
	trace  *trace
	spares []string
}

func (r *run) record(tx *billing.Tx, t *trace) error {
	w := &recorder{run: r, tx: tx, trace: t}
	for _, step := range []func() error{w.forgetReused, w.closePages, w.linkCustomers, w.linkMethods, w.linkMoney, w.tieSubscriptions} {
		if err := step(); err != nil {
			return err
		}
	}
	if err := addSpares(tx, w.spares...); err != nil {
		return err
	}
	return remove(operationsIn(tx), r.op.number)
}

// forgetReused drops the links of deleted records whose numbers new ones have taken.
func (w *recorder) forgetReused() error {
	for _, n := range w.trace.created[canonical.KindCustomer] {
		if err := forget(w, customersIn(w.tx), n, customerKey); err != nil {
			return err
		}
	}
	for _, n := range w.trace.created[canonical.KindSubscription] {
		if err := forget(w, tiesIn(w.tx), n, subscriptionKey); err != nil {
			return err
		}
	}
	return nil
}

func forget[T any](w *recorder, links mirror.Links[T], n canonical.Number, key func(string) string) error {
	link, err := links.Of(n)
	if err != nil {
		return err
	}
	for _, id := range link.IDs() {
		w.spares = append(w.spares, key(id))
	}
	return links.Delete(link)
}

func (w *recorder) closePages() error {
	for _, closed := range w.withdrawn {
		if err := w.closePage(closed.Number, closed.Page); err != nil {
			return err
		}
	}
	if answered := w.op.Approval; answered != nil && w.op.Refusal == "" {
		return w.closePage(answered.Number, answered.Page)
	}
	return nil
}

// closePage leaves a sale's page out of the spares, so that a sync shows the money if it is paid after all.
func (w *recorder) closePage(n canonical.Number, closed page) error {
	if !closed.IsSale {
		w.spares = append(w.spares, subscriptionKey(closed.Invitation.Subscription.ID), paymentKey(closed.Invitation.ID))
	}
	return remove(pagesIn(w.tx), n)
}

func (w *recorder) linkCustomers() error {
	for i, id := range w.customers {
		task := w.op.Plan.Customers[i]
		n := w.trace.number(task.Record)
		if n == 0 {
			w.spares = append(w.spares, customerKey(id))
		}
		if n == 0 || task.ID != "" {
			continue
		}
		link, err := customersIn(w.tx).Of(n)
		if err != nil {
			return err
		}
		link.Lead(id)
		link.Facts.Reference = w.reference(nth("customer", i))
		if err := customersIn(w.tx).Save(link); err != nil {
			return err
		}
	}
	return nil
}

func (w *recorder) linkMethods() error {
	for i, id := range w.methods {
		task := w.op.Plan.Methods[i]
		n := w.trace.number(task.Record)
		if n == 0 || w.trace.isEmpty() {
			w.spares = append(w.spares, methodKey(id))
			continue
		}
		link, err := methodsIn(w.tx).Of(n)
		if err != nil {
			return err
		}
		link.Lead(id)
		link.Facts.Owner = task.Owner.among(w.customers)
		if err := methodsIn(w.tx).Save(link); err != nil {
			return err
		}
	}
	return nil
}

// linkMoney also links our reference, by which a sync knows a movement whose id was never told.
func (w *recorder) linkMoney() error {
	plan := w.op.Plan
	helper := subscriptionKey(w.attempt.Subscription)
	w.spares = append(w.spares, helper)
	switch {
	case w.salePage != nil:
		return w.openPage(*w.salePage, w.op.Subject)
	case !w.hasMovedMoney:
		return nil
	case plan.Refund != nil:
		return paymentsIn(w.tx).Add(plan.Refund.Payment.Number, w.refundID, refundKey(w.reference(refundName)))
	default:
		return paymentsIn(w.tx).Add(w.trace.number(plan.Charge.Payment), w.attempt.Payment, referenceKey(w.reference(chargeName)), helper)
	}
}

func (w *recorder) openPage(opened page, subject handle) error {
	if w.op.Refusal != "" {
		w.spares = append(w.spares, subscriptionKey(opened.Invitation.Subscription.ID))
		return nil
	}
	opened.Subject = subject
	if w.op.IsVisit {
		opened.Request = w.op.Request
	}
	return pagesIn(w.tx).Save(pagesIn(w.tx).New(opened, opened.keys()...))
}

func (w *recorder) tieSubscriptions() error {
	for i, task := range w.op.Plan.Subscriptions {
		n := w.trace.number(task.Record)
		made := &outcome{tie: task.Tie}
		if i < len(w.subscriptions) {
			made = w.subscriptions[i]
		}
		if made.prepared != nil && (n == 0 || !made.isWhole) {
			w.spares = append(w.spares, subscriptionKey(made.prepared.ID), subscriptionKey(made.tie.ID))
		}
		if made.page != nil {
			made.page.Subscription = n
			if err := w.openPage(*made.page, cmp.Or(w.op.Subject, stored(canonical.KindSubscription, n))); err != nil {
				return err
			}
		}
		if n == 0 || w.op.IsVisit {
			continue
		}
		if err := w.tieSubscription(n, task, made); err != nil {
			return err
		}
	}
	return nil
}

func (w *recorder) tieSubscription(n canonical.Number, task subscriptionTask, made *outcome) error {
	link, err := tiesIn(w.tx).Of(n)
	if err != nil {
		return err
	}
	isDone := made.isWhole && w.op.Refusal == ""
	link.Facts = made.tie
	link.Facts.Version++
	link.Facts.Awaits = (isDone && made.tie.Awaits) || (!isDone && task.Tie.Awaits)
	if made.isWhole && task.Aim == toBill {
		link.Facts.Payer = w.trace.number(task.Payer)
	}
	link.Lead(made.tie.ID)
	for _, waiting := range made.tie.Queue.Waiting {
		link.Add(paymentKey(waiting.ID))
	}
	if err := tiesIn(w.tx).Save(link); err != nil {
		return err
	}
	if (!isDone && w.op.hasActed()) || made.tie.Unnamed != nil {
		return addChore(w.tx, n, chore{})
	}
	if isDone && made.tie.Awaits {
		return holdBack(w.tx, n)
	}
	return nil
}

// holdBack makes a subscription pending, if the request that saved it has not.
func holdBack(tx *billing.Tx, n canonical.Number) error {
	b, err := tx.GetBundle(n)
	if err != nil || b.Subscription.Queued || !b.Subscription.Bills() {
		return err
	}
	b.Subscription.Status = canonical.SubscriptionPending
	return tx.SaveSubscription(b)
}
