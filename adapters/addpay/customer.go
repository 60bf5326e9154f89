package addpay

import (
	"cmp"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/lazyregexp"
)

var emailAddress = lazyregexp.New(`^[^@\s]+@[^@\s]+$`)

type customerRequest struct {
	ID        string          `json:"id,omitzero"` // inside a transaction, names a customer who exists
	Firstname *string         `json:"firstname,omitzero"`
	Lastname  *string         `json:"lastname,omitzero"`
	Email     *string         `json:"email,omitzero"`
	Mobile    orFalse[string] `json:"mobile,omitzero"`
}

type customerReply struct {
	ID        string          `json:"id"`
	Firstname string          `json:"firstname"`
	Lastname  string          `json:"lastname"`
	Email     string          `json:"email"`
	Mobile    orFalse[string] `json:"mobile"`
	CreatedAt string          `json:"created_at"`
}

func showCustomer(c *canonical.Customer) customerReply {
	first, last := c.FirstName, c.LastName
	if first == "" && last == "" { // other dialects have one name
		first, last, _ = strings.Cut(c.Name, " ")
	}
	return customerReply{ID: c.ID, Firstname: first, Lastname: last, Email: c.Email, Mobile: unlessZero(c.Phone), CreatedAt: timestamp(c.CreatedAt)}
}

// apply edits a customer, or fills a new one. prefix is the request's place in its body.
func (r customerRequest) apply(c *canonical.Customer, prefix string, f *adapters.Findings) error {
	shown := showCustomer(c)
	first, last := shown.Firstname, shown.Lastname
	checkEmail := func(text string) error {
		if !emailAddress.MatchString(text) {
			return canonical.Invalid(prefix+"email", "must be an address such as payer@example.com")
		}
		return nil
	}
	if err := cmp.Or(
		setText(&first, r.Firstname, shown.Firstname, notBlank(prefix+"firstname")),
		setText(&last, r.Lastname, shown.Lastname, notBlank(prefix+"lastname")),
		setText(&c.Email, r.Email, shown.Email, checkEmail)); err != nil {
		return err
	}
	if first != shown.Firstname || last != shown.Lastname {
		if c.Name == strings.TrimSpace(shown.Firstname+" "+shown.Lastname) && c.Name != "" {
			c.Name = strings.TrimSpace(first + " " + last) // a company's name stays
		}
		c.FirstName, c.LastName = first, last
	}
	if r.Mobile.Present {
		c.Phone = r.Mobile.Value
	}
	if c.ID != "" {
		return nil
	}
	err := cmp.Or(notBlank(prefix+"firstname")(first), notBlank(prefix+"lastname")(last), notBlank(prefix+"email")(c.Email))
	if err == nil && c.Phone == "" { // shop plugins leave it out when the shopper does
		return f.Tolerate(warnMissing, prefix+"mobile", "%smobile is missing, and AddPay's manual requires it; send one", prefix)
	}
	return err
}
