package translate

import (
	"slices"

	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/canonical"
)

// maxDifferences are enough to see the pattern.
const maxDifferences = 5

// charges returns a record's coming charges, as far as they are compared.
func (j *job) charges(b canonical.Bundle) []canonical.Charge {
	switch {
	case b.Subscription != nil && b.Subscription.Bills() && !unpriced(b):
		return transfer.Horizon(b, j.today(b.Subscription), j.Today)
	case b.Plan == nil && len(b.Payments) > 0 && b.Payments[0].Status == canonical.PaymentScheduled:
		return []canonical.Charge{{Due: max(b.Payments[0].Due, j.Today), Money: b.Payments[0].Money}}
	default:
		return nil
	}
}

// comparison is the coming charges of both sides.
type comparison struct {
	source, target []canonical.Charge
	accepted       bool // the target takes the output; else it charges nothing
}

func (j *job) compare(source, target canonical.Bundle, accepted bool) comparison {
	c := comparison{source: j.charges(source), accepted: accepted}
	if accepted {
		c.target = j.charges(target)
	}
	return c
}

func (c comparison) same() bool { return c.accepted && len(c.differences()) == 0 }

func (c comparison) differences() (found []Difference) {
	at := func(charges []canonical.Charge, i int) *canonical.Charge {
		if i < len(charges) {
			return &charges[i]
		}
		return nil
	}
	for i := 0; i < max(len(c.source), len(c.target)) && len(found) < maxDifferences; i++ {
		if a, b := at(c.source, i), at(c.target, i); a == nil || b == nil || a.Due != b.Due || !a.Same(b.Money) {
			found = append(found, Difference{Index: i + 1, Source: a, Target: b})
		}
	}
	return found
}

// conclude puts a comparison in the result, and explains the differences that have a common cause.
func (j *job) conclude(c comparison, source canonical.Bundle, result *Result) {
	result.Compared = max(len(c.source), len(c.target))
	result.Differences = c.differences()
	result.Equivalent = c.same()
	if len(c.source) == 0 {
		if j.kind == canonical.KindPayment && len(c.target) > 0 {
			j.Doubt("The payment is %s at the source; sending the output would collect it anew.", source.Payments[0].Status)
		}
		return
	}
	if j.kind == canonical.KindPayment && j.awaitsPayer(source.Payments[0]) && !j.target.AsksPayer {
		j.Doubt("The payment is collected at the source only if its payer chooses to pay it, but the output would charge it without asking.")
	}
	j.reportMissing()
	currency := c.source[0].Currency
	if slices.ContainsFunc(c.target, func(charge canonical.Charge) bool { return charge.Currency != currency }) && !result.Equivalent {
		j.noteCurrency(currency)
	}
}

// awaitsPayer adds billbox's own record of a payment that nothing will charge by itself.
func (j *job) awaitsPayer(p *canonical.Payment) bool {
	return j.AwaitsPayer || (p.ID != "" && p.WakeAt.IsZero() && j.To != canonicalName)
}

func (j *job) noteCurrency(source canonical.Currency) {
	if j.Currency == "" || j.Currency == source {
		return
	}
	j.Doubt("The source bills in %s and the target account in %s; amounts are not converted. --set %s= says what the target account uses.", source, j.Currency, setCurrency)
	if j.reader.codec.Currency != "" {
		j.Note("%s names no currency; --set %s= says what the source account uses.", j.reader.codec.Title, setSourceCurrency)
	}
}
