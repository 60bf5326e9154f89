package hipay

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// The names that --set has for this dialect.
const (
	setClient = "client"
	setName   = "name"
)

// translator reads documents with the schemas and the mapping of the server's own routes.
type translator struct{ binder wire.Binder }

func (d *dialect) Codec() adapters.Codec {
	x := &d.translator
	client := adapters.Fields{
		"name": adapters.FactCustomerName, "email": adapters.FactEmail, "tel": adapters.FactPhone, "resource_uri": adapters.FactRecord,
		"zip": adapters.FactPostalCode, "city": adapters.FactCity, "country": adapters.FactCountry,
	}.With(adapters.FactStreet, "addr1", "addr2", "addr3").With(adapters.FactOwn, "fax", "web", "siren", "vat_number")
	bill := adapters.Fields{"client": adapters.FactLink}.Nest("client", client).
		With(adapters.FactOwn, "delivery", "payment_method", "type_doc").With(adapters.FactRecord, "resource_uri", "transactions")
	subscription := bill.With(adapters.FactReference, "ref_contrat").With(adapters.FactStart, deadlineField).
		With(adapters.FactSchedule, "period").With(adapters.FactTax, "tax").
		Nest("subscriptionrows", adapters.Fields{"description": adapters.FactLineText}.
			With(adapters.FactLines, "price_excl_vat", "qty").With(adapters.FactRecord, "resource_uri", "subscription"))
	invoice := bill.With(adapters.FactReference, "invoice_num").With(adapters.FactStatus, "paid").With(adapters.FactStart, "invoice_date").
		With(adapters.FactRecord, "date_created").
		With(adapters.FactOwn, "tax", "payment_date", "date_generated", "date_sent", deadlineField, "period", "ref_contract", "comment", "extra_top",
			"extra_bottom", "payment_type", "sub_invoice", "account", "sent", "service_type", "down_payment", "exchange_rate").
		Nest("invoicerows", adapters.Fields{"description": adapters.FactDescription}.
			With(adapters.FactOwn, "df_price", "qty", "order").With(adapters.FactRecord, "resource_uri", "invoice"))
	notification := adapters.Fields{
		"origAmount": adapters.FactTotal, "origCurrency": adapters.FactCurrency, "date": adapters.FactStart, "transid": adapters.FactReference,
	}.With(adapters.FactStatus, "operation", "status").
		With(adapters.FactRecord, "time", "emailClient", "first_status", "idForMerchant", "merchantDatas", "not_tempered_with", "redirect_url",
			"refProduct", "resource_uri", "subscription", "invoice", "subscriptionId", "url_ack")
	const formula = "HiPay ignores qty and cuts the tax rate to a whole number, so the rows are shaped for that formula to give the total"
	return adapters.Codec{
		Name: dialectName, Title: title, Currency: euro, Formats: []string{"json"}, Envelopes: []string{"objects"},
		Settings: []string{setClient, setName}, NeedsNotice: true,
		Lacks: map[adapters.Fact]string{
			adapters.FactTax: formula, adapters.FactLines: formula,
			adapters.FactSchedule: "HiPay bills every 1, 3 or 12 months, counted from the first instalment",
			adapters.FactEnd:      "HiPay has no end date: it bills until the subscription is deleted",
			adapters.FactCap:      "HiPay has no cap: it bills until the subscription is deleted",
			adapters.FactRetry:    "HiPay has no setting for retries",
			adapters.FactStatus:   "HiPay bills nothing until a payer approves a payment request, and none is made",
		},
		Shapes: []adapters.Shape{
			{Kind: canonical.KindSubscription, Fields: subscription, Import: x.importSubscription, Export: exportSubscription, Replay: x.replaySubscription},
			{Kind: canonical.KindCustomer, Fields: client, Import: x.importClient, Export: exportClient, Replay: x.replayClient},
			{Kind: canonical.KindPayment, Fields: invoice, Import: x.importInvoice, Export: exportInvoice, Replay: x.replayInvoice},
			{Kind: canonical.KindPayment, Fields: notification, Import: importNotification},
		},
	}
}

func (x *translator) bind(t *adapters.Translation, tree wire.Tree, schema string, dst any) error {
	return x.binder.Bind(tree, schema+"Request", dst, wire.Habits{LooseTypes: true}, &t.Findings)
}

func bodyOf(t *adapters.Translation, step adapters.Step) (adapters.Document, error) {
	tree, err := wire.JSON(step.Body, &t.Findings)
	doc, _ := tree.(wire.Object)
	return doc, err
}

