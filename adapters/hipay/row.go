package hipay

import (
	"iter"
	"slices"

	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// rows is the store of subscriptionrow or invoicerows. A row is a line of its bill's price.
type rows struct{ kind billKind }

func describeRows(kind billKind) tastypie.Description {
	fields := map[string]tastypie.Field{
		string(kind):      {Type: tastypie.ToOne},
		"description":     {Type: tastypie.String},
		kind.priceField(): {Type: tastypie.Decimal, Nullable: true},
		"qty":             {Type: tastypie.Decimal, Nullable: true},
	}
	if kind == invoiceBill {
		fields["order"] = tastypie.Field{Type: tastypie.Integer, Nullable: true}
	}
	return tastypie.Description{Name: kind.rowResource(), Schema: kind.schema() + "Row", Methods: tastypie.AllMethods(), Fields: fields}
}

// List reads every bill, since rows are not counted apart from them.
func (r rows) List(s tastypie.Scope) (iter.Seq[canonical.Number], int, error) {
	var numbers []canonical.Number
	err := eachBill(s, r.kind, func(b bill) error {
		for _, line := range b.price().Lines {
			numbers = append(numbers, line.Number)
		}
		return nil
	})
	slices.Sort(numbers)
	numbers = slices.Compact(numbers)
	return slices.Values(numbers), len(numbers), err
}

func (r rows) Get(s tastypie.Scope, n canonical.Number) (rowReply, error) {
	b, err := billWithRow(s, r.kind, n)
	if err != nil {
		return rowReply{}, err
	}
	if r.kind == subscriptionBill {
		s.Showing(b.bundle, euro)
	}
	shown := b.sheet()
	return showRow(r.kind, b.number, shown.lines[shown.index(n)])
}

func (r rows) Save(s tastypie.Scope, n canonical.Number, in rowRequest) (tastypie.Saved, error) {
	b, edited, created, err := r.place(s, n, in)
	if err != nil {
		return tastypie.Saved{}, err
	}
	i := edited.index(n)
	if created {
		i, edited.lines = len(edited.lines), append(edited.lines, canonical.Line{Number: n})
	}
	if err := in.apply(r.kind, &edited.lines[i], &s.Findings); err != nil {
		return tastypie.Saved{}, err
	}
	if err := b.saveSheet(s, edited); err != nil {
		return tastypie.Saved{}, err
	}
	return tastypie.Saved{ID: b.price().Lines[i].Number, Created: created}, nil
}

// place finds the bill that a row is to be saved in, and moves the row to its sheet if it is another's.
func (r rows) place(s tastypie.Scope, n canonical.Number, in rowRequest) (b bill, edited sheet, created bool, err error) {
	owner, err := in.number(r.kind, &s.Findings)
	if err != nil {
		return b, edited, false, err
	}
	b, err = billWithRow(s, r.kind, n)
	// The number of a line that this dialect cannot show is not free.
	created = canonical.IsNotFound(err) && !r.inPlan(s, n)
	if created || (err == nil && owner != 0) {
		b, err = relatedBill(s, r.kind, owner)
	}
	if err != nil {
		return b, edited, false, err
	}
	if edited = b.sheet(); !created {
		err = r.adopt(s, &edited, n)
	}
	return b, edited, created, err
}

func (r rows) inPlan(s tastypie.Scope, n canonical.Number) bool {
	return r.kind == subscriptionBill && s.Tx.Plans().Count(store.WithLine(n)) > 0
}

// adopt moves a row from its bill to a sheet, unless it is there already.
func (r rows) adopt(s tastypie.Scope, to *sheet, n canonical.Number) error {
	if to.index(n) >= 0 {
		return nil
	}
	line, err := r.take(s, n)
	if err == nil && r.inPlan(s, n) {
		return canonical.Conflict("row %d is shared by several subscriptions, so it cannot be moved; add a new row instead", n)
	}
	to.lines = append(to.lines, line)
	return err
}

// adoptLinked moves the rows that a bill's body names by a bare URI to that bill's sheet.
func (r rows) adoptLinked(s tastypie.Scope, to *sheet, sent []tastypie.Related[rowRequest]) error {
	for _, row := range sent {
		n, err := tastypie.ParseURI(r.kind.rowResource(), r.kind.rowsField(), row.Link, &s.Findings)
		if err == nil && n != 0 {
			if err = r.adopt(s, to, n); canonical.IsNotFound(err) {
				err = tastypie.Unresolved(r.kind.rowsField(), row.Link)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// take removes a row from its bill and returns it.
func (r rows) take(s tastypie.Scope, n canonical.Number) (canonical.Line, error) {
	b, err := billWithRow(s, r.kind, n)
	if err != nil {
		return canonical.Line{}, err
	}
	edited := b.sheet()
	i := edited.index(n)
	line := edited.lines[i]
	edited.lines = slices.Delete(edited.lines, i, i+1)
	return line, b.saveSheet(s, edited)
}

func (r rows) Delete(s tastypie.Scope, n canonical.Number) error {
	_, err := r.take(s, n)
	return err
}

// Clear empties each bill at once: one row at a time, a discount could be left alone on its bill.
func (r rows) Clear(s tastypie.Scope) error {
	return eachBill(s, r.kind, func(b bill) error { return b.saveSheet(s, sheet{tax: b.sheet().tax}) })
}
