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
		return transfer.Horizon(b, j.today(b.Subscription))
	case b.Plan == nil && len(b.Payments) > 0 && b.Payments[0].Status == canonical.PaymentScheduled:
		return []canonical.Charge{{Due: max(b.Payments[0].Due, j.Today), Money: b.Payments[0].Money}}
	default:
		return nil
	}
}

// compare holds the coming charges of both sides against each other. A target that has not accepted
// the output charges nothing.
func (j *job) compare(source, target canonical.Bundle, accepted bool, result *Result) {
	var theirs []canonical.Charge
	ours := j.charges(source)
	if accepted {
		theirs = j.charges(target)
	}
	at := func(charges []canonical.Charge, i int) *canonical.Charge {
		if i < len(charges) {
			return &charges[i]
		}
		return nil
	}
	result.Compared = max(len(ours), len(theirs))
	for i := 0; i < result.Compared && len(result.Differences) < maxDifferences; i++ {
		if a, b := at(ours, i), at(theirs, i); a == nil || b == nil || a.Due != b.Due || !a.Same(b.Money) {
			result.Differences = append(result.Differences, Difference{Index: i + 1, Source: a, Target: b})
		}
	}
	result.Equivalent = accepted && len(result.Differences) == 0

	if j.kind == canonical.KindPayment && len(ours) == 0 && len(theirs) > 0 {
		j.Note("The payment is %s at the source; sending the output would collect it anew.", source.Payments[0].Status)
	}
	if len(ours) > 0 && slices.ContainsFunc(theirs, func(c canonical.Charge) bool { return c.Currency != ours[0].Currency }) {
		j.noteCurrency(ours[0].Currency)
	}
}

func (j *job) noteCurrency(source canonical.Currency) {
	if j.Currency == "" || j.Currency == source {
		return
	}
	j.Note("The source bills in %s and the target account in %s; amounts are not converted. --set %s= says what the target account uses.", source, j.Currency, setCurrency)
	if j.reader.codec.Currency != "" {
		j.Note("%s names no currency; --set %s= says what the source account uses.", j.reader.codec.Title, setSourceCurrency)
	}
}
