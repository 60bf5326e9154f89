package agreement

import "github.com/billbox/billbox/canonical"

// customerPart is what only this provider knows of a customer.
type customerPart struct {
	CompanyName  string `json:"company_name,omitzero"`
	BirthDate    string `json:"birth_date,omitzero"`
	NationalID   string `json:"national_id,omitzero"`
	BusinessCode string `json:"business_code,omitzero"`
	ExternalLink string `json:"external_link,omitzero"`
	ContactType  string `json:"contact_type,omitzero"`
	OriginTs     string `json:"origin_ts,omitzero"`
	// MergeTargetGUID names the contact that an archived one was merged into.
	MergeTargetGUID string `json:"merge_target_guid,omitzero"`
}

// contactRequest is the body of POST and PUT. The provider checks none of its content.
type contactRequest struct {
	Name         string `json:"name"`
	FirstName    string `json:"firstName"`
	LastName     string `json:"lastName"`
	CompanyName  string `json:"companyName"`
	BirthDate    string `json:"birthDate"`
	NationalID   string `json:"nationalId"`
	BusinessCode string `json:"businessCode"`
	Address      string `json:"address"`
	Address2     string `json:"address2"`
	PostCode     string `json:"postCode"`
	City         string `json:"city"`
	CountryCode  string `json:"countryCode"`
	Msisdn       string `json:"msisdn"`
	Email        string `json:"email"`
	ExternalID   string `json:"externalId"`
	ExternalLink string `json:"externalLink"`
	ContactType  string `json:"contactType,omitzero"`
	OriginTs     string `json:"originTs,omitzero"`
}

type mergeRequest struct {
	MergeTargetGUID string `json:"mergeTargetGuid"`
}

type contactReply struct {
	ContactGUID string `json:"contactGuid"`
	stamps
	ArchivedTs      string `json:"archivedTs,omitzero"`
	MergeTargetGUID string `json:"mergeTargetGuid,omitzero"`
	contactRequest
}

func contactRequestOf(c *canonical.Customer) contactRequest {
	part := partOf[customerPart](&c.Meta)
	return contactRequest{
		Name: c.DisplayName(), FirstName: c.FirstName, LastName: c.LastName,
		CompanyName: part.CompanyName, BirthDate: part.BirthDate, NationalID: part.NationalID, BusinessCode: part.BusinessCode,
		Address: c.Address.Line1, Address2: c.Address.Line2, PostCode: c.Address.PostalCode, City: c.Address.City, CountryCode: c.Address.Country,
		Msisdn: c.Phone, Email: c.Email, ExternalID: c.Reference, ExternalLink: part.ExternalLink,
		ContactType: part.ContactType, OriginTs: part.OriginTs,
	}
}

func (m mapper) showContact(c *canonical.Customer) contactReply {
	out := contactReply{ContactGUID: c.ID, stamps: m.stamps(&c.Meta), contactRequest: contactRequestOf(c)}
	if c.Status == canonical.CustomerArchived {
		out.ArchivedTs = out.UpdatedTs // archiving is the last edit that a contact takes
		out.MergeTargetGUID = partOf[customerPart](&c.Meta).MergeTargetGUID
	}
	return out
}

func (in contactRequest) applyTo(c *canonical.Customer) error {
	edit(&c.Name, c.DisplayName(), in.Name)
	c.FirstName, c.LastName, c.Email, c.Phone, c.Reference = in.FirstName, in.LastName, in.Email, in.Msisdn, in.ExternalID
	c.Address.Line1, c.Address.Line2 = in.Address, in.Address2
	c.Address.PostalCode, c.Address.City, c.Address.Country = in.PostCode, in.City, in.CountryCode
	return keepPart(&c.Meta, customerPart{
		CompanyName: in.CompanyName, BirthDate: in.BirthDate, NationalID: in.NationalID, BusinessCode: in.BusinessCode, ExternalLink: in.ExternalLink,
		ContactType: in.ContactType, OriginTs: in.OriginTs,
	})
}
