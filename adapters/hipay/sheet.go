package hipay

import (
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

const defaultTax = "19.60"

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
	if len(s.lines) == 0 || s.price(p.Currency).Billable().Total.Equal(p.Total) {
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

// places returns the place of each stored row.
func (s sheet) places() map[canonical.Number]int {
	places := make(map[canonical.Number]int, len(s.lines))
	for i, line := range s.lines {
		if line.Number != 0 {
			places[line.Number] = i
		}
	}
	return places
}
