package billing

import (
	"cmp"
	"time"

	"github.com/billbox/billbox/canonical"
)

// mandateCheck is how long a new debit-order mandate stays pending.
const mandateCheck = time.Minute

// SavePayment creates a one-off payment, or edits one that has not been attempted. Its amount is
// rounded to its currency. One that has been attempted may be saved only as it is. Use Enqueue, not
// this, to link it to a subscription.
func (tx *Tx) SavePayment(p *canonical.Payment) (err error) {
	previous := &canonical.Payment{Status: canonical.PaymentScheduled, Due: tx.Today()}
	if !isNew(p) {
		if previous, err = tx.Payments().Get(p.Number); err != nil {
			return err
		}
		if previous.Status != canonical.PaymentScheduled && same(p, previous) {
			return nil // it cannot be changed, but this is no change
		}
	}
	if err := cmp.Or(mustBeScheduled(previous, "changed"),
		mustExist(tx.Customers(), "customer", p.Customer, previous.Customer),
		mustExist(tx.PaymentMethods(), "payment_method", p.PaymentMethod, previous.PaymentMethod)); err != nil {
		return err
	}
	p.Status, p.Subscription, p.Due = previous.Status, previous.Subscription, previous.Due
	p.Money, p.Attempts, p.WakeAt = canonical.NewMoney(p.Amount, p.Currency), []canonical.Attempt{}, time.Time{}
	p.NotBefore = p.NotBefore.UTC().Truncate(time.Second)
	switch {
	case p.NotBefore.IsZero() && p.Subscription != 0:
		return canonical.Invalid("not_before", "cannot be unset while the payment is in a queue; unlink it instead")
	case !p.NotBefore.IsZero() && !p.NotBefore.Equal(previous.NotBefore):
		p.Due = canonical.DateOf(p.NotBefore)
	}
	if !p.NotBefore.IsZero() && (p.Subscription != 0 || p.PaymentMethod != 0) {
		p.WakeAt = tx.notPast(p.NotBefore)
	}
	if isNew(p) {
		return tx.create(p)
	}
	if err := tx.edit(canonical.Updated, p, previous); err != nil {
		return err
	}
	if err := tx.cautionOfPayer(p, previous); err != nil {
		return err
	}
	b, err := tx.owner(p)
	if b.Subscription == nil || err != nil {
		return err
	}
	before := *b.Subscription
	if p.Customer != previous.Customer && before.Customer == previous.Customer {
		b.Subscription.Customer = 0 // so that it takes its customer from its payments anew
	}
	if err := tx.followMethod(b.Subscription, p, previous.PaymentMethod); err != nil {
		return err
	}
	if err := tx.refresh(b, before); err != nil {
		return err
	}
	tx.cautionOfDates(b, before.NextDue)
	return nil
}

// cancelPayment calls off a payment that has not been attempted.
func (tx *Tx) cancelPayment(p *canonical.Payment) error {
	if err := mustBeScheduled(p, "cancelled"); err != nil {
		return err
	}
	if err := tx.finish(p, canonical.PaymentCancelled, canonical.Cancelled); err != nil {
		return err
	}
	b, err := tx.owner(p)
	if b.Subscription == nil || err != nil {
		return err
	}
	return tx.refresh(b, *b.Subscription)
}

// DeletePayment cancels and removes a payment that has not been attempted.
func (tx *Tx) DeletePayment(p *canonical.Payment) error {
	if p.Status != canonical.PaymentCancelled || len(p.Attempts) > 0 {
		if err := tx.cancelPayment(p); err != nil {
			return err
		}
	}
	return tx.remove(p)
}

// ChargePayment attempts a payment now. A decline is no error: it shows in the payment's status.
func (tx *Tx) ChargePayment(p *canonical.Payment) error {
	if err := mustBeScheduled(p, "processed"); err != nil {
		return err
	}
	if tx.now.Before(p.NotBefore) {
		return canonical.Invalid("not_before", "is %s, so it is too early to process the payment: the time is %s. Move the clock first",
			p.NotBefore.Format(time.DateTime), tx.now.Format(time.DateTime))
	}
	o, err := tx.outlookOfPayment(p)
	if err != nil {
		return err
	}
	if o.Subscription.Refused {
		return canonical.Conflict("the payer refused to pay subscription %d, so nothing is collected until it has a payment method", p.Subscription)
	}
	if obstacle := o.Obstacle(p); obstacle != "" && !isNew(o.Subscription) {
		tx.caution(chargedOnHold, "payment %d was processed as asked, although the clock would not bill subscription %d: %s. "+
			"If that is not meant, refund it", p.Number, p.Subscription, obstacle)
	}
	return tx.processWith(o, p, "")
}

