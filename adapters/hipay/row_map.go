package hipay

import (
	"cmp"
	"slices"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// rowRequest is a row of either kind of bill. The schema lets only one kind's fields through.
type rowRequest struct {
	tastypie.Identity
	billLink
	Description  *string                `json:"description,omitzero"`
	PriceExclVAT wire.Optional[decimal] `json:"price_excl_vat,omitzero"`
	DFPrice      wire.Optional[decimal] `json:"df_price,omitzero"`
	Qty          wire.Optional[decimal] `json:"qty,omitzero"`
	Order        wire.Optional[int]     `json:"order,omitzero"`
}

// rowReply leaves out the other kind's fields.
type rowReply struct {
	Description  string                `json:"description"`
	DFPrice      wire.Optional[string] `json:"df_price,omitzero"`
	Invoice      string                `json:"invoice,omitzero"`
	Order        wire.Optional[int]    `json:"order,omitzero"`
	PriceExclVAT wire.Optional[string] `json:"price_excl_vat,omitzero"`
	Qty          *string               `json:"qty"`
	ResourceURI  string                `json:"resource_uri"`
	Subscription string                `json:"subscription,omitzero"`
}

// rowPart is the dialect's part of a price line. A null price counts as 0 and a null quantity as
// 1, and each is shown as null only while the line still has that value.
type rowPart struct {
	NullPrice bool          `json:"null_price,omitzero"`
	NullQty   bool          `json:"null_qty,omitzero"`
	Order     nullable[int] `json:"order,omitzero"`
}

// apply merges the request into a line. A blank one, with no quantity yet, starts with nulls.
func (in rowRequest) apply(kind billKind, line *canonical.Line, f *adapters.Findings) error {
	price, qty := either(kind, in.PriceExclVAT, in.DFPrice), in.Qty
	if line.Quantity == (canonical.Amount{}) {
		price.Present, qty.Present = true, true
	}
	mapping.Take(&line.Description, in.Description)
	return editPart(&line.Ext, rowPart{}, func(part *rowPart) (err error) {
		assignNullable(&part.Order, in.Order)
		if price.Present {
			part.NullPrice = price.Value == ""
			line.UnitPrice, err = priceColumn().read(kind.priceField(), cmp.Or(price.Value, "0"), line.UnitPrice, f)
		}
		if qty.Present && err == nil {
			part.NullQty = qty.Value == ""
			line.Quantity, err = qtyColumn(kind).read("qty", cmp.Or(qty.Value, "1"), line.Quantity, f)
			line.Quantity = rateColumn().round(line.Quantity)
		}
		return err
	})
}

func showRow(kind billKind, owner canonical.Number, line canonical.Line) (rowReply, error) {
	part, err := partOf(line.Ext, rowPart{})
	row := rowReply{Description: line.Description, ResourceURI: tastypie.URI(kind.rowResource(), line.Number)}
	price := wire.Some(priceColumn().format(line.UnitPrice))
	price.Null = part.NullPrice && line.UnitPrice.IsZero()
	if !part.NullQty || !line.Quantity.Equal(canonical.Whole(1)) {
		row.Qty = new(rateColumn().format(line.Quantity))
	}
	if kind == invoiceBill {
		row.Invoice, row.DFPrice = kind.uri(owner), price
		row.Order = wire.Optional[int]{Value: part.Order.Value, Present: true, Null: !part.Order.Given()}
	} else {
		row.Subscription, row.PriceExclVAT = kind.uri(owner), price
	}
	return row, err
}

// showRows lists rows by id, as the provider's database does, wherever they were moved from.
func showRows(kind billKind, owner canonical.Number, s sheet) (_ []rowReply, err error) {
	lines := slices.Clone(s.lines)
	slices.SortStableFunc(lines, func(a, b canonical.Line) int { return cmp.Compare(a.Number, b.Number) })
	shown := make([]rowReply, len(lines))
	for i, line := range lines {
		if shown[i], err = showRow(kind, owner, line); err != nil {
			return nil, err
		}
	}
	return shown, nil
}

// mergeRows applies the rows that a bill's body holds: one that names a row of the sheet edits it,
// and any other is added. None is ever removed. A bare URI must be on the sheet already.
func (s *sheet) mergeRows(kind billKind, sent []tastypie.Related[rowRequest], f *adapters.Findings) error {
	places := s.places()
	s.warnOfRepeats(kind, sent, f)
	for _, row := range sent {
		n, err := tastypie.ParseURI(kind.rowResource(), kind.rowsField(), row.URI(), f)
		if err != nil {
			return err
		}
		i, stored := places[n]
		if row.Nested == nil {
			if !stored {
				return tastypie.Unresolved(kind.rowsField(), row.Link)
			}
			continue
		}
		if !stored {
			i = len(s.lines)
			s.lines = append(s.lines, canonical.Line{})
		}
		if err := row.Nested.apply(kind, &s.lines[i], f); err != nil {
			return err
		}
	}
	return nil
}

// warnOfRepeats warns of new rows that were probably meant as edits of stored ones.
func (s sheet) warnOfRepeats(kind billKind, sent []tastypie.Related[rowRequest], f *adapters.Findings) {
	described := map[string]canonical.Number{}
	for _, line := range slices.Backward(s.lines) {
		described[line.Description] = line.Number
	}
	for _, row := range sent {
		if row.Nested == nil || row.URI() != "" || row.Nested.Description == nil {
			continue
		}
		description := *row.Nested.Description
		if first := described[description]; first != 0 {
			f.Warn(warnRowAdded, kind.rowsField(), "the %s now has the row %.60q more than once, since the provider adds the rows "+
				"that it is sent and replaces none; to edit the first, send it with the resource_uri %s",
				kind, description, tastypie.URI(kind.rowResource(), first))
		}
	}
}
