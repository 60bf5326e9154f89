package canonical

// CustomerStatus says whether a customer may be billed.
type CustomerStatus string

// Only an active customer is billed; the others' due dates pass.
const (
	CustomerActive   CustomerStatus = "active"
	CustomerPending  CustomerStatus = "pending"
	CustomerInactive CustomerStatus = "inactive"
	CustomerArchived CustomerStatus = "archived" // deleted as far as lists go, but kept
)

// Customer is a person or company that pays.
type Customer struct {
	Meta
	Status    CustomerStatus `json:"status"`
	Name      string         `json:"name,omitzero"`
	FirstName string         `json:"first_name,omitzero"`
	LastName  string         `json:"last_name,omitzero"`
	Email     string         `json:"email,omitzero"`
	Phone     string         `json:"phone,omitzero"`
	Reference string         `json:"reference,omitzero"` // the merchant's own id
	Address   Address        `json:"address,omitzero"`
}

// Address is a postal address, as its owner wrote it.
type Address struct {
	Line1      string `json:"line1,omitzero"`
	Line2      string `json:"line2,omitzero"`
	Line3      string `json:"line3,omitzero"`
	City       string `json:"city,omitzero"`
	Region     string `json:"region,omitzero"`
	PostalCode string `json:"postal_code,omitzero"`
	Country    string `json:"country,omitzero"`
}

// DisplayName returns the name, or else the first and last names.
func (c *Customer) DisplayName() string {
	switch {
	case c.Name != "":
		return c.Name
	case c.FirstName == "" || c.LastName == "":
		return c.FirstName + c.LastName
	default:
		return c.FirstName + " " + c.LastName
	}
}

// Kind implements Record.
func (*Customer) Kind() Kind { return KindCustomer }

// Validate implements Record.
func (c *Customer) Validate() error {
	return oneOf("status", c.Status, CustomerActive, CustomerPending, CustomerInactive, CustomerArchived)
}