// AnswerPayment carries out a payer's answer on a payment page. An approval stores method, a new
// one, for the payment and its subscription; it charges only if the payment is due. A decline may
// carry a reason.
func (tx *Tx) AnswerPayment(p *canonical.Payment, outcome canonical.Outcome, method *canonical.PaymentMethod) error {
	if err := mustBeScheduled(p, "answered"); err != nil {
		return err
	}
	outcome = tx.settleAnswer(outcome, method)
	if outcome != canonical.Approve {
		if err := tx.noteRefusal(p); err != nil {
			return err
		}
	}
	if outcome == canonical.Cancel {
		return tx.cancelPayment(p)
	}
	p.Via = method.Type
	if outcome != canonical.Approve {
		return tx.process(p, outcome)
	}
	if err := tx.authorise(p, method); err != nil || tx.now.Before(p.NotBefore) {
		return err
	}
	return tx.process(p, canonical.Approve)
}

// noteRefusal holds back a queue that has no payment method, once its payer has said no.
func (tx *Tx) noteRefusal(p *canonical.Payment) error {
	sub, err := tx.Subscriptions().Lookup(p.Subscription)
	if sub == nil || sub.PaymentMethod != 0 {
		return err
	}
	sub.Refused = true
	return tx.records.Put(sub) // the refresh that follows the answer derives the rest
}

// settleAnswer returns what comes of a payer's answer: an approval with a bad card is a decline.
func (tx *Tx) settleAnswer(outcome canonical.Outcome, method *canonical.PaymentMethod) canonical.Outcome {
	if tx.relay != nil {
		tx.relay.Offered = method
	}
	switch {
	case outcome == canonical.Cancel:
		return outcome
	case !outcome.Scriptable():
		return canonical.Decline
	case outcome != canonical.Approve:
		return outcome
	case tx.declinesExpired() && method.ExpiredOn(tx.Today()):
		return canonical.DeclineFor(canonical.ExpiredCard)
	case method.Declines():
		return canonical.Decline
	case tx.relay != nil:
		return tx.relay.Outcome
	default:
		return outcome
	}
}

// StartMandate has a bank account checked, as it is about to pay for a queue. A card needs no check.
func (tx *Tx) StartMandate(method canonical.Number) error {
	m, err := tx.PaymentMethods().Lookup(method)
	if m == nil || m.Type != canonical.Bank || m.Status != canonical.MethodActive {
		return err
	}
	tx.awaitCheck(m)
	return tx.SavePaymentMethod(m)
}

func (tx *Tx) awaitCheck(m *canonical.PaymentMethod) {
	m.Status = canonical.MethodPending
	m.VerifyAt = tx.notPast(tx.now.Add(mandateCheck))
}

// authorise stores the method with which a payment, and the rest of its queue, will be charged.
func (tx *Tx) authorise(p *canonical.Payment, method *canonical.PaymentMethod) error {
	if tx.Customers().Has(p.Customer) {
		method.Customer = p.Customer
	}
	if method.Type == canonical.Bank && p.Subscription != 0 {
		tx.awaitCheck(method)
	}
	if err := tx.SavePaymentMethod(method); err != nil {
		return err
	}
	b, err := tx.owner(p)
	if err != nil {
		return err
	}
	if b.Subscription != nil {
		// Unlike an edit of the subscription, this leaves other payments the methods given for them.
		before := *b.Subscription
		if err := tx.lendMethod(b.Subscription, p, method.Number); err != nil {
			return err
		}
		if err := cmp.Or(tx.refresh(b, before), tx.cautionOfCustomer(b.Subscription)); err != nil {
			return err
		}
	}
	p.PaymentMethod = method.Number
	return tx.SavePayment(p)
}

// finish gives a payment a state in which the clock has no more to do with it.
func (tx *Tx) finish(p *canonical.Payment, status canonical.PaymentStatus, action canonical.Action) error {
	p.Status, p.WakeAt = status, time.Time{}
	return tx.publish(action, p, nil)
}

// owner returns a payment's subscription, or an empty bundle if it has none or it was deleted.
func (tx *Tx) owner(p *canonical.Payment) (canonical.Bundle, error) {
	sub, err := tx.Subscriptions().Lookup(p.Subscription)
	if sub == nil {
		return canonical.Bundle{}, err
	}
	return tx.Bundle(sub)
}

func mustBeScheduled(p *canonical.Payment, verb string) error {
	if p.Status != canonical.PaymentScheduled {
		return canonical.Conflict("a payment can be %s only before it is processed; this one is %s", verb, p.Status)
	}
	return nil
}
