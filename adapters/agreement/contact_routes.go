package agreement

import (
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

func listContacts(r *request) (any, error) {
	archived, err := r.choice("archived", "true", "false")
	if err != nil {
		return nil, err
	}
	search := r.query.Get("search")
	return r.view(func(tx *billing.Tx) (any, error) {
		return listing[canonical.Customer, contactReply]{
			table: tx.Customers(),
			keep: func(c *canonical.Customer, _ period) bool {
				found := search == "" || strings.EqualFold(c.Email, search) || c.Phone == search
				return found && (c.Status == canonical.CustomerArchived) == (archived == "true")
			},
			show: func(c *canonical.Customer) (contactReply, error) { return r.showContact(c), nil },
		}.page(r)
	})
}

func createContact(r *request) (any, error) {
	in, err := r.bindContact()
	if err != nil {
		return nil, err
	}
	c := new(canonical.Customer)
	if err := in.applyTo(c); err != nil {
		return nil, err
	}
	return r.update(func(tx *billing.Tx) (any, error) { return r.saveContact(tx, c) })
}

func getContact(r *request) (any, error) {
	return r.view(r.withContact(func(_ *billing.Tx, c *canonical.Customer) (any, error) { return r.showContact(c), nil }))
}

func replaceContact(r *request) (any, error) {
	in, err := r.bindContact()
	if err != nil {
		return nil, err
	}
	return r.update(r.withContact(func(tx *billing.Tx, c *canonical.Customer) (any, error) {
		if c.Status == canonical.CustomerArchived {
			return nil, canonical.Conflict("the contact is archived and cannot be changed; create a new one")
		}
		r.before = r.showContact(c)
		if err := in.applyTo(c); err != nil {
			return nil, err
		}
		return r.saveContact(tx, c)
	}))
}

func archiveContact(r *request) (any, error) {
	return r.update(r.withContact(func(tx *billing.Tx, c *canonical.Customer) (any, error) {
		if err := r.warnOfUnbilled(tx, c); err != nil {
			return nil, err
		}
		c.Status = canonical.CustomerArchived
		return r.saveContact(tx, c)
	}))
}

// warnOfUnbilled names the subscriptions that archiving a contact leaves running with nobody to bill.
func (r *request) warnOfUnbilled(tx *billing.Tx, c *canonical.Customer) error {
	for sub, err := range tx.Subscriptions().All(store.Query{Index: store.OfCustomer(c.Number)}) {
		if err != nil {
			return err
		}
		if sub.Bills() {
			r.Warn(warnSchedule, "", "subscription %s stays %s, but an archived contact is never billed; cancel it, or give it another contact",
				sub.ID, subscriptionState(sub))
		}
	}
	return nil
}

func listContactSubscriptions(r *request) (any, error) {
	return r.view(r.withContact(func(tx *billing.Tx, c *canonical.Customer) (any, error) {
		return r.pageOfSubscriptions(tx, store.OfCustomer(c.Number), isShown)
	}))
}

func listContactChanges(r *request) (any, error) {
	return r.view(r.withContact(func(tx *billing.Tx, c *canonical.Customer) (any, error) { return r.changeLog(tx, c.ID) }))
}

func (r *request) bindContact() (contactRequest, error) {
	var in contactRequest
	err := r.bind(&in)
	in.OriginTs = r.originTimestamp(in.OriginTs, &r.Findings)
	return in, err
}

func (r *request) saveContact(tx *billing.Tx, c *canonical.Customer) (any, error) {
	if err := tx.SaveCustomer(c); err != nil {
		return nil, err
	}
	return r.showContact(c), nil
}

func (r *request) withContact(fn func(*billing.Tx, *canonical.Customer) (any, error)) work {
	return func(tx *billing.Tx) (any, error) {
		c, err := find(tx.Customers(), "contact", r.guid())
		if err != nil {
			return nil, err
		}
		return fn(tx, c)
	}
}

// followContact returns the contact that a body's contactGuid names.
func followContact(tx *billing.Tx, guid string) (*canonical.Customer, error) {
	c, err := follow(tx.Customers(), "contactGuid", guid)
	if err == nil && c.Status == canonical.CustomerArchived {
		return nil, canonical.Invalid("contactGuid", "names an archived contact; create a new one")
	}
	return c, err
}
