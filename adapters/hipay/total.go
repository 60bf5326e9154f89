package hipay

import (
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
)

// The sandbox setting that says what a payer is asked for, and its values.
const (
	totalsOption     = "hipay_totals"
	providerTotals   = "hipay"
	arithmeticTotals = "arithmetic"
)

// providerTotal is what the provider charges for a subscription. It ignores the quantities and cuts
// the tax rate to a whole number: its document's 3 × 17 and 10 × 5 at 19.6% make (17 + 5) × 1.19.
func (s sheet) providerTotal(c canonical.Currency) canonical.Money {
	once := sheet{lines: slices.Clone(s.lines), tax: canonical.Amount{Decimal: s.tax.Truncate(0)}}
	for i := range once.lines {
		once.lines[i].Quantity = canonical.Whole(1)
	}
	return once.price(c).Money()
}

// providerInvoiceTotal is what the provider charges for an invoice: it cuts each quantity to a whole number.
func (s sheet) providerInvoiceTotal(c canonical.Currency) canonical.Money {
	whole := sheet{lines: slices.Clone(s.lines), tax: s.tax}
	for i, line := range whole.lines {
		whole.lines[i].Quantity = canonical.Amount{Decimal: line.Quantity.Truncate(0)}
	}
	return whole.price(c).Money()
}

// rowsTotal is the arithmetic total of a price's rows. Unlike the price's own, it may be negative.
func rowsTotal(p canonical.Price) canonical.Money {
	if len(p.Lines) > 0 && p.Total.IsZero() {
		return sheetOf(p).price(p.Currency).Money()
	}
	return p.Money()
}

// charge returns what a bill's payer is asked for under a value of totalsOption, and warns if that
// is not its price. A sandbox that asks for arithmetic totals has heard the warning already.
func (k billKind) charge(p canonical.Price, totals string, f *adapters.Findings) canonical.Money {
	arithmetic := rowsTotal(p)
	if totals == arithmeticTotals {
		return arithmetic
	}
	formula := either(k, sheet.providerTotal, sheet.providerInvoiceTotal)(sheetOf(p), p.Currency)
	if misleads(formula, arithmetic) {
		advice := either(k,
			"ignores qty and cuts the tax rate to a whole number. Send rows with qty 1 and a whole tax rate",
			"cuts each qty of an invoice to a whole number. Send whole quantities")
		f.Warn(adapters.WarnTotals, "", "%s is %s, although the rows come to %s: the provider %s, or set the sandbox's %s to %s",
			either(k, "each instalment", "the payment"), formula.Display(), arithmetic.Display(), advice, totalsOption, arithmeticTotals)
	}
	return formula
}

// instalment is the charge for one term of a subscription.
func instalment(p canonical.Price, totals string, f *adapters.Findings) canonical.Money {
	return subscriptionBill.charge(p, totals, f)
}

// misleads lets two credits differ, since neither is ever collected.
func misleads(formula, arithmetic canonical.Money) bool {
	return !formula.Same(arithmetic) && (!formula.Amount.IsNegative() || !arithmetic.Amount.IsNegative())
}

// asked returns what a new attempt would ask of the bill's payer, and warns if that is not its total.
func (b bill) asked(s tastypie.Scope, f *adapters.Findings) canonical.Money {
	return b.kind.charge(b.price(), s.Tx.Sandbox().Options[totalsOption], f)
}

// warnOfNewTotal tells the request that changed a bill's rows what they will be charged. before is
// the price that it found.
func (b bill) warnOfNewTotal(s tastypie.Scope, before canonical.Price) {
	if b.sheet().sameAmounts(sheetOf(before)) {
		return
	}
	if b.awaitsPayer() {
		b.asked(s, &s.Findings)
		return
	}
	sum := rowsTotal(b.price())
	if b.invoice == nil && b.bundle.Subscription.Approved == nil && sum.Amount.IsNegative() {
		s.Warn(adapters.WarnTotals, b.kind.rowsField(), "the rows of subscription %d come to %s, which cannot be collected, "+
			"so it is billed nothing until they come to more than zero", b.number, sum.Display())
	}
}

func (b bill) awaitsPayer() bool {
	if b.invoice != nil {
		return !b.invoice.Paid
	}
	return b.bundle.Subscription.Status == canonical.SubscriptionPending
}
