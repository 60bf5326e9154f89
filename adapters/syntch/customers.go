package syntch

import (
	"cmp"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// mostSorted is how many customers are sorted without being asked.
const mostSorted = 10_000

func createCustomer(r *request, in *customerRequest) (customerDetail, error) {
	c := new(canonical.Customer)
	if err := editCustomer(c, in, replacing, &r.Findings); err != nil {
		return customerDetail{}, err
	}
	if err := r.Update(func(tx *billing.Tx) error { return tx.SaveCustomer(c) }); err != nil {
		return customerDetail{}, err
	}
	return showCustomer(c)
}

func readCustomer(r *request, _ *nothing) (customerDetail, error) {
	return withCustomer(r, r.View, func(*billing.Tx, *canonical.Customer) error { return nil })
}

func replaceCustomer(r *request, in *customerRequest) (customerDetail, error) {
	return changeCustomer(r, in, replacing)
}

func patchCustomer(r *request, in *customerRequest) (customerDetail, error) {
	return changeCustomer(r, in, patching)
}

func changeCustomer(r *request, in *customerRequest, mode editMode) (customerDetail, error) {
	return withCustomer(r, r.Update, func(tx *billing.Tx, c *canonical.Customer) error {
		before, err := showCustomer(c)
		if err != nil {
			return err
		}
		r.Before = before
		if err := editCustomer(c, in, mode, &r.Findings); err != nil {
			return err
		}
		return tx.SaveCustomer(c)
	})
}

// withCustomer calls fn for the customer that the path names, and shows what it leaves.
func withCustomer(r *request, transaction func(func(*billing.Tx) error) error, fn func(*billing.Tx, *canonical.Customer) error) (customerDetail, error) {
	key, err := r.Number("customerKey")
	if err != nil {
		return customerDetail{}, err
	}
	var c *canonical.Customer
	err = transaction(func(tx *billing.Tx) (err error) {
		if c, err = tx.Customers().Get(key); err != nil {
			return err
		}
		return fn(tx, c)
	})
	if err != nil {
		return customerDetail{}, err
	}
	return showCustomer(c)
}

func deleteCustomers(r *request, _ *nothing) (nothing, error) {
	keys, err := r.Numbers("customerKey", maxKeys)
	if err != nil {
		return nothing{}, err
	}
	return nothing{}, r.Update(func(tx *billing.Tx) error {
		for _, key := range keys {
			c, err := tx.Customers().Get(key)
			if err != nil {
				return err
			}
			c.Status = customerStatus(deleted)
			if err := tx.SaveCustomer(c); err != nil {
				return err
			}
		}
		return nil
	})
}

func checkCustomer(tx *billing.Tx, key canonical.Number) error {
	if !tx.Customers().Has(key) {
		return canonical.NotFound("there is no customer %d; POST /api/customers makes one", key)
	}
	return nil
}

func listCustomers(r *request, in *customerQuery) ([]customerDetail, error) {
	if err := ownMerchant(cmp.Or(in.MerchantKey, merchantKey)); err != nil {
		return nil, err
	}
	list := listing[canonical.Customer]{size: in.PageSize, number: in.PageNumber, direction: in.SortDirection, keep: in.matches}
	if *in == (customerQuery{IncludeDeleted: true, SortField: in.SortField, PageSize: in.PageSize, PageNumber: in.PageNumber}) {
		list.keep = nil // so that earlier pages need not be read
	}
	var page []*canonical.Customer
	err := r.View(func(tx *billing.Tx) (err error) {
		list.compare = customerOrder(in.SortField, tx.Customers().Count(""), &r.Findings)
		page, err = list.page(tx.Customers())
		return err
	})
	if err != nil {
		return nil, err
	}
	return showAll(page, showCustomer)
}

// customerOrder returns nil for the order of keys, which alone can be paged without reading every customer.
func customerOrder(field string, customers int, f *adapters.Findings) func(a, b *canonical.Customer) int {
	switch {
	case field == "CustomerKey", field == "MerchantKey": // there is one merchant
		return nil
	case field == "" && customers > mostSorted:
		f.Warn(warnUnsorted, "SortField", "the provider would sort by CustomerId, but above %d customers this list is in key order; "+
			"send SortField=CustomerKey, or SortField=CustomerId to have them all read and sorted", mostSorted)
		return nil
	case field == "ActivationStatus": // as .NET sorts an enum, by its number
		order := []activation{pending, active, inactive, deleted}
		return func(a, b *canonical.Customer) int {
			return slices.Index(order, customerActivation(a.Status)) - slices.Index(order, customerActivation(b.Status))
		}
	default:
		return func(a, b *canonical.Customer) int {
			return strings.Compare(customerText(a, field), customerText(b, field))
		}
	}
}

func (q *customerQuery) matches(c *canonical.Customer) bool {
	has := func(field, wanted string) bool {
		return wanted == "" || customerText(c, field) == strings.ToLower(wanted)
	}
	return (q.IncludeDeleted || c.Status != canonical.CustomerArchived) && (q.CustomerKey == 0 || q.CustomerKey == c.Number) &&
		has("CustomerId", q.CustomerID) && has("CustomerName", q.CustomerName) &&
		has("FirstName", q.FirstName) && has("LastName", q.LastName) && has("Email", q.Email)
}

// customerText returns a field by which customers are filtered and sorted, in lower case. The default is CustomerId.
func customerText(c *canonical.Customer, field string) string {
	text := c.Reference
	switch field {
	case "CustomerName":
		text = c.DisplayName()
	case "FirstName":
		text = c.FirstName
	case "LastName":
		text = c.LastName
	case "Email":
		text = c.Email
	}
	return strings.ToLower(text)
}
