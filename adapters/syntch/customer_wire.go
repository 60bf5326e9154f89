package syntch

import (
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
)

// customerRequest is PostCustomer, PutCustomer and PatchCustomer.
type customerRequest struct {
	CustomerKey      canonical.Number `json:",omitzero" codec:"derived" nil:"never"`
	MerchantKey      canonical.Number `json:",omitzero"`
	CustomerID       *string          `json:"CustomerId,omitzero"`
	CustomerName     *string          `json:",omitzero"`
	ActivationStatus *activation      `json:",omitzero" enum:"Pending,Active,Inactive,Deleted"`
	DefaultContact   *contact         `json:",omitzero"`
	BillingAddress   *address         `json:",omitzero"`
	ShippingAddress  *address         `json:",omitzero"`
}

// contact and address have pointers so that a patch can tell what was left out.
type contact struct {
	LastName                 *string `json:",omitzero"`
	FirstName                *string `json:",omitzero"`
	JobTitle                 *string `json:",omitzero"`
	DepartmentName           *string `json:",omitzero"`
	EmailAddress             *string `json:",omitzero"`
	DaytimeTelephoneNumber   *string `json:",omitzero"`
	NighttimeTelephoneNumber *string `json:",omitzero"`
	FaxNumber                *string `json:",omitzero"`
	MobileTelephoneNumber    *string `json:",omitzero"`
}

type address struct {
	StreetAddress1      *string `json:",omitzero"`
	StreetAddress2      *string `json:",omitzero"`
	StreetAddress3      *string `json:",omitzero"`
	City                *string `json:",omitzero"`
	StateOrProvinceCode *string `json:",omitzero"`
	PostalCode          *string `json:",omitzero"`
	CountryCode         *string `json:",omitzero"`
}

type customerDetail struct {
	CustomerKey         canonical.Number
	CustomerID          string `json:",omitzero"` // the request spells it CustomerId
	CustomerName        string
	ActivationStatus    activation
	MerchantKey         canonical.Number
	CreationTimestamp   codec.DateTime
	LastUpdateTimestamp codec.DateTime
	DefaultContact      contact
	BillingAddress      *address `json:",omitzero"`
	ShippingAddress     *address `json:",omitzero"`
}

type customerQuery struct {
	CustomerID     string `json:"CustomerId"`
	CustomerName   string
	FirstName      string
	LastName       string
	Email          string
	CustomerKey    canonical.Number
	MerchantKey    canonical.Number
	IncludeDeleted bool
	SortField      string
	PageSize       int
	PageNumber     int
	SortDirection  direction `enum:"Asc,Desc"`
}

func (customerRequest) DataContract() codec.Contract {
	return gateway("Customers.Requests", "PutCustomer")
}

func (customerQuery) DataContract() codec.Contract {
	return gateway("Customers.Requests", "GetCustomers")
}

func (customerDetail) DataContract() codec.Contract {
	return gateway("Customers.Responses", "CustomerDetail")
}

func (contact) DataContract() codec.Contract { return gateway("Customers.DTO", "Contact") }
func (address) DataContract() codec.Contract { return gateway("Customers.DTO", "Address") }
