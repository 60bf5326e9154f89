package billing

import (
	"fmt"

	"github.com/billbox/billbox/canonical"
)

// CautionKind groups cautions.
type CautionKind string

const (
	billedAgain    CautionKind = "billed_again"
	leftUnbilled   CautionKind = "left_unbilled"
	neverBilled    CautionKind = "not_billed"
	otherPayer     CautionKind = "other_payer"
	chargedOnHold  CautionKind = "charged_on_hold"
	priceKept      CautionKind = "price_kept"
	maxCautions                = 21 // one more than a reply has room for
	maxBillsToName             = 1000
)

// Caution is a costly consequence of an edit that was carried out as it was asked.
type Caution struct {
	Kind    CautionKind
	Message string // a whole sentence, with the fix
}

// Cautions returns those of the transaction so far.
func (tx *Tx) Cautions() []Caution { return *tx.cautions }

func (tx *Tx) caution(kind CautionKind, format string, args ...any) {
	if len(*tx.cautions) < maxCautions {
		*tx.cautions = append(*tx.cautions, Caution{Kind: kind, Message: fmt.Sprintf(format, args...)})
	}
}

// nextDate returns the date that a subscription's terms or queue name next, whatever its status,
// end and cap.
func (tx *Tx) nextDate(b canonical.Bundle) canonical.Date {
	sub := b.Subscription
	if sub.Queued {
		return sub.NextDue
	}
	terms := b.Terms()
	return terms.Schedule.Next(terms.Start, max(tx.TodayFor(sub), sub.LastDue+1))
}

// cautionOfDates looks at an edit that may have moved the next date from was, and says if time
// that is paid for will be billed again or if time will go unbilled.
func (tx *Tx) cautionOfDates(b canonical.Bundle, was canonical.Date) {
	sub := b.Subscription
	next := tx.nextDate(b)
	over := sub.Status == canonical.SubscriptionCancelled || sub.Status == canonical.SubscriptionCompleted
	if sub.PaidUntil == 0 || next == 0 || next == was || over {
		return
	}
	unpaidFrom := max(was, sub.PaidUntil)
	switch {
	case next < sub.PaidUntil:
		tx.caution(billedAgain, "subscription %d is paid up to and including %s, and this edit bills that time again: %s. "+
			"To avoid that, make its next date %s, or make the edit just before that day",
			sub.Number, sub.PaidUntil-1, tx.billsInPaidTime(b, next), sub.PaidUntil)
	case was != 0 && next > unpaidFrom:
		tx.caution(leftUnbilled, "this edit moves the next bill of subscription %d to %s, which leaves the time from %s to %s unbilled. "+
			"If that is not meant, make its next date %s or charge for that time apart",
			sub.Number, next, unpaidFrom, next-1, unpaidFrom)
	}
}

func (tx *Tx) billsInPaidTime(b canonical.Bundle, first canonical.Date) string {
	sub := b.Subscription
	count := 0
	if sub.Queued {
		for queued := range tx.records.Coming(sub.Number) {
			if queued.Due < sub.PaidUntil {
				count++
			}
		}
	}
	for _, charge := range b.Charges(first, maxBillsToName) {
		if charge.Due < sub.PaidUntil {
			count++
		}
	}
	if count <= 1 {
		return "one more bill falls in it, on " + first.String()
	}
	return fmt.Sprintf("%d more bills fall in it, the first on %s", count, first)
}

// cautionOfPrice says if a queue has not kept the new price that an edit asked for.
func (tx *Tx) cautionOfPrice(b canonical.Bundle, asked, was canonical.Money) {
	if kept := b.Price().Money(); !asked.Same(was) && !asked.Same(kept) {
		tx.caution(priceKept, "subscription %d stays at %s, not %s: its price is that of the payments linked to it, "+
			"and none is still to come. Link one of the new amount", b.Subscription.Number, kept.Display(), asked.Display())
	}
}

// cautionOfPayer says if a payment has moved to a customer who did not give its payment method.
func (tx *Tx) cautionOfPayer(p, previous *canonical.Payment) error {
	if p.Customer == 0 || p.Customer == previous.Customer {
		return nil
	}
	method, err := tx.PaymentMethods().Lookup(p.PaymentMethod)
	if method != nil && method.Customer != 0 && method.Customer != p.Customer {
		tx.caution(otherPayer, "payment %d is now customer %d's, but will be charged to the payment method that customer %d gave. "+
			"If they are not one person, give it another method", p.Number, p.Customer, method.Customer)
	}
	return err
}

// cautionOfCustomer says if a subscription that is meant to bill has a customer who is not billed.
func (tx *Tx) cautionOfCustomer(sub *canonical.Subscription) error {
	if !sub.Bills() && sub.Status != canonical.SubscriptionPending {
		return nil
	}
	customer, err := tx.Customers().Lookup(sub.Customer)
	if customer == nil || customer.Status == canonical.CustomerActive {
		return err
	}
	if customer.Status == canonical.CustomerPending && sub.Status == canonical.SubscriptionPending {
		return nil // both wait, so nothing is amiss
	}
	standing := string(customer.Status)
	if customer.Status == canonical.CustomerArchived {
		standing = "deleted"
	}
	tx.caution(neverBilled, "subscription %d will not be billed, because its customer %d is %s, and the dates that pass are not made up. "+
		"Make the customer active, or use another", sub.Number, customer.Number, standing)
	return nil
}
