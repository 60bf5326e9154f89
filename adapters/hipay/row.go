package hipay

import (
	"cmp"
	"iter"
	"slices"

	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// rows is the store of subscriptionrow or invoicerows. A row is a line of its bill's price.
// It serves one request, whose edits are stored by Flush.
type rows struct{ drafts }

func newRows(kind billKind) *rows { return &rows{newDrafts(kind)} }

func describeRows(kind billKind) tastypie.Description {
	fields := map[string]tastypie.Field{
		string(kind):      {Type: tastypie.ToOne, Nullable: true},
		"description":     {Type: tastypie.String},
		kind.priceField(): {Type: tastypie.Decimal, Nullable: true},
		"qty":             {Type: tastypie.Decimal, Nullable: true},
	}
	if kind == invoiceBill {
		fields["order"] = tastypie.Field{Type: tastypie.Integer, Nullable: true}
	}
	return tastypie.Description{
		Name: kind.rowResource(), Schema: kind.schema() + "Row", Methods: tastypie.AllMethods(), Fields: fields, Parent: string(kind),
	}
}

// List reads every bill, since rows are not counted apart from them.
func (r *rows) List(s tastypie.Scope) (iter.Seq[canonical.Number], int, error) {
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

func (r *rows) Get(s tastypie.Scope, n canonical.Number) (rowReply, error) {
	opened := len(r.opened)
	d, err := r.withRow(s, n)
	if err != nil {
		return rowReply{}, err
	}
	if r.kind == subscriptionBill && len(r.opened) > opened {
		s.Showing(d.bundle, euro)
	}
	return showRow(r.kind, d.number, d.rows.lines[d.places[n]])
}

func (r *rows) Save(s tastypie.Scope, n canonical.Number, in rowRequest) (tastypie.Saved, error) {
	owner, err := in.number(r.kind, &s.Findings)
	if err != nil {
		return tastypie.Saved{}, err
	}
	d, err := r.withRow(s, n)
	// The number of a line that this dialect cannot show is not free.
	if canonical.IsNotFound(err) && !r.inPlan(s, n) {
		return r.create(s, n, owner, in)
	}
	if err == nil && owner != 0 {
		d, err = r.move(s, n, owner)
	} else if err == nil {
		d.warnIfShared(s, n)
	}
	if err != nil {
		return tastypie.Saved{}, err
	}
	line := &d.rows.lines[d.places[n]]
	if err := in.apply(r.kind, line, &s.Findings); err != nil {
		return tastypie.Saved{}, err
	}
	err = r.changed(s, d)
	return tastypie.Saved{ID: line.Number}, err
}

// create adds a row to a bill under the id n, or under the next one if that is zero.
func (r *rows) create(s tastypie.Scope, n, owner canonical.Number, in rowRequest) (tastypie.Saved, error) {
	d, err := r.named(s, owner)
	if err != nil {
		return tastypie.Saved{}, err
	}
	line := canonical.Line{Number: cmp.Or(n, r.next)}
	if err := in.apply(r.kind, &line, &s.Findings); err != nil {
		return tastypie.Saved{}, err
	}
	place := d.add(line)
	if line.Number == 0 {
		err = r.saveNow(s, d)
	} else {
		err = r.changed(s, d)
	}
	id := d.rows.lines[place].Number
	r.byRow[id] = d
	if line.Number == 0 || r.next != 0 {
		r.next = max(r.next, id+1)
	}
	return tastypie.Saved{ID: id, Created: true}, err
}

// move puts a row on a bill, unless it is there already.
func (r *rows) move(s tastypie.Scope, n, owner canonical.Number) (*draft, error) {
	to, err := r.named(s, owner)
	if err != nil || to.has(n) {
		return to, err
	}
	line, err := r.release(s, n)
	if err != nil {
		return nil, err
	}
	to.places[n] = to.add(line)
	r.byRow[n] = to
	r.byRow[line.Number] = to
	return to, nil
}

func (r *rows) inPlan(s tastypie.Scope, n canonical.Number) bool {
	return r.kind == subscriptionBill && s.Tx.Plans().Count(store.WithLine(n)) > 0
}

// release takes a row off its bill for another to have.
func (r *rows) release(s tastypie.Scope, n canonical.Number) (canonical.Line, error) {
	from, err := r.withRow(s, n)
	if err != nil {
		return canonical.Line{}, err
	}
	borrowed := from.borrowed
	line, err := r.take(s, from, n)
	if err == nil && borrowed && r.inPlan(s, n) {
		return line, canonical.Conflict("row %d is shared by several subscriptions, so it cannot be moved; add a new row instead", n)
	}
	return line, err
}

// take removes a row from its bill and returns it.
func (r *rows) take(s tastypie.Scope, from *draft, n canonical.Number) (canonical.Line, error) {
	line := from.remove(n)
	r.byRow[n] = nil
	r.byRow[line.Number] = nil
	return line, r.changed(s, from)
}

func (r *rows) Delete(s tastypie.Scope, n canonical.Number) error {
	from, err := r.withRow(s, n)
	if err != nil {
		return err
	}
	from.warnIfShared(s, n)
	_, err = r.take(s, from, n)
	return err
}

// Clear goes by bills and not by rows, since the subscriptions to one plan list its rows once.
func (r *rows) Clear(s tastypie.Scope) error {
	return eachBill(s, r.kind, func(b bill) error {
		before := b.price()
		if err := b.saveSheet(s, sheet{tax: b.sheet().tax}); err != nil {
			return err
		}
		r.open(s, b).opened = before
		return nil
	})
}
