package agreement

import (
	"cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

const maxQuantity = 1_000_000

// amounts are an agreement's price. The merchant states every figure, and the total is charged.
type amounts struct {
	UnitPrice     number `json:"unitPrice"`
	Amount        number `json:"amount"`
	AmountVat     number `json:"amountVat"`
	AmountTotal   number `json:"amountTotal"`
	VatPercentage number `json:"vatPercentage"`
}

// amountChange is the body of ChangeAmount.
type amountChange struct {
	amounts
	Quantity wire.Optional[int64] `json:"quantity,omitzero"`
}

func amountsOf(p canonical.Price) amounts {
	unitPrice, _ := unitsOf(p)
	return amounts{UnitPrice: number{unitPrice}, Amount: number{p.Net}, AmountVat: number{p.Tax}, AmountTotal: number{p.Total}, VatPercentage: number{p.TaxRate}}
}

// unitsOf returns a price as a whole number of one thing. Several lines, or a fraction, are one unit.
func unitsOf(p canonical.Price) (unitPrice canonical.Amount, quantity int64) {
	if len(p.Lines) == 1 {
		if line := p.Lines[0]; line.Quantity.IsInteger() && line.Quantity.IsPositive() && !line.Quantity.Exceeds(canonical.Whole(maxQuantity)) {
			return line.UnitPrice, line.Quantity.IntPart()
		}
	}
	return p.Net, 1
}

func (in amounts) equal(other amounts) bool {
	return in.sameUnits(other) && in.AmountVat.Equal(other.AmountVat.Amount) &&
		in.AmountTotal.Equal(other.AmountTotal.Amount) && in.VatPercentage.Equal(other.VatPercentage.Amount)
}

func (in amounts) sameUnits(other amounts) bool {
	return in.UnitPrice.Equal(other.UnitPrice.Amount) && in.Amount.Equal(other.Amount.Amount)
}

// applyTo gives an agreement these amounts. Lines that it cannot show stay while their sum does.
func (in amounts) applyTo(a agreement, currency canonical.Currency, quantity int64, f *adapters.Findings) error {
	old := a.Plan.Price
	if currency == old.Currency && in.equal(amountsOf(old)) {
		if quantity == a.details(a.part()).DefaultQuantity {
			return nil
		}
		return in.checkSums(currency, quantity, f)
	}
	price := canonical.Price{
		Currency: currency, Lines: old.Lines, TaxRate: in.VatPercentage.Amount,
		Net:   wire.Round("amount", in.Amount.Amount, currency, f),
		Tax:   wire.Round("amountVat", in.AmountVat.Amount, currency, f),
		Total: wire.Round("amountTotal", in.AmountTotal.Amount, currency, f),
	}
	if len(old.Lines) == 0 || !in.sameUnits(amountsOf(old)) {
		var line canonical.Line
		if len(old.Lines) > 0 {
			line = old.Lines[0]
		}
		line.UnitPrice, line.Quantity = in.UnitPrice.Amount, canonical.Whole(quantity)
		price.Lines = []canonical.Line{line}
	}
	if sub := a.Subscription; sub != nil {
		// SetAmounts lets go of terms that the payer approved, but folds the quantity into the price.
		times := sub.Quantity
		a.SetAmounts(price.Times(times))
		sub.Quantity = times
	}
	a.Plan.Price = price
	return in.checkSums(currency, quantity, f)
}

// checkSums allows each sum to be off by the currency's smallest unit, as rounding may make it.
func (in amounts) checkSums(currency canonical.Currency, quantity int64, f *adapters.Findings) error {
	slack := canonical.Whole(1).Shift(-currency.Exponent())
	check := func(field string, stated number, formula string, worked canonical.Amount) error {
		if stated.Minus(worked).Abs().LessThanOrEqual(slack) {
			return nil
		}
		return f.Tolerate(adapters.WarnTotals, field, "%s is %s, but %s is %s; amountTotal is charged as it stands, so make the figures agree",
			field, stated, formula, currency.Round(worked))
	}
	vat := canonical.Amount{Decimal: in.Amount.Times(in.VatPercentage.Amount).Shift(-2)}
	return cmp.Or(
		check("amount", in.Amount, "unitPrice times the quantity", in.UnitPrice.Times(canonical.Whole(quantity))),
		check("amountVat", in.AmountVat, "vatPercentage of amount", vat),
		check("amountTotal", in.AmountTotal, "amount plus amountVat", in.Amount.Plus(in.AmountVat.Amount)))
}
