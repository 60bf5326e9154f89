package addpay

import (
	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

func (d *dialect) createCustomer(c *adapters.Call) (adapters.Reply, error) {
	var request customerRequest
	body, err := d.read(c, "CustomerRequest", &request)
	if err != nil {
		return adapters.Reply{}, err
	}
	return answer(c.Update, func(tx *billing.Tx) (customerReply, error) {
		customer := new(canonical.Customer)
		if err := request.apply(customer, "", &c.Findings); err != nil {
			return customerReply{}, err
		}
		if err := tx.SaveCustomer(customer); err != nil {
			return customerReply{}, err
		}
		reply := showCustomer(customer)
		return reply, body.warnOfReadOnly(&c.Findings, reply)
	})
}

// onCustomer answers with the customer in the path, as act leaves them.
func onCustomer(c *adapters.Call, run runner, act func(*billing.Tx, *canonical.Customer) error) (adapters.Reply, error) {
	return answer(run, func(tx *billing.Tx) (customerReply, error) {
		customer, err := tx.Customers().Find(c.Params["id"])
		if err != nil {
			return customerReply{}, err
		}
		err = act(tx, customer)
		return showCustomer(customer), err
	})
}

func getCustomer(c *adapters.Call) (adapters.Reply, error) {
	return onCustomer(c, c.View, func(*billing.Tx, *canonical.Customer) error { return nil })
}

func (d *dialect) updateCustomer(c *adapters.Call) (adapters.Reply, error) {
	var request customerRequest
	body, err := d.read(c, "CustomerUpdate", &request)
	if err != nil {
		return adapters.Reply{}, err
	}
	return onCustomer(c, c.Update, func(tx *billing.Tx, customer *canonical.Customer) error {
		if err := body.warnOfReadOnly(&c.Findings, showCustomer(customer)); err != nil {
			return err
		}
		if err := request.apply(customer, "", &c.Findings); err != nil {
			return err
		}
		warnOfBlanks(body.tree, &c.Findings, "firstname", "lastname", "email")
		return tx.SaveCustomer(customer)
	})
}

func deleteCustomer(c *adapters.Call) (adapters.Reply, error) {
	return onCustomer(c, c.Update, func(tx *billing.Tx, customer *canonical.Customer) error {
		// The contract would go with its customer, which nothing in this request says.
		sub, err := tx.Subscriptions().First(store.OfCustomer(customer.Number))
		switch {
		case err != nil:
			return err
		case sub != nil:
			return canonical.Conflict("the customer has the contract %s; delete that first", sub.ID)
		}
		return tx.DeleteCustomer(customer)
	})
}

func customerColumns() columns[customerReply] {
	return columns[customerReply]{
		"id":         func(r *customerReply) string { return r.ID },
		"firstname":  func(r *customerReply) string { return r.Firstname },
		"lastname":   func(r *customerReply) string { return r.Lastname },
		"email":      func(r *customerReply) string { return r.Email },
		"mobile":     func(r *customerReply) string { return r.Mobile.Value },
		"created_at": func(r *customerReply) string { return r.CreatedAt },
	}
}

func listCustomers(c *adapters.Call) (adapters.Reply, error) {
	return list(c, customerColumns(), func(tx *billing.Tx) source[customerReply] {
		return fromTable(tx.Customers(), "", func(customer *canonical.Customer) (customerReply, error) { return showCustomer(customer), nil })
	})
}
