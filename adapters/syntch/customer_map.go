package syntch

import (
	"cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/canonical"
)

// customerExt is what only this dialect knows of a customer.
type customerExt struct {
	JobTitle    string            `json:"job_title,omitzero"`
	Department  string            `json:"department,omitzero"`
	NightPhone  string            `json:"night_phone,omitzero"`
	Fax         string            `json:"fax,omitzero"`
	MobilePhone string            `json:"mobile_phone,omitzero"`
	Shipping    canonical.Address `json:"shipping,omitzero"`
}

// textPair ties a text on the wire to the one that is stored.
type textPair struct {
	wire   **string
	stored *string
}

func (c *contact) pairs(customer *canonical.Customer, ext *customerExt) []textPair {
	return []textPair{
		{&c.FirstName, &customer.FirstName}, {&c.LastName, &customer.LastName},
		{&c.EmailAddress, &customer.Email}, {&c.DaytimeTelephoneNumber, &customer.Phone},
		{&c.JobTitle, &ext.JobTitle}, {&c.DepartmentName, &ext.Department}, {&c.FaxNumber, &ext.Fax},
		{&c.NighttimeTelephoneNumber, &ext.NightPhone}, {&c.MobileTelephoneNumber, &ext.MobilePhone},
	}
}

func (a *address) pairs(stored *canonical.Address) []textPair {
	return []textPair{
		{&a.StreetAddress1, &stored.Line1}, {&a.StreetAddress2, &stored.Line2}, {&a.StreetAddress3, &stored.Line3},
		{&a.City, &stored.City}, {&a.StateOrProvinceCode, &stored.Region}, {&a.PostalCode, &stored.PostalCode}, {&a.CountryCode, &stored.Country},
	}
}

func showTexts(pairs []textPair) {
	for _, pair := range pairs {
		if *pair.stored != "" {
			*pair.wire = new(*pair.stored)
		}
	}
}

func storeTexts(pairs []textPair, mode editMode) {
	for _, pair := range pairs {
		if mode == replacing {
			*pair.stored = ""
		}
		mapping.Take(pair.stored, *pair.wire)
	}
}

func showCustomer(c *canonical.Customer) (customerDetail, error) {
	ext, err := extOf[customerExt](&c.Meta)
	d := customerDetail{
		CustomerKey: c.Number, MerchantKey: merchantKey, CustomerID: c.Reference, CustomerName: c.DisplayName(),
		ActivationStatus:  customerActivation(c.Status),
		CreationTimestamp: codec.DateTime{Time: c.CreatedAt}, LastUpdateTimestamp: codec.DateTime{Time: cmp.Or(c.UpdatedAt, c.CreatedAt)},
		BillingAddress: showAddress(c.Address), ShippingAddress: showAddress(ext.Shipping),
	}
	showTexts(d.DefaultContact.pairs(c, &ext))
	return d, err
}

func showAddress(stored canonical.Address) *address {
	if stored == (canonical.Address{}) {
		return nil
	}
	shown := new(address)
	showTexts(shown.pairs(&stored))
	return shown
}

// editCustomer changes c, which is blank if it is new, as a request asks.
func editCustomer(c *canonical.Customer, in *customerRequest, mode editMode, f *adapters.Findings) error {
	if err := ownMerchant(cmp.Or(in.MerchantKey, merchantKey)); err != nil {
		return err
	}
	ext, err := extOf[customerExt](&c.Meta)
	if err != nil {
		return err
	}
	v, isNew, before, extBefore := review{Findings: f}, c.Status == "", *c, ext
	storeTexts([]textPair{{&in.CustomerID, &c.Reference}}, mode)
	storeTexts(cmp.Or(in.DefaultContact, &contact{}).pairs(c, &ext), mode)
	if in.CustomerName != nil && (isNew || *in.CustomerName != c.DisplayName()) {
		c.Name = *in.CustomerName
		v.require("CustomerName", c.Name)
	}
	if in.ActivationStatus != nil {
		c.Status = customerStatus(*in.ActivationStatus)
	}
	if isNew && c.Status != canonical.CustomerActive && c.Status != canonical.CustomerPending {
		v.refuse("ActivationStatus", "enum", "must be Pending or Active for a new customer")
	}
	v.address("BillingAddress", &c.Address, in.BillingAddress, mode)
	v.address("ShippingAddress", &ext.Shipping, in.ShippingAddress, mode)
	var none canonical.Address
	if len(v.faults) == 0 && cmp.Or(c.Address, ext.Shipping) == none && (isNew || cmp.Or(before.Address, extBefore.Shipping) != none) {
		v.refuse("BillingAddress", "string_gte", "or ShippingAddress must be given")
	}
	return cmp.Or(v.err(), keepExt(&c.Meta, extBefore, ext))
}

func (v *review) address(field string, stored *canonical.Address, sent *address, mode editMode) {
	before := *stored
	storeTexts(cmp.Or(sent, &address{}).pairs(stored), mode)
	if *stored != before && *stored != (canonical.Address{}) {
		v.require(field+".StreetAddress1", stored.Line1)
	}
}

func customerActivation(status canonical.CustomerStatus) activation {
	switch status {
	case canonical.CustomerPending:
		return pending
	case canonical.CustomerInactive:
		return inactive
	case canonical.CustomerArchived:
		return deleted
	default:
		return active
	}
}

func customerStatus(a activation) canonical.CustomerStatus {
	switch a {
	case pending:
		return canonical.CustomerPending
	case inactive:
		return canonical.CustomerInactive
	case deleted:
		return canonical.CustomerArchived
	default:
		return canonical.CustomerActive
	}
}
