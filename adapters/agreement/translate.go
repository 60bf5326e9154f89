package agreement

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// The names that --set has for this dialect.
const (
	setContact = "contact"
	setMethod  = "payment_method"
	setName    = "name"
)

// translator reads and writes documents with the schemas and the mapping of the server's own routes.
type translator struct {
	mapper
	binder *wire.Binder
}

func (d *dialect) Codec() adapters.Codec {
	x := translator{mapper: mapper{zone: d.zone}, binder: &d.binder}
	entity := adapters.Fields{}.With(adapters.FactRecord, "merchantId", "createdTs", "updatedTs", "archivedTs")
	contact := entity.With(adapters.FactRecord, "contactGuid").With(adapters.FactCustomerName, "name").With(adapters.FactPersonName, "firstName", "lastName").
		With(adapters.FactStreet, "address", "address2").With(adapters.FactPostalCode, "postCode").With(adapters.FactCity, "city").
		With(adapters.FactCountry, "countryCode").With(adapters.FactPhone, "msisdn").With(adapters.FactEmail, "email").
		With(adapters.FactCustomerReference, "externalId").With(adapters.FactOwn, "companyName", "birthDate", "nationalId", "businessCode", "externalLink")
	ofAgreement := func(f adapters.Fields) adapters.Fields {
		return f.With(adapters.FactName, "name").With(adapters.FactDescription, "description").With(adapters.FactCurrency, "currencyCode").
			With(adapters.FactLines, "unitPrice", "amount", "defaultQuantity", "default_quantity").
			With(adapters.FactTax, "amountVat", "vatPercentage").With(adapters.FactTotal, "amountTotal").
			With(adapters.FactSchedule, "scheduleType", "scheduleBaseTier", "scheduleFixedDay", "scheduleEveryOther", "scheduleCalendarUnit", setField).
			With(adapters.FactOwn, "agreementType", "unit", "taxDeductable", "taxDeductible", "paymentRequired", "purposeAccountingCode", "originTs", "externalId").
			With(adapters.FactLink, "contactGuid", "dataSetGuid", "communicationCollectionGuid").With(adapters.FactRecord, "agreementGuid", "state")
	}
	subscription := entity.With(adapters.FactStart, "startDate").With(adapters.FactEnd, "expiresAfterDate").With(adapters.FactLines, "quantity").
		With(adapters.FactReference, "externalId").With(adapters.FactStatus, "state").With(adapters.FactProgress, "nextDueDate").
		With(adapters.FactLink, "contactGuid", "paymentMethodGuid", "dataSetGuid").With(adapters.FactOwn, "externalLink").
		With(adapters.FactRecord, "subscriptionGuid", "agreementGuid", "paymentMethodType", "holdDescription", "inactivatedTs", "cancelledTs",
			"cancelCode", "cancelDescription", "errorCode", "errorDescription")
	flat := ofAgreement(subscription).With(adapters.FactReference, "externalId").With(adapters.FactStatus, "state")
	joined := adapters.Fields{}.Nest("agreement", ofAgreement(entity)).Nest("subscription", subscription).Nest("contact", contact)
	payment := entity.With(adapters.FactStatus, "state").With(adapters.FactStart, "dueDate").With(adapters.FactTotal, "amount").With(adapters.FactCurrency, "currencyCode").
		With(adapters.FactRecord, "paymentGuid", "agreementGuid", "subscriptionGuid", "contactGuid", "paymentMethodGuid", "amountRefunded",
			"purposeAccountingCode", "chargedTs", "errorCode", "errorDescription")
	return adapters.Codec{
		Name: dialectName, Title: "the Agreement API", Formats: []string{"json"}, Envelopes: []string{"list"},
		Settings: []string{setContact, setMethod, setName},
		Lacks: map[adapters.Fact]string{
			adapters.FactLines:  "an agreement has one unit price and a whole quantity",
			adapters.FactCap:    "the Agreement API has no cap; expiresAfterDate is the last charge within it",
			adapters.FactRetry:  "the Agreement API has no setting for retries",
			adapters.FactStatus: "a new subscription is billed, so only the agreement is created",
		},
		Shapes: []adapters.Shape{
			{Kind: canonical.KindSubscription, Fields: flat, Import: x.importFlat, Export: x.exportSubscription, Replay: x.replaySubscription},
			{Kind: canonical.KindSubscription, Fields: joined, Import: x.importJoined},
			{Kind: canonical.KindCustomer, Fields: contact, Import: x.importContact, Export: exportContact, Replay: x.replayContact},
			{Kind: canonical.KindPayment, Fields: payment, Import: x.importPayment, Export: x.exportPayment, Replay: x.replayPayment},
		},
	}
}

func (x translator) bind(t *adapters.Translation, tree wire.Tree, definition string, dst any) error {
	if err := spellSelectedSet(tree, &t.Findings); err != nil {
		return err
	}
	return x.binder.Bind(tree, schemaName(definition), dst, wire.Habits{}, &t.Findings)
}

// bodiesOf parses the steps' bodies, by the name of what each creates.
func bodiesOf(t *adapters.Translation, steps []adapters.Step) (adapters.Document, error) {
	bodies := adapters.Document{}
	for _, step := range steps {
		tree, err := wire.JSON(step.Body, &t.Findings)
		if err != nil {
			return nil, err
		}
		bodies[strings.TrimPrefix(step.Path, "/")] = tree
	}
	return bodies, nil
}

// create posts an entity, and captures its guid under the entity's name.
func create(entity string, body any) (adapters.Step, error) {
	return wire.JSONStep(adapters.Step{Method: http.MethodPost, Path: "/" + entity, Status: http.StatusCreated, Capture: entity, From: "$." + entity + "Guid"}, body)
}

func (x translator) importContact(t *adapters.Translation, doc adapters.Document) (b canonical.Bundle, err error) {
	var in contactRequest
	if err := x.bind(t, doc, "ContactRequest", &in); err != nil {
		return b, err
	}
	b.Customer = &canonical.Customer{Status: canonical.CustomerActive}
	return b, in.applyTo(b.Customer)
}

func exportContact(_ *adapters.Translation, b canonical.Bundle) ([]adapters.Step, error) {
	step, err := create("contact", contactRequestOf(b.Customer))
	step.Main = true
	return []adapters.Step{step}, err
}

func (x translator) replayContact(t *adapters.Translation, steps []adapters.Step) (canonical.Bundle, error) {
	bodies, err := bodiesOf(t, steps)
	contact, _ := bodies["contact"].(wire.Object)
	b, importErr := x.importContact(t, contact)
	return b, cmp.Or(err, importErr)
}
