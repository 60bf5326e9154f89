package control

import (
	"net/http"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

// collection is one kind of canonical record in the control API.
type collection[T any] struct {
	path   string
	schema string
	table  func(*billing.Tx) store.Table[T]
	// owner is the filter that has an index, if there is one.
	owner   owner
	filters []filter[T]
	// show, if set, gives the document that stands for a record.
	show func(*billing.Tx, *T) (any, error)
}

// filter is a query parameter that a record's text must equal.
type filter[T any] struct {
	name   string
	text   func(*T) string
	values []string // all that it can be, if that is known
}

// owner narrows a list to the records of one other record.
type owner struct {
	name  string
	index func(*billing.Tx, *query) store.Index
}

func ownedBy[T any](name string, table func(*billing.Tx) store.Table[T], index func(canonical.Number) store.Index) owner {
	return owner{name: name, index: func(tx *billing.Tx, q *query) store.Index {
		return index(numberParameter(q, name, table(tx)))
	}}
}

func (a *API) recordRoutes() []adapters.Route {
	customer := ownedBy("customer", (*billing.Tx).Customers, store.OfCustomer)
	return slices.Concat(
		collection[canonical.Customer]{path: "customers", schema: "Customer", table: (*billing.Tx).Customers}.routes(a),
		collection[canonical.PaymentMethod]{path: "payment_methods", schema: "PaymentMethod", table: (*billing.Tx).PaymentMethods, owner: customer}.routes(a),
		collection[canonical.Plan]{path: "plans", schema: "Plan", table: (*billing.Tx).Plans}.routes(a),
		collection[canonical.Subscription]{
			path: "subscriptions", schema: "Subscription", table: (*billing.Tx).Subscriptions, owner: customer, show: showSubscription,
			filters: []filter[canonical.Subscription]{
				{"status", func(sub *canonical.Subscription) string { return string(sub.Status) },
					strings.Fields("pending validating active paused suspended completed cancelled")},
			},
		}.routes(a),
		collection[canonical.Payment]{
			path: "payments", schema: "Payment", table: (*billing.Tx).Payments,
			owner: ownedBy("subscription", (*billing.Tx).Subscriptions, store.OfSubscription),
			filters: []filter[canonical.Payment]{
				{"status", func(p *canonical.Payment) string { return string(p.Status) },
					strings.Fields("scheduled pending paid failed cancelled refunded")},
			},
		}.routes(a),
		collection[canonical.Invoice]{path: "invoices", schema: "Invoice", table: (*billing.Tx).Invoices, owner: customer}.routes(a),
		collection[canonical.Event]{
			path: "events", schema: "Event", table: (*billing.Tx).Events,
			filters: []filter[canonical.Event]{
				{"type", func(e *canonical.Event) string { return e.Type }, nil},
				{"subject_id", func(e *canonical.Event) string { return e.SubjectID }, nil},
			},
		}.routes(a),
		collection[canonical.Delivery]{
			path: "webhooks", schema: "Delivery", table: (*billing.Tx).Deliveries,
			filters: []filter[canonical.Delivery]{
				{"status", func(d *canonical.Delivery) string { return string(d.Status) },
					strings.Fields("pending delivered failed blocked no_receiver")},
				{"dialect", func(d *canonical.Delivery) string { return d.Dialect }, a.config.Dialects.Names()},
				{"event", func(d *canonical.Delivery) string { return d.Event }, nil},
			},
		}.routes(a),
	)
}

func (k collection[T]) parameters() []string {
	names := []string{"limit", "cursor", "order"}
	for _, f := range k.filters {
		names = append(names, f.name)
	}
	if k.owner.name != "" {
		names = append(names, k.owner.name)
	}
	return names
}

func (k collection[T]) routes(a *API) []adapters.Route {
	name := strings.ReplaceAll(k.path, "_", " ")
	return []adapters.Route{
		{Method: http.MethodGet, Path: "/" + k.path, Summary: "List the " + name, Query: k.parameters(),
			ReplySchema: "control/" + k.schema + "List", Handle: a.inWorld(k.list)},
		{Method: http.MethodGet, Path: "/" + k.path + "/{id}", Summary: "Read one of the " + name + ", by number or id",
			ReplySchema: "control/" + k.schema, Handle: a.inWorld(k.get)},
	}
}

func (k collection[T]) get(c *adapters.Call, _ *registry.World) (adapters.Reply, error) {
	return viewJSON(c, func(tx *billing.Tx) (any, error) {
		record, err := find(k.table(tx), c.Params["id"])
		if err != nil {
			return nil, err
		}
		return k.document(tx, record)
	})
}

func (k collection[T]) document(tx *billing.Tx, record *T) (any, error) {
	if k.show == nil {
		return record, nil
	}
	return k.show(tx, record)
}

func (k collection[T]) list(c *adapters.Call, _ *registry.World) (adapters.Reply, error) {
	q := readQuery(c)
	limit := q.limit()
	walk := q.walk()
	for _, f := range k.filters {
		q.choice(f.name, f.values...)
	}
	return viewJSON(c, func(tx *billing.Tx) (list page[any], err error) {
		if q.text(k.owner.name) != "" {
			walk.Index = k.owner.index(tx, q)
		}
		if q.err != nil {
			return list, q.err
		}
		list.Items = []any{}
		var last canonical.Number
		for record, err := range k.table(tx).All(walk) {
			switch {
			case err != nil:
				return list, err
			case !k.selects(q, record):
				continue
			case len(list.Items) == limit:
				list.Next = new(last.String())
				return list, nil
			}
			document, err := k.document(tx, record)
			if err != nil {
				return list, err
			}
			list.Items = append(list.Items, document)
			last = numberIn(record)
		}
		return list, nil
	})
}

func (k collection[T]) selects(q *query, record *T) bool {
	for _, f := range k.filters {
		if want := q.text(f.name); want != "" && want != f.text(record) {
			return false
		}
	}
	return true
}

// find returns the record that a number or an id names.
func find[T any](table store.Table[T], reference string) (*T, error) {
	if n, ok := canonical.ParseNumber(reference); ok {
		return table.Get(n)
	}
	return table.Find(reference)
}

// numberOf returns the number of the record that a field names, or zero if the field is empty.
func numberOf[T any](table store.Table[T], field, reference string) (canonical.Number, error) {
	if reference == "" {
		return 0, nil
	}
	record, err := find(table, reference)
	if canonical.IsNotFound(err) {
		return 0, canonical.Invalid(field, "must be a number or an id in this sandbox, but %v", err)
	} else if err != nil {
		return 0, err
	}
	return numberIn(record), nil
}

func numberIn[T any](record *T) canonical.Number {
	return any(record).(canonical.Record).Header().Number
}
