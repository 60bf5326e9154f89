package verdict

import (
	"slices"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
)

// maxDifferences are enough to see the pattern.
const maxDifferences = 5

// Difference is a charge that is not the same on both sides. A side that has no such charge is nil.
type Difference struct {
	Index          int // the next charge is 1
	Source, Target *canonical.Charge
}

// Charges returns a record's coming charges, as far as they are compared.
func (k *Case) Charges(b canonical.Bundle) []canonical.Charge {
	switch {
	case b.Subscription != nil && b.Subscription.Bills() && !unpriced(b):
		return transfer.Horizon(b, k.today(b.Subscription), k.Today)
	case b.Plan == nil && len(b.Payments) > 0 && b.Payments[0].Status == canonical.PaymentScheduled:
		return []canonical.Charge{{Due: max(b.Payments[0].Due, k.Today), Money: b.Payments[0].Money}}
	default:
		return nil
	}
}

// Comparison is the coming charges of both sides.
type Comparison struct {
	SourceCharges, TargetCharges []canonical.Charge
	accepted                     bool // the target takes the output; else it charges nothing
}

// Compare holds the coming charges of two records against each other.
func (k *Case) Compare(source, target canonical.Bundle, accepted bool) Comparison {
	c := Comparison{SourceCharges: k.Charges(source), accepted: accepted}
	if accepted {
		c.TargetCharges = k.Charges(target)
	}
	return c
}

// Same reports whether the target makes the source's charges and no others.
func (c Comparison) Same() bool { return c.accepted && len(c.Differences()) == 0 }

// Differences returns the first few charges that differ.
func (c Comparison) Differences() (found []Difference) {
	at := func(charges []canonical.Charge, i int) *canonical.Charge {
		if i < len(charges) {
			return &charges[i]
		}
		return nil
	}
	for i := 0; i < max(len(c.SourceCharges), len(c.TargetCharges)) && len(found) < maxDifferences; i++ {
		if a, b := at(c.SourceCharges, i), at(c.TargetCharges, i); a == nil || b == nil || a.Due != b.Due || !a.Same(b.Money) {
			found = append(found, Difference{Index: i + 1, Source: a, Target: b})
		}
	}
	return found
}

// Conclude explains the differences that have a common cause, and raises the doubts that only a comparison shows.
func (k *Case) Conclude(c Comparison, source canonical.Bundle) {
	if len(c.SourceCharges) == 0 {
		if k.Kind == canonical.KindPayment && len(c.TargetCharges) > 0 {
			k.Doubt("The payment is %s at the source; sending the output would collect it anew.", source.Payments[0].Status)
		}
		return
	}
	if k.Kind == canonical.KindPayment && k.awaitsPayer(source.Payments[0]) && !k.Target.AsksPayer {
		k.Doubt("The payment is collected at the source only if its payer chooses to pay it, but the output would charge it without asking.")
	}
	k.ReportMissing()
	currency := c.SourceCharges[0].Currency
	if slices.ContainsFunc(c.TargetCharges, func(charge canonical.Charge) bool { return charge.Currency != currency }) && !c.Same() {
		k.noteCurrency(currency)
	}
}

// awaitsPayer adds billbox's own record of a payment that nothing will charge by itself.
func (k *Case) awaitsPayer(p *canonical.Payment) bool {
	return k.AwaitsPayer || (p.ID != "" && p.WakeAt.IsZero() && k.To != Canonical)
}

func (k *Case) noteCurrency(source canonical.Currency) {
	if k.Currency == "" || k.Currency == source {
		return
	}
	k.Doubt("The source bills in %s and the target account in %s; amounts are not converted. --set %s= says what the target account uses.", source, k.Currency, SetCurrency)
	if k.Reader != nil && k.Reader.Codec.Currency != "" {
		k.Note("%s names no currency; --set %s= says what the source account uses.", k.SourceTitle, SetSourceCurrency)
	}
}
