package hipay

import (
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/store"
)

// draft is a bill's rows while a request reads or edits them.
type draft struct {
	bill
	opened canonical.Price          // as the request found it
	rows   sheet                    // removed rows stay in it, so that the others keep their places
	places map[canonical.Number]int // of the rows that are left
	gone   map[int]bool
	// borrowed says that the rows are those of a plan that is not the subscription's own. Saving an
	// edit may then give it a copy, with new ids.
	borrowed bool
	unsaved  bool
}

func newDraft(s tastypie.Scope, b bill) *draft {
	d := &draft{bill: b, opened: b.price(), rows: b.sheet(), gone: map[int]bool{}}
	d.places = d.rows.places()
	d.borrowed = b.invoice == nil && borrowsPlan(s, b.bundle)
	return d
}

func borrowsPlan(s tastypie.Scope, b canonical.Bundle) bool {
	return b.Plan.Shared || !b.Plan.Inline || sharesPlan(s, b)
}

func sharesPlan(s tastypie.Scope, b canonical.Bundle) bool {
	for n := range s.Tx.Subscriptions().Numbers(store.Query{Index: store.OfPlan(b.Plan.Number)}) {
		if n != b.Subscription.Number {
			return true
		}
	}
	return false
}

// warnIfShared is for an edit of a row that does not say which of its subscriptions it is for.
func (d *draft) warnIfShared(s tastypie.Scope, row canonical.Number) {
	if d.borrowed && sharesPlan(s, d.bundle) {
		s.Warn("shared_row", "subscription", "row %d belongs to several subscriptions, and this edit reaches only subscription %d, "+
			"which gets a copy of its rows. To choose, nest the row in a PUT of the subscription", row, d.number)
	}
}

func (d *draft) has(row canonical.Number) bool {
	_, ok := d.places[row]
	return ok
}

// add appends a row and returns its place.
func (d *draft) add(line canonical.Line) int {
	place := len(d.rows.lines)
	d.rows.lines = append(d.rows.lines, line)
	if line.Number != 0 {
		d.places[line.Number] = place
	}
	return place
}

func (d *draft) remove(row canonical.Number) canonical.Line {
	place := d.places[row]
	line := d.rows.lines[place]
	d.gone[place] = true
	delete(d.places, row)
	delete(d.places, line.Number)
	return line
}

// save stores the rows that are left, and takes over the ids that they were given. A row that was
// copied still answers to its old id, since the rest of the request may use that.
func (d *draft) save(s tastypie.Scope) error {
	edited := sheet{tax: d.rows.tax}
	var kept []int
	for place, line := range d.rows.lines {
		if !d.gone[place] {
			edited.lines = append(edited.lines, line)
			kept = append(kept, place)
		}
	}
	if err := d.saveSheet(s, edited); err != nil {
		return err
	}
	// A queue with nothing to come keeps its price, and with it a line, even if no row is left.
	stored := d.price().Lines
	for i, line := range stored[:min(len(stored), len(kept))] {
		d.rows.lines[kept[i]].Number = line.Number
		d.places[line.Number] = kept[i]
	}
	d.borrowed = d.invoice == nil && borrowsPlan(s, d.bundle)
	d.unsaved = false
	return nil
}

// drafts are the bills of one kind that a request has opened. With them, a request for any number
// of rows reads and writes each bill a fixed number of times.
type drafts struct {
	kind   billKind
	byBill map[canonical.Number]*draft
	byRow  map[canonical.Number]*draft // nil for a row that the request has deleted
	opened []*draft
	queue  []*draft // those that are unsaved
	// next is the id that the next new row would be given, or zero if that is not known. Rows take
	// their ids from it, so that these follow the request's order and not that of their bills.
	next canonical.Number
}

func newDrafts(kind billKind) drafts {
	return drafts{kind: kind, byBill: map[canonical.Number]*draft{}, byRow: map[canonical.Number]*draft{}}
}

func (all *drafts) open(s tastypie.Scope, b bill) *draft {
	d := all.byBill[b.number]
	if d == nil {
		d = newDraft(s, b)
		all.byBill[b.number] = d
		all.opened = append(all.opened, d)
	}
	return d
}

// named returns the bill that a row's body names.
func (all *drafts) named(s tastypie.Scope, n canonical.Number) (*draft, error) {
	if d := all.byBill[n]; d != nil {
		return d, nil
	}
	b, err := relatedBill(s, all.kind, n)
	if err != nil {
		return nil, err
	}
	return all.open(s, b), nil
}

// withRow returns the bill that has a row, or a NotFound error.
func (all *drafts) withRow(s tastypie.Scope, row canonical.Number) (*draft, error) {
	if _, known := all.byRow[row]; !known {
		b, err := billWithRow(s, all.kind, row)
		if err != nil {
			return nil, err
		}
		d := all.open(s, b)
		for n := range d.places {
			if _, known := all.byRow[n]; !known {
				all.byRow[n] = d
			}
		}
	}
	if d := all.byRow[row]; d != nil {
		return d, nil
	}
	return nil, all.kind.noRow(row)
}

// changed queues a draft to be saved. A copy of borrowed rows takes ids, so it is made at once.
func (all *drafts) changed(s tastypie.Scope, d *draft) error {
	if d.borrowed {
		return all.saveNow(s, d)
	}
	if !d.unsaved {
		d.unsaved = true
		all.queue = append(all.queue, d)
	}
	return nil
}

// saveNow saves a draft after all the others, so that no id which they hold is given out again.
func (all *drafts) saveNow(s tastypie.Scope, d *draft) error {
	d.unsaved = false
	all.next = 0
	if err := all.saveQueue(s); err != nil {
		return err
	}
	return d.save(s)
}

func (all *drafts) saveQueue(s tastypie.Scope) error {
	for _, d := range all.queue {
		if !d.unsaved {
			continue
		}
		if err := d.save(s); err != nil {
			return err
		}
	}
	all.queue = nil
	return nil
}

// Flush implements tastypie.Flusher. It warns of what the bills have come to, and of no step on the way.
func (all *drafts) Flush(s tastypie.Scope) error {
	if err := all.saveQueue(s); err != nil {
		return err
	}
	for _, d := range all.opened {
		d.warnOfNewTotal(s, d.opened)
	}
	return nil
}
