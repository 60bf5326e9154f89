package sandbox

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// collection is one kind of canonical record in the control API.
type collection[T any] struct {
	path   string
	schema string
	table  func(*billing.Tx) store.Table[T]
	// owner is the filter that has an index, if there is one.
	owner owner
	// filters give, by query parameter, the text of a record that must equal it.
	filters map[string]func(*T) string
}

// owner narrows a list to the records of one other record.
type owner struct {
	name  string
	index func(tx *billing.Tx, reference string) (store.Index, error)
}

func ownedBy[T any](name string, table func(*billing.Tx) store.Table[T], index func(canonical.Number) store.Index) owner {
	return owner{name: name, index: func(tx *billing.Tx, reference string) (store.Index, error) {
		// A number needs no record: payments outlive their subscription.
		if n, ok := canonical.ParseNumber(reference); ok {
			return index(n), nil
		}
		n, err := numberOf(table(tx), name, reference)
		return index(n), err
	}}
}

func (s *Server) recordRoutes() []adapters.Route {
	customer := ownedBy("customer", (*billing.Tx).Customers, store.OfCustomer)
	return slices.Concat(
		collection[canonical.Customer]{path: "customers", schema: "Customer", table: (*billing.Tx).Customers}.routes(s),
		collection[canonical.PaymentMethod]{path: "payment_methods", schema: "PaymentMethod", table: (*billing.Tx).PaymentMethods, owner: customer}.routes(s),
		collection[canonical.Plan]{path: "plans", schema: "Plan", table: (*billing.Tx).Plans}.routes(s),
		collection[canonical.Subscription]{
			path: "subscriptions", schema: "Subscription", table: (*billing.Tx).Subscriptions, owner: customer,
			filters: map[string]func(*canonical.Subscription) string{
				"status": func(sub *canonical.Subscription) string { return string(sub.Status) },
			},
		}.routes(s),
		collection[canonical.Payment]{
			path: "payments", schema: "Payment", table: (*billing.Tx).Payments,
			owner: ownedBy("subscription", (*billing.Tx).Subscriptions, store.OfSubscription),
			filters: map[string]func(*canonical.Payment) string{
				"status": func(p *canonical.Payment) string { return string(p.Status) },
			},
		}.routes(s),
		collection[canonical.Invoice]{path: "invoices", schema: "Invoice", table: (*billing.Tx).Invoices, owner: customer}.routes(s),
		collection[canonical.Event]{
			path: "events", schema: "Event", table: (*billing.Tx).Events,
			filters: map[string]func(*canonical.Event) string{
				"type":       func(e *canonical.Event) string { return e.Type },
				"subject_id": func(e *canonical.Event) string { return e.SubjectID },
			},
		}.routes(s),
		collection[canonical.Delivery]{
			path: "webhooks", schema: "Delivery", table: (*billing.Tx).Deliveries,
			filters: map[string]func(*canonical.Delivery) string{
				"status":  func(d *canonical.Delivery) string { return string(d.Status) },
				"dialect": func(d *canonical.Delivery) string { return d.Dialect },
				"event":   func(d *canonical.Delivery) string { return d.Event },
			},
		}.routes(s),
	)
}

func (k collection[T]) parameters() []string {
	names := append([]string{"limit", "cursor", "order"}, slices.Sorted(maps.Keys(k.filters))...)
	if k.owner.name != "" {
		names = append(names, k.owner.name)
	}
	return names
}

func (k collection[T]) routes(s *Server) []adapters.Route {
	name := strings.ReplaceAll(k.path, "_", " ")
	return []adapters.Route{
		{Method: http.MethodGet, Path: sandboxPath + "/" + k.path, Summary: "List the " + name, Query: k.parameters(),
			ReplySchema: "control/" + k.schema + "List", Handle: s.inWorld(k.list)},
		{Method: http.MethodGet, Path: sandboxPath + "/" + k.path + "/{id}", Summary: "Read one of the " + name + ", by number or id",
			ReplySchema: "control/" + k.schema, Handle: s.inWorld(k.get)},
	}
}

func (k collection[T]) get(c *adapters.Call, _ *world) (adapters.Reply, error) {
	return viewJSON(c, func(tx *billing.Tx) (*T, error) { return find(k.table(tx), c.Params["id"]) })
}

func (k collection[T]) list(c *adapters.Call, _ *world) (adapters.Reply, error) {
	q := readQuery(c, k.parameters()...)
	limit, walk := q.limit(), store.Query{After: canonical.Number(q.cursor()), Backward: q.text("order") == "desc"}
	if order := cmp.Or(q.text("order"), "asc"); order != "asc" && order != "desc" {
		q.refuse("order", "must be asc or desc; got %.20q", order)
	}
	if q.err != nil {
		return adapters.Reply{}, q.err
	}
	return viewJSON(c, func(tx *billing.Tx) (list page[*T], err error) {
		if reference := q.text(k.owner.name); reference != "" {
			if walk.Index, err = k.owner.index(tx, reference); err != nil {
				return list, err
			}
		}
		list.Items = []*T{}
		for record, err := range k.table(tx).All(walk) {
			switch {
			case err != nil:
				return list, err
			case !k.selects(q, record):
			case len(list.Items) == limit:
				list.Next = new(numberIn(list.Items[limit-1]).String())
				return list, nil
			default:
				list.Items = append(list.Items, record)
			}
		}
		return list, nil
	})
}

func (k collection[T]) selects(q *query, record *T) bool {
	for name, text := range k.filters {
		if want := q.text(name); want != "" && want != text(record) {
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
