package agreement

import (
	"cmp"
	"strings"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

func paymentStatus(state string) (canonical.PaymentStatus, error) {
	switch strings.ToLower(state) {
	case "", "ready", "awaitingcharge":
		return canonical.PaymentScheduled, nil
	case "pending", "awaitingretry":
		return canonical.PaymentPending, nil
	case "charged":
		return canonical.PaymentPaid, nil
	case "failed", "rejected":
		return canonical.PaymentFailed, nil
	case "cancelled":
		return canonical.PaymentCancelled, nil
	default:
		return "", canonical.Invalid("state", "must be a payment's, such as Ready or Charged, to tell whether it is still to be charged; got %.40q", state)
	}
}

func paymentKeys(doc transfer.Document) transfer.Keys {
	status, err := paymentStatus(wire.MemberText(doc, "state"))
	return transfer.Keys{
		Own:          linkOf(canonical.KindPayment, doc, "paymentGuid").Key,
		Subscription: linkOf(canonical.KindSubscription, doc, "subscriptionGuid").Key,
		Open:         err != nil || status == canonical.PaymentScheduled || status == canonical.PaymentPending,
	}
}

func (x translator) importPayment(t *transfer.Translation, doc transfer.Document) (b canonical.Bundle, err error) {
	p := new(canonical.Payment)
	if p.Status, err = paymentStatus(wire.MemberText(doc, "state")); err != nil {
		return b, err
	}
	if wire.MemberText(doc, "state") == "" && wire.MemberText(doc, "paymentGuid") != "" {
		t.Doubt("The record has a paymentGuid but no state, so whether it is still to be charged cannot be told.")
	}
	amount, amountErr := canonical.ParseAmount("amount", wire.MemberText(doc, "amount"))
	currency, currencyErr := parseCurrency(wire.MemberText(doc, "currencyCode"), &t.Findings)
	p.Money = canonical.Money{Amount: wire.Round("amount", amount, currency, &t.Findings), Currency: currency}
	p.Due, err = x.parseDate("dueDate", wire.MemberText(doc, "dueDate"), &t.Findings)
	return canonical.Bundle{Payments: []*canonical.Payment{p}}, cmp.Or(amountErr, currencyErr, err)
}

// exportPayment has no request that states a payment to work with. One still to come is a manual
// agreement that is billed once; any other is written as the API would show it.
func (x translator) exportPayment(t *transfer.Translation, b canonical.Bundle) ([]transfer.Step, error) {
	p := b.Payments[0]
	if p.Status != canonical.PaymentScheduled {
		t.Note("The Agreement API has no request that records a past payment, so the output is the payment as that API shows one.")
		step, err := wire.JSONStep(transfer.Step{Path: "/payment", Main: true}, x.showPayment(p, canonical.Bundle{}))
		return []transfer.Step{step}, err
	}
	if p.Due > t.Today {
		t.Note("The Agreement API charges a manual payment as soon as it is asked to; ask for this one on %s.", p.Due)
	}
	b.Subscription = &canonical.Subscription{Status: canonical.SubscriptionActive, Start: t.Today, Reference: p.Reference}
	b.Subscription.Origin = cmp.Or(p.Origin, dialectName)
	b.Plan = &canonical.Plan{
		Name: cmp.Or(p.Description, p.Reference), Schedule: canonical.Schedule{Unit: canonical.Manual},
		Price: canonical.FlatPrice(p.Currency, p.Amount, canonical.Amount{}, p.Amount),
	}
	steps, err := x.exportSubscription(t, b)
	bill, billErr := create("payment", paymentRequest{SubscriptionGUID: transfer.Captured("subscription")})
	return append(steps, bill), cmp.Or(err, billErr)
}

func (x translator) replayPayment(t *transfer.Translation, steps []transfer.Step) (canonical.Bundle, error) {
	bodies, err := bodiesOf(t, steps)
	if err != nil {
		return canonical.Bundle{}, err
	}
	if shown, _ := bodies["payment"].(wire.Object); len(steps) == 1 {
		return x.importPayment(t, shown)
	}
	b, err := x.readBodies(t, bodies)
	if err != nil {
		return canonical.Bundle{}, err
	}
	p := &canonical.Payment{Status: canonical.PaymentScheduled, Money: b.Terms().Money, Reference: b.Subscription.Reference, Description: b.Plan.Name}
	return canonical.Bundle{Payments: []*canonical.Payment{p}, Customer: b.Customer}, nil
}