func post(resource string, body any) (adapters.Step, error) {
	return wire.JSONStep(adapters.Step{Method: http.MethodPost, Path: tastypie.Root + resource + "/", Status: http.StatusCreated}, body)
}

// billSteps creates a bill and, if it is to be paid, the request that its payer approves.
func billSteps(kind billKind, body any, payable bool) ([]adapters.Step, error) {
	bill, err := post(string(kind), body)
	if bill.Main = true; !payable {
		return []adapters.Step{bill}, err
	}
	bill.Capture, bill.From = string(kind), "header Location ~ ("+tastypie.Root+".*)"
	var request payRequest
	either(kind, &request.Subscription, &request.Invoice).Link = adapters.Captured(string(kind))
	pay, payErr := post(kind.payResource(), request)
	return []adapters.Step{bill, pay}, cmp.Or(err, payErr)
}

func (x *translator) importClient(t *adapters.Translation, doc adapters.Document) (b canonical.Bundle, err error) {
	var in clientRequest
	if err := x.bind(t, doc, "hipay/Client", &in); err != nil {
		return b, err
	}
	b.Customer = &canonical.Customer{Status: canonical.CustomerActive}
	return b, in.apply(b.Customer)
}

func clientBody(t *adapters.Translation, c *canonical.Customer) (*clientRequest, error) {
	var in clientRequest
	shown, err := showClient(c)
	err = cmp.Or(err, wire.Recast(shown, &in))
	for _, text := range []**string{&in.Addr1, &in.Addr2, &in.Addr3, &in.Zip, &in.City, &in.Country, &in.Email, &in.Tel, &in.Fax, &in.Web, &in.Siren} {
		if *text != nil {
			*text = orNull(**text)
		}
	}
	in.ResourceURI, in.Name, in.VATNumber.Present = "", new(t.Need("name", setName, shown.Name)), in.VATNumber.Given()
	return &in, err
}

func exportClient(t *adapters.Translation, b canonical.Bundle) ([]adapters.Step, error) {
	in, err := clientBody(t, b.Customer)
	step, stepErr := post(clientResource, in)
	step.Main = true
	return []adapters.Step{step}, cmp.Or(err, stepErr)
}

func (x *translator) replayClient(t *adapters.Translation, steps []adapters.Step) (canonical.Bundle, error) {
	doc, err := bodyOf(t, steps[0])
	if err != nil {
		return canonical.Bundle{}, err
	}
	return x.importClient(t, doc)
}

// readClient takes a bill's client: a number, or a customer if it is nested.
func readClient(t *adapters.Translation, sent tastypie.Related[clientRequest], b *canonical.Bundle) (canonical.Number, error) {
	if sent.Nested != nil {
		b.Customer = &canonical.Customer{Status: canonical.CustomerActive}
		if err := sent.Nested.apply(b.Customer); err != nil {
			return 0, err
		}
	}
	if sent.Link == adapters.Placeholder(setClient) {
		return 0, nil
	}
	return tastypie.ParseURI(clientResource, "client", sent.URI(), &t.Findings)
}

// clientFor names a bill's client. One that the account does not have yet is nested, which creates it.
func clientFor(t *adapters.Translation, b canonical.Bundle, record *canonical.Meta, n canonical.Number) (client tastypie.Related[clientRequest], err error) {
	given := t.Set[setClient]
	switch number, isNumber := canonical.ParseNumber(given); {
	case isNumber:
		client.Link = tastypie.URI(clientResource, number)
	case given != "" && !strings.Contains(given, tastypie.Root):
		err = canonical.Invalid(setClient, "in --set must be a number or a URI such as %s; got %.60q", tastypie.URI(clientResource, 1), given)
	case given == "" && n != 0 && adapters.Knows(dialectName, record):
		client.Link = tastypie.URI(clientResource, n)
	case given == "" && b.Customer != nil:
		client.Nested, err = clientBody(t, b.Customer)
	case given == "" && t.Sequence:
		t.Lose(adapters.Assumed, "client", "the source has no customer to give, so the sequence creates one; name one that exists with --set %s=", setClient)
		client.Nested, err = clientBody(t, new(canonical.Customer))
	default:
		client.Link = t.Need("client", setClient, "")
	}
	return client, err
}

// unlink makes a reply's rows those of a new bill.
func unlink(rows []tastypie.Related[rowRequest]) {
	for _, row := range rows {
		row.Nested.Identity, row.Nested.billLink = tastypie.Identity{}, billLink{}
	}
}
