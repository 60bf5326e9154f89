package agreement

import (
	"cmp"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

const (
	typeShared   = "Shared"
	typePersonal = "Personal"

	stateAvailable = "Available"
	stateArchived  = "Archived"
)

// agreement is a plan. One that another dialect made as part of a subscription comes with that
// subscription and its customer, since they decide its dates and its contact.
type agreement struct{ canonical.Bundle }

func newAgreement() agreement { return agreement{canonical.Bundle{Plan: new(canonical.Plan)}} }

func (a agreement) schedule() canonical.Schedule {
	if a.Subscription == nil {
		return a.Plan.Schedule
	}
	return a.Terms().Schedule
}

// planPart is what only this provider knows of a plan.
type planPart struct {
	Unit                        string    `json:"unit,omitzero"`
	NotDeductible               bool      `json:"not_deductible,omitzero"`
	PaymentRequired             bool      `json:"payment_required,omitzero"`
	ExternalID                  string    `json:"external_id,omitzero"`
	PurposeAccountingCode       string    `json:"purpose_accounting_code,omitzero"`
	CommunicationCollectionGUID string    `json:"communication_collection_guid,omitzero"`
	ContactGUID                 string    `json:"contact_guid,omitzero"`
	DataSetGUID                 string    `json:"data_set_guid,omitzero"`
	OriginTs                    string    `json:"origin_ts,omitzero"`
	Frequency                   frequency `json:"frequency,omitzero"`
	// DefaultQuantity is set when it is not the price's own: a patch changes it and no amount.
	DefaultQuantity int64 `json:"default_quantity,omitzero"`
}

// details are the nine fields that a patch may change.
type details struct {
	Name                        string `json:"name"`
	Description                 string `json:"description"`
	DefaultQuantity             int64  `json:"defaultQuantity"`
	Unit                        string `json:"unit"`
	TaxDeductable               bool   `json:"taxDeductable"`
	PaymentRequired             bool   `json:"paymentRequired"`
	ExternalID                  string `json:"externalId,omitzero"`
	PurposeAccountingCode       string `json:"purposeAccountingCode"`
	CommunicationCollectionGUID string `json:"communicationCollectionGuid"`
}

func defaultDetails() details { return details{DefaultQuantity: 1, TaxDeductable: true} }

// agreementRequest is the body of POST and PUT.
type agreementRequest struct {
	details
	AgreementType string `json:"agreementType"`
	ContactGUID   string `json:"contactGuid"`
	amounts
	CurrencyCode string `json:"currencyCode"`
	frequency
	DataSetGUID string `json:"dataSetGuid"`
	OriginTs    string `json:"originTs,omitzero"`
}

func defaultAgreementRequest() agreementRequest {
	return agreementRequest{details: defaultDetails(), frequency: frequency{CalendarUnit: defaultUnit}}
}

type agreementReply struct {
	AgreementGUID string `json:"agreementGuid"`
	stamps
	ArchivedTs string `json:"archivedTs,omitzero"`
	State      string `json:"state"`
	agreementRequest
}

func (m mapper) showAgreement(a agreement) agreementReply {
	return agreementReply{
		AgreementGUID: a.Plan.ID, stamps: m.stamps(&a.Plan.Meta), ArchivedTs: m.timestamp(a.Plan.ArchivedAt),
		State: agreementState(a.Plan), agreementRequest: a.request(),
	}
}

func agreementState(plan *canonical.Plan) string {
	if plan.ArchivedAt.IsZero() {
		return stateAvailable
	}
	return stateArchived
}

// request returns the body that would create the agreement.
func (a agreement) request() agreementRequest {
	part := a.part()
	out := agreementRequest{
		details: a.details(part), AgreementType: typePersonal, ContactGUID: a.contactGUID(part),
		amounts: amountsOf(a.Plan.Price), CurrencyCode: string(a.Plan.Price.Currency),
		frequency: frequencyOf(a.schedule(), part.Frequency), DataSetGUID: part.DataSetGUID, OriginTs: part.OriginTs,
	}
	if a.Plan.Shared {
		out.AgreementType = typeShared
	}
	return out
}

func (a agreement) part() planPart { return partOf[planPart](&a.Plan.Meta) }

func (a agreement) contactGUID(part planPart) string {
	return cmp.Or(part.ContactGUID, guidsOf(a.Bundle).contact)
}

// details fills in the name and the unit, which are required here and not in other dialects.
func (a agreement) details(part planPart) details {
	_, quantity := unitsOf(a.Plan.Price)
	return details{
		Name: cmp.Or(a.Plan.Name, "Unnamed agreement"), Description: a.Plan.Description,
		DefaultQuantity: cmp.Or(part.DefaultQuantity, quantity), Unit: cmp.Or(part.Unit, "pcs"),
		TaxDeductable: !part.NotDeductible, PaymentRequired: part.PaymentRequired, ExternalID: part.ExternalID,
		PurposeAccountingCode: part.PurposeAccountingCode, CommunicationCollectionGUID: part.CommunicationCollectionGUID,
	}
}

// applyTo gives an agreement these details. Its price must be in place.
func (in details) applyTo(a agreement, part *planPart) {
	shown := a.details(*part)
	edit(&a.Plan.Name, shown.Name, in.Name)
	edit(&part.Unit, shown.Unit, in.Unit)
	a.Plan.Description = in.Description
	part.NotDeductible, part.PaymentRequired, part.ExternalID = !in.TaxDeductable, in.PaymentRequired, in.ExternalID
	part.PurposeAccountingCode, part.CommunicationCollectionGUID = in.PurposeAccountingCode, in.CommunicationCollectionGUID
	part.setDefaultQuantity(in.DefaultQuantity, a.Plan.Price)
}

func (part *planPart) setDefaultQuantity(quantity int64, price canonical.Price) {
	part.DefaultQuantity = 0
	if _, priced := unitsOf(price); quantity != priced {
		part.DefaultQuantity = quantity
	}
}

// applyAgreement makes a what the request says, and touches nothing that says so already.
func (m mapper) applyAgreement(in agreementRequest, a agreement, f *adapters.Findings) error {
	part := a.part()
	currency, err := parseCurrency(in.CurrencyCode, f)
	if err != nil {
		return err
	}
	origin, err := m.parseTime("originTs", in.OriginTs, f)
	if err != nil {
		return err
	}
	if err := cmp.Or(in.frequency.applyTo(a, &part, f), in.amounts.applyTo(a, currency, in.DefaultQuantity, f)); err != nil {
		return err
	}
	in.details.applyTo(a, &part)
	a.Plan.Shared = in.AgreementType == typeShared
	edit(&part.ContactGUID, a.contactGUID(part), in.ContactGUID)
	part.DataSetGUID, part.OriginTs = in.DataSetGUID, m.timestamp(origin)
	return keepPart(&a.Plan.Meta, part)
}

func parseCurrency(text string, f *adapters.Findings) (canonical.Currency, error) {
	const field = "currencyCode"
	currency, err := canonical.ParseCurrency(field, text)
	if err == nil && string(currency) != text {
		err = f.Tolerate(adapters.WarnLetterCase, field, "%s is %q, which the provider would not know; spell it %s", field, text, currency)
	}
	return currency, err
}
