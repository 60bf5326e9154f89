package hipay

import (
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

type clientRequest struct {
	tastypie.Identity
	Name      *string               `json:"name,omitzero"`
	Addr1     *string               `json:"addr1,omitzero"`
	Addr2     *string               `json:"addr2,omitzero"`
	Addr3     *string               `json:"addr3,omitzero"`
	Zip       *string               `json:"zip,omitzero"`
	City      *string               `json:"city,omitzero"`
	Country   *string               `json:"country,omitzero"`
	Email     *string               `json:"email,omitzero"`
	Tel       *string               `json:"tel,omitzero"`
	Fax       *string               `json:"fax,omitzero"`
	Web       *string               `json:"web,omitzero"`
	Siren     *string               `json:"siren,omitzero"`
	VATNumber wire.Optional[string] `json:"vat_number,omitzero"`
}

type clientReply struct {
	Addr1       string           `json:"addr1"`
	Addr2       string           `json:"addr2"`
	Addr3       string           `json:"addr3"`
	City        string           `json:"city"`
	Country     string           `json:"country"`
	Email       string           `json:"email"`
	Fax         string           `json:"fax"`
	Name        string           `json:"name"`
	ResourceURI string           `json:"resource_uri"`
	Siren       string           `json:"siren"`
	Tel         string           `json:"tel"`
	VATNumber   nullable[string] `json:"vat_number"`
	Web         string           `json:"web"`
	Zip         string           `json:"zip"`
}

// clientPart is the dialect's part of a customer.
type clientPart struct {
	Fax       string           `json:"fax,omitzero"`
	Web       string           `json:"web,omitzero"`
	Siren     string           `json:"siren,omitzero"`
	VATNumber nullable[string] `json:"vat_number,omitzero"`
}

func (in clientRequest) apply(c *canonical.Customer) error {
	if in.Name != nil && *in.Name != c.DisplayName() {
		c.Name = *in.Name
	}
	mapping.Take(&c.Email, in.Email)
	mapping.Take(&c.Phone, in.Tel)
	mapping.Take(&c.Address.Line1, in.Addr1)
	mapping.Take(&c.Address.Line2, in.Addr2)
	mapping.Take(&c.Address.Line3, in.Addr3)
	mapping.Take(&c.Address.PostalCode, in.Zip)
	mapping.Take(&c.Address.City, in.City)
	mapping.Take(&c.Address.Country, in.Country)
	return editPart(&c.Ext, clientPart{}, func(part *clientPart) error {
		mapping.Take(&part.Fax, in.Fax)
		mapping.Take(&part.Web, in.Web)
		mapping.Take(&part.Siren, in.Siren)
		assignNullable(&part.VATNumber, in.VATNumber)
		return nil
	})
}

func showClient(c *canonical.Customer) (clientReply, error) {
	part, err := partOf(c.Ext, clientPart{})
	return clientReply{
		ResourceURI: tastypie.URI(clientResource, c.Number), Name: c.DisplayName(), Email: c.Email, Tel: c.Phone,
		Addr1: c.Address.Line1, Addr2: c.Address.Line2, Addr3: c.Address.Line3,
		Zip: c.Address.PostalCode, City: c.Address.City, Country: c.Address.Country,
		Fax: part.Fax, Web: part.Web, Siren: part.Siren, VATNumber: part.VATNumber,
	}, err
}

// clientURI is null for a subscription that another dialect made without a customer.
func clientURI(n canonical.Number) *string {
	if n == 0 {
		return nil
	}
	return new(tastypie.URI(clientResource, n))
}
