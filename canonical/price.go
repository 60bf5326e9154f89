package canonical

import (
	"cmp"
	"slices"
)

// Line is one item of a price.
type Line struct {
	Number      Number `json:"number,omitzero"` // given when stored; counts from 1 in each sandbox
	Description string `json:"description,omitzero"`
	UnitPrice   Amount `json:"unit_price"`
	Quantity    Amount `json:"quantity"`
	Ext         Ext    `json:"ext,omitzero"`
}

// Price is what one period or one invoice costs. Total is what is charged. Some providers let the
// merchant state Net, Tax and Total freely, so they need not follow from the lines.
type Price struct {
	Currency Currency `json:"currency"`
	Lines    []Line   `json:"lines"`
	TaxRate  Amount   `json:"tax_rate"` // percent
	Net      Amount   `json:"net"`
	Tax      Amount   `json:"tax"`
	Total    Amount   `json:"total"`
}

// NewPrice works out a price from its lines. Tax is rounded once, on the total.
func NewPrice(c Currency, lines []Line, taxRate Amount) Price {
	var sum Amount
	for _, line := range lines {
		sum = sum.Plus(line.UnitPrice.Times(line.Quantity))
	}
	net := c.Round(sum)
	total := c.Round(sum.Plus(Amount{sum.Times(taxRate).Shift(-2)}))
	return Price{Currency: c, Lines: lines, TaxRate: taxRate, Net: net, Tax: total.Minus(net), Total: total}
}

// FlatPrice is a price of one line with stated amounts. Its tax rate is the nearest one with four
// decimals.
func FlatPrice(c Currency, net, tax, total Amount) Price {
	p := Price{Currency: c, Net: c.Round(net), Tax: c.Round(tax), Total: c.Round(total)}
	p.Lines = []Line{{UnitPrice: p.Net, Quantity: Whole(1)}}
	if !p.Net.IsZero() && !p.Tax.IsZero() {
		p.TaxRate = Amount{p.Tax.Shift(2).DivRound(p.Net.Decimal, 4)}
	}
	return p
}

// Money returns the total with its currency.
func (p Price) Money() Money { return Money{Amount: p.Total, Currency: p.Currency} }

// Billable returns p, or p with amounts of zero if its lines come to less than nothing. Such a
// credit is kept as it was written, but is never collected or paid out.
func (p Price) Billable() Price {
	if p.Net.IsNegative() || p.Total.IsNegative() {
		zero := p.Currency.Round(Amount{})
		p.Net, p.Tax, p.Total = zero, zero, zero
	}
	return p
}

// Times returns the price of n of the same.
func (p Price) Times(n int64) Price {
	if n <= 1 {
		return p
	}
	factor := Whole(n)
	p.Lines = slices.Clone(p.Lines)
	for i := range p.Lines {
		p.Lines[i].Quantity = p.Lines[i].Quantity.Times(factor)
	}
	p.Net, p.Tax, p.Total = p.Net.Times(factor), p.Tax.Times(factor), p.Total.Times(factor)
	return p
}

// WithAmounts returns p with the amounts of flat, a FlatPrice. It is the edit of a dialect that
// cannot see lines: they survive while the net amount does, and else the first keeps its identity.
func (p Price) WithAmounts(flat Price) Price {
	switch {
	case p.sameAmounts(flat):
		return p
	case len(p.Lines) == 0:
	case p.Net.Equal(flat.Net):
		flat.Lines = p.Lines
	default:
		line := p.Lines[0]
		line.UnitPrice, line.Quantity = flat.Net, Whole(1)
		flat.Lines = []Line{line}
	}
	return flat
}

func (p Price) sameAmounts(q Price) bool {
	return p.Currency == q.Currency && p.Net.Equal(q.Net) && p.Tax.Equal(q.Tax) && p.Total.Equal(q.Total)
}

// check lets a line be negative, as a discount is, but not the amounts: see Billable.
func (p Price) check() error {
	problems := []error{p.Currency.check("currency")}
	for _, line := range p.Lines {
		problems = append(problems, line.UnitPrice.checkSize("unit_price"), line.Quantity.checkSize("quantity"))
	}
	return cmp.Or(append(problems,
		p.TaxRate.check("tax_rate"), p.Net.check("net"), p.Tax.check("tax"), p.Total.check("total"))...)
}
