package hipay

import (
	"cmp"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// orderPart is the dialect's part of a checkout: what the gateway was told that it is for.
type orderPart struct {
	Description string `json:"description"`
	Reference   string `json:"reference"`
}

func (b bill) orderPart() orderPart {
	var items []string
	for _, line := range b.price().Lines {
		if line.Description != "" {
			items = append(items, line.Description)
		}
	}
	listed := strings.Join(items, ", ")
	if b.invoice != nil {
		return orderPart{Description: cmp.Or(listed, "Invoice"), Reference: b.invoice.Reference}
	}
	return orderPart{Description: cmp.Or(listed, b.bundle.Plan.Name, "Subscription"), Reference: b.bundle.Subscription.Reference}
}

// order is what a checkout asks to be paid for, and by whom.
type order struct {
	orderPart
	name, email string
}

// orderOf reads the bill whether or not the dialect can still show it, since its page stays open.
func orderOf(tx *billing.Tx, checkout *canonical.Checkout) (o order, err error) {
	var b bill
	if checkout.Invoice != 0 {
		b.invoice, err = tx.Invoices().Get(checkout.Invoice)
	} else {
		b.bundle, err = tx.GetBundle(checkout.Subscription)
	}
	if err != nil {
		return o, err
	}
	o.orderPart, err = partOf(checkout.Ext, b.orderPart()) // a checkout of format 1 has no part
	if err != nil {
		return o, err
	}
	customer, err := tx.Customers().Lookup(b.client())
	if customer != nil {
		o.name = customer.DisplayName()
		o.email = customer.Email
	}
	return o, err
}

// warnIfEdited warns of an approval of terms that the bill has left behind.
func (b bill) warnIfEdited(s tastypie.Scope, checkout *canonical.Checkout) {
	offered := describeTerms(checkout.Money, periodOf(checkout.Schedule))
	var present period
	if b.invoice == nil {
		present = periodOf(shownSchedule(b.bundle))
	}
	asked := describeTerms(b.asked(s, new(adapters.Findings)), present)
	if asked != offered {
		s.Warn("attempt_outdated", string(b.kind), "the payer approved %s, as the attempt fixed it, but %s %d has been edited to %s. "+
			"After an edit, post a new %s and send the payer to that", offered, b.kind, b.number, asked, b.kind.payResource())
	}
}

func describeTerms(money canonical.Money, every period) string {
	return strings.TrimSpace(money.Display() + " " + string(every))
}
