package hipay

import (
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

const defaultTax = "19.60"

// The sandbox setting that says what a subscription is charged, and its values.
const (
	totalsOption     = "hipay_totals"
	providerTotals   = "hipay"
	arithmeticTotals = "arithmetic"
)

// sheet is a price as the provider states it: rows and a tax rate, with no total.
type sheet struct {
	lines []canonical.Line
	tax   canonical.Amount // percent
}

// blankPrice is that of a new bill.
func blankPrice() canonical.Price {
	rate, _ := canonical.ParseAmount("tax", defaultTax) // a constant
	return canonical.NewPrice(euro, nil, rate)
}

// sheetOf returns rows, one for each of the price's lines, and a rate that give the price's total.
// Another dialect may have stated a total that its lines do not give at the provider's scales; the
// first row then takes up the difference.
func sheetOf(p canonical.Price) sheet {
	s := sheet{lines: slices.Clone(p.Lines), tax: rateColumn().round(p.TaxRate)}
	for i, line := range s.lines {
		s.lines[i].UnitPrice, s.lines[i].Quantity = priceColumn().round(line.UnitPrice), rateColumn().round(line.Quantity)
	}
	if len(s.lines) == 0 || s.price(p.Currency).Total.Equal(p.Total) {
		return s
	}
	if !rateColumn().holds(s.tax) {
		s.tax = canonical.Amount{}
	}
	rest := canonical.Amount{Decimal: p.Total.Shift(2).DivRound(canonical.Whole(100).Add(s.tax.Decimal), 10)}
	for _, line := range s.lines[1:] {
		rest = rest.Minus(line.UnitPrice.Times(line.Quantity))
	}
	s.lines[0].UnitPrice, s.lines[0].Quantity = priceColumn().round(rest), canonical.Whole(1)
	return s
}

// price is the arithmetic one: each price times its quantity, plus tax.
func (s sheet) price(c canonical.Currency) canonical.Price {
	return canonical.NewPrice(c, s.lines, s.tax)
}

// providerTotal is what the provider charges for a subscription. It ignores the quantities and cuts
// the tax rate to a whole number: its document's 3 × 17 and 10 × 5 at 19.6% make (17 + 5) × 1.19.
func (s sheet) providerTotal(c canonical.Currency) canonical.Money {
	once := sheet{lines: slices.Clone(s.lines), tax: canonical.Amount{Decimal: s.tax.Truncate(0)}}
	for i := range once.lines {
		once.lines[i].Quantity = canonical.Whole(1)
	}
	return once.price(c).Money()
}

// instalment returns what a subscription is charged under a value of totalsOption, and warns if that
// is not its price. A sandbox that asks for arithmetic totals has heard the warning already.
func instalment(p canonical.Price, totals string, f *adapters.Findings) canonical.Money {
	arithmetic := p.Money()
	if totals == arithmeticTotals {
		return arithmetic
	}
	formula := sheetOf(p).providerTotal(p.Currency)
	if !formula.Same(arithmetic) {
		f.Warn(adapters.WarnTotals, "", "each instalment is %s, although the rows come to %s: the provider ignores qty and cuts the tax rate to a whole number. "+
			"Send rows with qty 1 and a whole tax rate, or set the sandbox's %s to %s", formula.Display(), arithmetic.Display(), totalsOption, arithmeticTotals)
	}
	return formula
}

// revise returns a stored price after s, an edit of the sheet that showed it. Unless an amount was
// edited, the stored ones stay exactly as they are.
func (s sheet) revise(stored canonical.Price, shown sheet) (_ canonical.Price, repriced bool) {
	if !s.sameAmounts(shown) {
		return s.price(stored.Currency), true
	}
	stored.Lines = slices.Clone(stored.Lines)
	for i, line := range s.lines {
		stored.Lines[i].Description, stored.Lines[i].Ext = line.Description, line.Ext
	}
	return stored, false
}

func (s sheet) sameAmounts(other sheet) bool {
	return s.tax.Equal(other.tax) && slices.EqualFunc(s.lines, other.lines, func(a, b canonical.Line) bool {
		return a.Number == b.Number && a.UnitPrice.Equal(b.UnitPrice) && a.Quantity.Equal(b.Quantity)
	})
}

func (s *sheet) setTax(sent decimal, f *adapters.Findings) (err error) {
	if sent != "" {
		s.tax, err = rateColumn().read("tax", sent, s.tax, f)
	}
	return err
}

// index returns the place of a stored row, or -1.
func (s sheet) index(row canonical.Number) int {
	if row == 0 {
		return -1
	}
	return slices.IndexFunc(s.lines, func(line canonical.Line) bool { return line.Number == row })
}
