package migrate

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// checkMethod returns the zero Standing if a row's method can take a record's charges.
func (m *Migration) checkMethod(ctx context.Context, vault live.Vault, row methodRow, r *Record, a *assessment) (Standing, error) {
	method, err := vault.Method(ctx, row.method)
	if _, isRefusal := errors.AsType[*live.RefusedError](err); isRefusal {
		return badlyMapped(row, "the target has no payment method %.60q.", row.method), nil
	}
	if err != nil {
		return Standing{}, err
	}
	card := method.Record
	otherLine := m.otherHolder(row, r)
	switch {
	case card.Status != canonical.MethodActive:
		return badlyMapped(row, "the target's payment method is %s.", card.Status), nil
	case len(method.Doubts) > 0:
		return badlyMapped(row, "%s", method.Doubts[0]), nil
	case card.ExpiredOn(a.order.First().Due):
		return badlyMapped(row, "the target's card expires before its first charge."), nil
	case card.Declines() && m.To.Sender.Sandbox() != "":
		return badlyMapped(row, "the target's payment method ends in %s, which a sandbox always declines.", card.Last4), nil
	case row.customer != "" && method.Customer != "" && !strings.EqualFold(row.customer, method.Customer):
		return badlyMapped(row, "the target's payment method belongs to customer %s, not to the target_customer.", method.Customer), nil
	case otherLine != 0 && row.customer == "":
		return sharedMethod(row.line, otherLine), nil
	case otherLine != 0:
		r.Warnings = append(r.Warnings, "payment method: the target's also pays for another customer of the source")
	}
	r.Warnings = append(r.Warnings, warningsOfCard(card, a)...)
	a.order.Method = method.ID
	a.order.Customer = cmp.Or(method.Customer, row.customer)
	return Standing{}, nil
}

func warningsOfCard(card *canonical.PaymentMethod, a *assessment) (warnings []string) {
	old := cmp.Or(a.source.Settled.PaymentMethod, new(canonical.PaymentMethod))
	if old.Last4 != "" && card.Last4 != "" && old.Last4 != card.Last4 {
		warnings = append(warnings, "payment method: the target's ends in other digits than the source's; check its row in --methods")
	}
	failsOnlyAtTarget := func(c canonical.Charge) bool { return card.ExpiredOn(c.Due) && !old.ExpiredOn(c.Due) }
	if slices.ContainsFunc(a.order.Charges(a.order.Until), failsOnlyAtTarget) {
		warnings = append(warnings, "payment method: the target's card expires before a coming charge, and the source's is not "+
			"known to; have it renewed in time")
	}
	return warnings
}

// holder is a customer of the source, with the line that maps their method.
type holder struct {
	customer string
	line     int
}

// findHolders notes whose subscriptions each target method would pay for, if several rows name it.
func (m *Migration) findHolders() error {
	m.holders = map[string][]holder{}
	if m.Methods == nil || len(m.Methods.shared) == 0 {
		return nil
	}
	for r, err := range m.Records() {
		if err != nil {
			return err
		}
		row, _ := m.Methods.row(r.SourceMethod)
		if method := foldID(row.method); m.Methods.shared[method] {
			m.holders[method] = append(m.holders[method], holder{customer: r.Source.Customer, line: row.line})
		}
	}
	return nil
}

// otherHolder returns another line that gives a row's target method to another customer, or zero.
func (m *Migration) otherHolder(row methodRow, r *Record) int {
	for _, other := range m.holders[foldID(row.method)] {
		if other.line != row.line && other.customer != r.Source.Customer {
			return other.line
		}
	}
	return 0
}
