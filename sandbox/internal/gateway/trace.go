package gateway

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// handle names a record in both passes of a request. A new record gets another number in each,
// so it is named by its place among the new ones of its kind.
type handle struct {
	Kind   canonical.Kind   `json:"kind,omitzero"`
	Number canonical.Number `json:"number,omitzero"`
	Nth    int              `json:"nth,omitzero"`
}

func stored(kind canonical.Kind, n canonical.Number) handle { return handle{Kind: kind, Number: n} }

func (h handle) isNew() bool { return h.Nth != 0 }

func (h handle) String() string { return fmt.Sprintf("our %s %d", h.Kind, h.Number) }

// trace is what one pass of a request has changed.
type trace struct {
	touched  map[canonical.Kind][]canonical.Number
	created  map[canonical.Kind][]canonical.Number
	records  map[handle]canonical.Record // as each was last seen, also if it has been deleted since
	previous map[handle]canonical.Record // before its first edit
	// given are the payment methods that have just been given a number.
	given map[canonical.Number]*canonical.PaymentMethod
	// offered is the one that a payer has given on a page.
	offered   *canonical.PaymentMethod
	movements []*canonical.Movement
}

func newTrace() *trace {
	return &trace{
		touched: map[canonical.Kind][]canonical.Number{}, created: map[canonical.Kind][]canonical.Number{},
		records: map[handle]canonical.Record{}, previous: map[handle]canonical.Record{},
		given: map[canonical.Number]*canonical.PaymentMethod{},
	}
}

func (t *trace) note(change billing.Change) {
	kind := change.Record.Kind()
	n := change.Record.Header().Number
	h := stored(kind, n)
	if t.records[h] == nil {
		t.touched[kind] = append(t.touched[kind], n)
	}
	t.records[h] = change.Record
	if change.Action == canonical.Created {
		t.created[kind] = append(t.created[kind], n)
	}
	if t.previous[h] == nil && change.Previous != nil {
		t.previous[h] = change.Previous
	}
	if sub, isSubscription := change.Record.(*canonical.Subscription); isSubscription && t.previous[h] == nil && change.Action == canonical.Deleted {
		t.previous[h] = new(*sub) // a handler may edit it for its reply
	}
	if change.Movement != nil {
		t.movements = append(t.movements, change.Movement)
	}
	if method, isMethod := change.Record.(*canonical.PaymentMethod); isMethod {
		if number, copyOf := method.Given(); number != "" || copyOf != 0 {
			t.given[n] = method
		}
	}
}

func (t *trace) isEmpty() bool { return len(t.records) == 0 }

func (t *trace) handle(kind canonical.Kind, n canonical.Number) handle {
	if i := slices.Index(t.created[kind], n); i >= 0 {
		return handle{Kind: kind, Nth: i + 1}
	}
	return stored(kind, n)
}

// number returns zero for a new record that this pass has not made, as after a decline.
func (t *trace) number(h handle) canonical.Number {
	if created := t.created[h.Kind]; h.isNew() && h.Nth <= len(created) {
		return created[h.Nth-1]
	}
	return h.Number
}

func (t *trace) isNew(kind canonical.Kind, n canonical.Number) bool { return t.handle(kind, n).isNew() }

// before returns a record as it was before its first edit, or nil.
func before[T canonical.Record](t *trace, kind canonical.Kind, n canonical.Number) T {
	record, _ := t.previous[stored(kind, n)].(T)
	return record
}

// cardNumbers returns the numbers that the request has spelled out.
func (t *trace) cardNumbers() (numbers []string) {
	for _, method := range append(slices.Collect(maps.Values(t.given)), cmp.Or(t.offered, new(canonical.PaymentMethod))) {
		if number, _ := method.Given(); number != "" {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

// claims are the stored records that an operation works on: true for one that it changes, and false for
// one that only has to stay as it is.
type claims map[handle]bool

func (t *trace) claims() claims {
	all := claims{}
	for h, record := range t.records {
		all.add(t.handle(h.Kind, h.Number), true)
		for _, used := range usedBy(record) {
			all.add(t.handle(used.Kind, used.Number), false)
		}
	}
	return all
}

func (c claims) add(h handle, changes bool) {
	if h.Number != 0 {
		c[h] = c[h] || changes
	}
}

func usedBy(record canonical.Record) []handle {
	const customer, method = canonical.KindCustomer, canonical.KindPaymentMethod
	switch r := record.(type) {
	case *canonical.PaymentMethod:
		return []handle{stored(customer, r.Customer)}
	case *canonical.Subscription:
		return []handle{stored(customer, r.Customer), stored(method, r.PaymentMethod), stored(canonical.KindPlan, r.Plan)}
	case *canonical.Payment:
		return []handle{stored(customer, r.Customer), stored(method, r.PaymentMethod), stored(canonical.KindSubscription, r.Subscription)}
	default:
		return nil
	}
}

// clash returns a record that two operations cannot work on at once.
func (c claims) clash(other claims) (handle, bool) {
	for h, changes := range c {
		if otherChanges, isShared := other[h]; isShared && (changes || otherChanges) {
			return h, true
		}
	}
	return handle{}, false
}
