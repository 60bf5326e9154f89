package billing

import (
	"github.com/billbox/billbox/canonical"
)

// ExpiredCardsOption names the sandbox option, among Settings.Options, that says what becomes of a
// charge to a card after its expiry month: "approve", the default, or "decline".
const ExpiredCardsOption = "expired_cards"

// Forecast returns up to n charges that the clock will collect from a subscription if nothing is
// edited meanwhile. Scripted outcomes count.
func (tx *Tx) Forecast(b canonical.Bundle, n int) ([]canonical.Charge, error) {
	o, err := tx.ScriptedOutlook(b)
	if err != nil {
		return nil, err
	}
	return o.Forecast(n), nil
}

// ScriptedOutlook is Outlook with the scripts. While the sandbox has a script for any payment, it
// reads all that could take outcomes from that.
func (tx *Tx) ScriptedOutlook(b canonical.Bundle) (canonical.Outlook, error) {
	o, err := tx.outlookWithOwnScript(b)
	if err != nil {
		return o, err
	}
	o.SharedScript, err = tx.Scripted(0)
	if err != nil || len(o.SharedScript) == 0 {
		return o, err
	}
	o.Rivals, err = tx.rivalsOf(b.Subscription)
	return o, err
}

func (tx *Tx) outlookWithOwnScript(b canonical.Bundle) (canonical.Outlook, error) {
	o, err := tx.Outlook(b)
	if err != nil {
		return o, err
	}
	o.Script, err = tx.Scripted(b.Subscription.Number)
	return o, err
}

// rivalsOf returns the other subscriptions that bill, and the one-off payments that the clock will charge.
func (tx *Tx) rivalsOf(sub *canonical.Subscription) (rivals []canonical.Outlook, err error) {
	err = each(tx.Subscriptions(), "", func(other *canonical.Subscription) error {
		if other.Number == sub.Number || !other.Bills() {
			return nil
		}
		b, err := tx.Bundle(other)
		if err != nil {
			return err
		}
		rival, err := tx.outlookWithOwnScript(b)
		rivals = append(rivals, rival)
		return err
	})
	if err != nil {
		return nil, err
	}
	for n := range tx.records.WaitingPayments() {
		p, err := tx.Payments().Get(n)
		if err != nil {
			return nil, err
		}
		if p.Subscription != 0 || !p.Open() {
			continue
		}
		queueOfOne := &canonical.Subscription{Status: canonical.SubscriptionActive, Queued: true}
		rival, err := tx.outlookFor(canonical.Bundle{Subscription: queueOfOne}, p)
		if err != nil {
			return nil, err
		}
		rivals = append(rivals, rival)
	}
	return rivals, nil
}

// NextBill returns the next date for which a subscription's payer will be asked for money, or zero
// if there is none: what a dialect shows as its next date. Like a provider, it knows of no script.
// As a rule it reads only the customer and the payment method.
func (tx *Tx) NextBill(b canonical.Bundle) (canonical.Date, error) {
	sub := b.Subscription
	if !sub.Bills() {
		return 0, nil
	}
	o, err := tx.outlookFor(b)
	if err != nil {
		return 0, err
	}
	if o.Obstacle(nil) == "" {
		return sub.NextDue, nil
	}
	o, err = tx.Outlook(b)
	if err != nil {
		return 0, err
	}
	return o.NextBill(), nil
}

// Outlook loads all that decides what a subscription is charged from now on, but for the scripts.
func (tx *Tx) Outlook(b canonical.Bundle) (canonical.Outlook, error) {
	open, err := tx.openPayments(b.Subscription)
	if err != nil {
		return canonical.Outlook{}, err
	}
	return tx.outlookFor(b, open...)
}

// openPayments returns a subscription's payments that the clock has yet to charge.
func (tx *Tx) openPayments(sub *canonical.Subscription) ([]*canonical.Payment, error) {
	if sub.Queued {
		return tx.Queue(sub)
	}
	retrying, err := tx.Payments().Lookup(sub.Retrying)
	if retrying == nil {
		return nil, err
	}
	return []*canonical.Payment{retrying}, nil
}

// outlookFor loads what decides the charging of some payments of a subscription, or of a new one.
func (tx *Tx) outlookFor(b canonical.Bundle, payments ...*canonical.Payment) (o canonical.Outlook, err error) {
	sub := b.Subscription
	o = tx.bareOutlook(b)
	o.Payments = payments
	o.Customer, err = tx.Customers().Lookup(sub.Customer)
	if err != nil {
		return o, err
	}
	o.PaymentMethod, err = tx.PaymentMethods().Lookup(sub.PaymentMethod)
	if err != nil {
		return o, err
	}
	for _, p := range payments {
		if !p.Open() || p.PaymentMethod == 0 || p.PaymentMethod == sub.PaymentMethod {
			continue
		}
		if o.OwnMethods == nil {
			o.OwnMethods = map[canonical.Number]*canonical.PaymentMethod{}
		}
		o.OwnMethods[p.PaymentMethod], err = tx.PaymentMethods().Lookup(p.PaymentMethod)
		if err != nil {
			return o, err
		}
	}
	return o, nil
}

// bareOutlook serves the rules that need no record but the subscription and its plan.
func (tx *Tx) bareOutlook(b canonical.Bundle) canonical.Outlook {
	return canonical.Outlook{
		Bundle: canonical.Bundle{Subscription: b.Subscription, Plan: b.Plan},
		Now:    tx.now, Zone: tx.zoneOf(b.Subscription),
		DeclineExpired: tx.declinesExpired(),
	}
}

func (tx *Tx) declinesExpired() bool {
	return tx.sandbox.Options[ExpiredCardsOption] == string(canonical.Decline)
}
