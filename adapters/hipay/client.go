package hipay

import (
	"iter"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

const (
	clientResource = "client"
	// archivedSeries has a note under the number of each archived customer, so that the list can
	// leave them out without reading every record.
	archivedSeries = "hipay.archived"
)

// clients is the store of client. A client is a customer.
type clients struct{}

func describeClients() tastypie.Description {
	fields := map[string]tastypie.Field{
		"name":       {Type: tastypie.String, Unique: true},
		"vat_number": {Type: tastypie.String, Nullable: true},
	}
	for _, name := range []string{"addr1", "zip", "city", "country"} {
		fields[name] = tastypie.Field{Type: tastypie.String}
	}
	for _, name := range []string{"addr2", "addr3", "email", "tel", "fax", "web", "siren"} {
		fields[name] = tastypie.Field{Type: tastypie.String, Default: ""}
	}
	return tastypie.Description{Name: clientResource, Schema: "hipay/Client", Methods: tastypie.AllMethods(), Fields: fields}
}

func (clients) List(s tastypie.Scope) (iter.Seq[canonical.Number], int, error) {
	customers, archived := s.Tx.Customers(), s.Tx.Notes(archivedSeries)
	return func(yield func(canonical.Number) bool) {
		for n := range customers.Numbers(store.Query{}) {
			if !archived.Has(n) && !yield(n) {
				return
			}
		}
	}, customers.Count("") - archived.Count(""), nil
}

func (clients) Get(s tastypie.Scope, n canonical.Number) (clientReply, error) {
	customer, err := s.Tx.Customers().Get(n)
	if err != nil {
		return clientReply{}, err
	}
	return showClient(customer)
}

func (clients) Save(s tastypie.Scope, n canonical.Number, in clientRequest) (tastypie.Saved, error) {
	customer, err := s.Tx.Customers().Lookup(n)
	if err != nil {
		return tastypie.Saved{}, err
	}
	created := customer == nil
	if created {
		customer = &canonical.Customer{Meta: canonical.Meta{Number: n}}
	}
	name := customer.DisplayName()
	if err = in.apply(customer); err == nil && customer.DisplayName() != name {
		err = claim(s, s.Tx.Customers(), &customer.Meta, "name", (*canonical.Customer).DisplayName, customer.DisplayName())
	}
	if err == nil {
		err = s.Tx.SaveCustomer(customer)
	}
	return tastypie.Saved{ID: customer.Number, Created: created}, err
}

func (clients) Delete(s tastypie.Scope, n canonical.Number) error {
	customer, err := s.Tx.Customers().Get(n)
	if err != nil {
		return err
	}
	for sub, err := range s.Tx.Subscriptions().All(store.Query{Index: store.OfCustomer(n)}) {
		if err != nil {
			return err
		}
		warnOfLiveInstalments(sub, &s.Findings)
	}
	return s.Tx.DeleteCustomer(customer)
}

// link points a bill at the client that its body names, and saves that client if it is nested.
// Only a new bill must name one.
func (c clients) link(s tastypie.Scope, customer *canonical.Number, sent tastypie.Related[clientRequest], required bool) error {
	n, err := tastypie.ParseURI(clientResource, "client", sent.URI(), &s.Findings)
	switch {
	case err != nil:
		return err
	case sent.IsZero() && required:
		return tastypie.Missing("client")
	case sent.Nested == nil && (n == 0 || n == *customer):
		return nil
	case n != 0 && !s.Tx.Customers().Has(n):
		return tastypie.Unresolved("client", sent.URI())
	case sent.Nested == nil:
		*customer = n
		return nil
	}
	saved, err := c.Save(s, n, *sent.Nested)
	*customer = saved.ID
	return err
}

// claim gives a record a new value of a field that the provider keeps unique. It knows only the
// values that were set through this dialect.
func claim[T any](s tastypie.Scope, table store.Table[T], meta *canonical.Meta, field string, valueOf func(*T) string, value string) error {
	prefix := dialectName + "." + field + "/"
	meta.Keys = slices.DeleteFunc(meta.Keys, func(key string) bool { return strings.HasPrefix(key, prefix) })
	if value == "" {
		return nil
	}
	meta.Keys = append(meta.Keys, prefix+value)
	other, err := table.First(store.WithKey(prefix + value))
	if other == nil || valueOf(other) != value { // another dialect may have changed it since
		return err
	}
	return s.Tolerate("not_unique", field, "%s %.60q is taken, and the provider would fail on a second one; send another", field, value)
}

func trackArchived(tx *billing.Tx, action canonical.Action, customer *canonical.Customer) error {
	archived := customer.Status == canonical.CustomerArchived && action != canonical.Deleted
	if !archived && action == canonical.Created {
		return nil
	}
	note, err := tx.Notes(archivedSeries).Lookup(customer.Number)
	switch {
	case err != nil || archived == (note != nil):
		return err
	case archived:
		return tx.SaveNote(&canonical.Note{Meta: canonical.Meta{Number: customer.Number}, Series: archivedSeries})
	default:
		return tx.DeleteNote(note)
	}
}
