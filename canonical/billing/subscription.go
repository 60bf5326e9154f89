package billing

import (
	"cmp"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// SaveSubscription creates or updates b.Subscription together with b.Plan. It is active unless
// told otherwise, and billed from today on, never for the past. If the plan was changed and is
// shared or has other subscriptions, this one gets a copy of its own. See also Cautions.
func (tx *Tx) SaveSubscription(b canonical.Bundle) error {
	sub := b.Subscription
	sub.Status = cmp.Or(sub.Status, canonical.SubscriptionActive)
	tx.awaitRelayedPayer(sub)
	save := tx.updateSubscription
	if isNew(sub) {
		save = tx.createSubscription
	}
	if err := save(b); err != nil {
		return err
	}
	return tx.cautionOfCustomer(sub)
}

func (tx *Tx) createSubscription(b canonical.Bundle) error {
	var none canonical.Subscription
	if err := tx.checkSubscription(b, &none); err != nil {
		return err
	}
	if err := tx.writeOwnPlan(b); err != nil {
		return err
	}
	if err := tx.identify(b.Subscription); err != nil {
		return err
	}
	return tx.refresh(b, none)
}

func (tx *Tx) updateSubscription(b canonical.Bundle) error {
	stored, err := tx.GetBundle(b.Subscription.Number)
	if err != nil {
		return err
	}
	b.Subscription.Progress = stored.Subscription.Progress
	if err := tx.checkSubscription(b, stored.Subscription); err != nil {
		return err
	}
	tx.awaitPayer(b.Subscription, stored.Subscription)
	if err := tx.writeOwnPlan(b); err != nil {
		return err
	}
	if err := tx.reviseQueue(b, stored.Subscription, stored.Plan); err != nil {
		return err
	}
	if err := tx.replaceMethod(b.Subscription, stored.Subscription.PaymentMethod); err != nil {
		return err
	}
	asked := b.Price().Money()
	if err := tx.refresh(b, *stored.Subscription); err != nil {
		return err
	}
	tx.cautionOfPrice(b, asked, stored.Price().Money())
	was := tx.nextDate(stored)
	if stored.Subscription.Status == canonical.SubscriptionCompleted {
		was = 0 // its dates may have moved while it had none to bill
	}
	tx.cautionOfDates(b, was)
	return nil
}

// awaitPayer keeps an edit from starting a subscription that waits for a payment page. With no
// payment method, each of its charges would be approved although nobody has agreed to pay.
func (tx *Tx) awaitPayer(sub, stored *canonical.Subscription) {
	_, hasPage := tx.engine.observer(sub.Origin).(Quoter)
	if !hasPage || sub.PaymentMethod != 0 || !sub.Bills() || stored.Bills() {
		return
	}
	sub.Status = canonical.SubscriptionPending
	tx.caution(neverBilled, "subscription %d stays pending and is not billed, because no payer has approved it. "+
		"Have its payment page approved, or give it a payment method", sub.Number)
}

func (tx *Tx) checkSubscription(b canonical.Bundle, previous *canonical.Subscription) error {
	sub := b.Subscription
	if !b.Plan.ArchivedAt.IsZero() && b.Plan.Number != previous.Plan {
		return canonical.Invalid("plan", "is archived and takes no new subscriptions")
	}
	_, zoneErr := tx.engine.zone(sub.Zone)
	return cmp.Or(zoneErr, sub.Validate(), b.Plan.Validate(), checkTotal(b),
		mustExist(tx.Customers(), "customer", sub.Customer, previous.Customer),
		mustExist(tx.PaymentMethods(), "payment_method", sub.PaymentMethod, previous.PaymentMethod))
}

// checkTotal refuses a price that, times the quantity, no payment could hold: the clock would
// stop at it.
func checkTotal(b canonical.Bundle) error {
	return (&canonical.Plan{Price: b.Price(), Schedule: b.Plan.Schedule}).Validate()
}

// PauseSubscription puts a subscription on hold. Dates that pass meanwhile are never billed.
func (tx *Tx) PauseSubscription(b canonical.Bundle) error {
	if status := b.Subscription.Status; status != canonical.SubscriptionActive {
		return canonical.Conflict("only an active subscription can be put on hold; this one is %s", status)
	}
	b.Subscription.Status = canonical.SubscriptionPaused
	return tx.SaveSubscription(b)
}

// ResumeSubscription bills a paused or suspended subscription again, from its next due date.
func (tx *Tx) ResumeSubscription(b canonical.Bundle) error {
	if status := b.Subscription.Status; status != canonical.SubscriptionPaused && status != canonical.SubscriptionSuspended {
		return canonical.Conflict("only a subscription on hold can be restarted; this one is %s", status)
	}
	b.Subscription.Status = canonical.SubscriptionActive
	return tx.SaveSubscription(b)
}

// CancelSubscription ends a subscription and keeps its record.
func (tx *Tx) CancelSubscription(b canonical.Bundle) error {
	if status := b.Subscription.Status; status == canonical.SubscriptionCancelled || status == canonical.SubscriptionCompleted {
		return canonical.Conflict("the subscription has ended already: it is %s", status)
	}
	b.Subscription.Status = canonical.SubscriptionCancelled
	return tx.SaveSubscription(b)
}

// DeleteSubscription removes a subscription with its checkouts and its inline plan. Its coming
// payments are cancelled; the others stay, as history.
func (tx *Tx) DeleteSubscription(sub *canonical.Subscription) error {
	b, err := tx.Bundle(sub)
	if err != nil {
		return err
	}
	if err := tx.stopPayments(sub, true); err != nil {
		return err
	}
	if err := tx.deleteCheckouts(store.OfSubscription(sub.Number)); err != nil {
		return err
	}
	if err := tx.remove(sub); err != nil {
		return err
	}
	if b.Plan.Inline && !b.Plan.Shared && !tx.hasOtherSubscriptions(b) {
		return tx.remove(b.Plan)
	}
	return nil
}
