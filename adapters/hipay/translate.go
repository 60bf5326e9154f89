package hipay

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/format"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

// The names that --set has for this dialect.
const (
	setClient = "client"
	setName   = "name"
	setPeriod = "hipay_period"
)

// The values of setPeriod: whether a reply's period is believed where its transactions do not show one.
const (
	statedPeriod = "stated"
	provenPeriod = "proven"
)

// translator reads documents with the schemas and the mapping of the server's own routes.
type translator struct{ binder wire.Binder }

func (d *dialect) Codec() transfer.Codec {
	x := &d.translator
	const formula = "HiPay ignores qty and cuts the tax rate to a whole number, so the rows are shaped for that formula to give the total"
	return transfer.Codec{
		Name: dialectName, Title: title, Currency: euro, Formats: []string{"json"}, Envelopes: []string{"objects"},
		Settings:         []string{setClient, setName, totalsOption, setPeriod},
		Choices:          map[string][]string{totalsOption: {providerTotals, arithmeticTotals}, setPeriod: {statedPeriod, provenPeriod}},
		CustomerSettings: []string{setClient},
		AsksPayer:        true,
		NeedsNotice:      true,
		YAML:             readYAML,
		Lacks: map[transfer.Fact]string{
			transfer.FactTax: formula, transfer.FactLines: formula,
			transfer.FactSchedule: "HiPay bills every 1, 3 or 12 months, counted from the first instalment",
			transfer.FactEnd:      "HiPay has no end date: it bills until the subscription is deleted",
			transfer.FactCap:      "HiPay has no cap: it bills until the subscription is deleted",
			transfer.FactRetry:    "HiPay has no setting for retries",
			transfer.FactStatus:   "HiPay bills nothing until a payer approves a payment request, and none is made",
		},
		Shapes: []transfer.Shape{
			{
				Kind: canonical.KindSubscription, Fields: subscriptionMembers(), Replies: []string{"Subscription"}, Keys: subscriptionKeys,
				Import: x.importSubscription, Export: exportSubscription, Replay: x.replaySubscription,
			},
			{
				Kind: canonical.KindCustomer, Fields: clientMembers(), Replies: []string{"Client"}, Keys: keysOf(canonical.KindCustomer),
				Import: x.importClient, Export: exportClient, Replay: x.replayClient,
			},
			{
				Kind: canonical.KindPayment, Fields: invoiceMembers(), Replies: []string{"Invoice"}, Keys: keysOf(canonical.KindPayment),
				Import: x.importInvoice, Export: exportInvoice, Replay: x.replayInvoice,
			},
			{
				Kind: canonical.KindPayment, Fields: notificationMembers(), Replies: []string{"SubscriptionTransaction", "InvoiceTransaction"},
				Keys: keysOf(canonical.KindPayment), Import: importNotification,
			},
		},
		// A row by itself adds nothing: its bill's reply has it whole.
		Unread: []string{"meta", "not_found", "Index", "Schema", "SubscriptionRow", "InvoiceRow"},
	}
}

func readYAML(text []byte) (transfer.Document, error) {
	tree, err := format.Decode(text, string(format.YAML), new(adapters.Findings))
	doc, isObject := tree.(wire.Object)
	if err == nil && !isObject {
		err = adapters.Problemf(adapters.Malformed, "a record must be a YAML mapping")
	}
	return doc, err
}

func (x *translator) bind(t *transfer.Translation, tree wire.Tree, schema string, dst any) error {
	return x.binder.Bind(tree, schema+"Request", dst, wire.Habits{LooseTypes: true}, &t.Findings)
}

func bodyOf(t *transfer.Translation, step transfer.Step) (transfer.Document, error) {
	tree, err := wire.JSON(step.Body, &t.Findings)
	doc, _ := tree.(wire.Object)
	return doc, err
}

func post(resource string, body any) (transfer.Step, error) {
	return wire.JSONStep(transfer.Step{Method: http.MethodPost, Path: tastypie.Root + resource + "/", Status: http.StatusCreated}, body)
}

// billSteps creates a bill and, if it is to be paid, the request that its payer approves.
func billSteps(kind billKind, body any, payable bool) ([]transfer.Step, error) {
	bill, err := post(string(kind), body)
	if bill.Main = true; !payable {
		return []transfer.Step{bill}, err
	}
	bill.Capture, bill.From = string(kind), "header Location ~ ("+tastypie.Root+".*)"
	var request payRequest
	either(kind, &request.Subscription, &request.Invoice).Link = transfer.Captured(string(kind))
	pay, payErr := post(kind.payResource(), request)
	return []transfer.Step{bill, pay}, cmp.Or(err, payErr)
}

func (x *translator) importClient(t *transfer.Translation, doc transfer.Document) (b canonical.Bundle, err error) {
	var in clientRequest
	if err := x.bind(t, doc, "hipay/Client", &in); err != nil {
		return b, err
	}
	b.Customer = &canonical.Customer{Status: canonical.CustomerActive}
	return b, in.apply(b.Customer)
}

func clientBody(t *transfer.Translation, c *canonical.Customer) (*clientRequest, error) {
	var in clientRequest
	shown, err := showClient(c)
	err = cmp.Or(err, wire.Recast(shown, &in))
	for _, text := range []**string{&in.Addr1, &in.Addr2, &in.Addr3, &in.Zip, &in.City, &in.Country, &in.Email, &in.Tel, &in.Fax, &in.Web, &in.Siren} {
		if *text != nil {
			*text = orNull(**text)
		}
	}
	name := t.Need("name", setName, shown.Name)
	unique, uniqueErr := t.Input.Unique(name)
	if unique != name {
		t.Lose(transfer.Approximated, "name", "HiPay refuses a second client of one name, so the record's number follows it")
	}
	in.ResourceURI = ""
	in.Name = &unique
	in.VATNumber.Present = in.VATNumber.Given()
	return &in, cmp.Or(err, uniqueErr)
}

func exportClient(t *transfer.Translation, b canonical.Bundle) ([]transfer.Step, error) {
	in, err := clientBody(t, b.Customer)
	step, stepErr := post(clientResource, in)
	step.Main = true
	return []transfer.Step{step}, cmp.Or(err, stepErr)
}

func (x *translator) replayClient(t *transfer.Translation, steps []transfer.Step) (canonical.Bundle, error) {
	doc, err := bodyOf(t, steps[0])
	if err != nil {
		return canonical.Bundle{}, err
	}
	return x.importClient(t, doc)
}

// readClient takes a bill's client: a number, or a customer if it is nested.
func readClient(t *transfer.Translation, sent tastypie.Related[clientRequest], b *canonical.Bundle) (canonical.Number, error) {
	if sent.Nested != nil {
		b.Customer = &canonical.Customer{Status: canonical.CustomerActive}
		if err := sent.Nested.apply(b.Customer); err != nil {
			return 0, err
		}
	}
	if sent.Link == transfer.Placeholder(setClient) {
		return 0, nil
	}
	return tastypie.ParseURI(clientResource, "client", sent.URI(), &t.Findings)
}

// clientFor names a bill's client. One that the account does not have yet is nested, which creates it.
func clientFor(t *transfer.Translation, b canonical.Bundle, record *canonical.Meta, n canonical.Number) (client tastypie.Related[clientRequest], err error) {
	given := t.Set[setClient]
	switch number, isNumber := canonical.ParseNumber(given); {
	case isNumber:
		client.Link = tastypie.URI(clientResource, number)
	case given != "" && !strings.Contains(given, tastypie.Root):
		err = canonical.Invalid(setClient, "in --set must be a number or a URI such as %s; got %.60q", tastypie.URI(clientResource, 1), given)
	case given == "" && n != 0 && t.Knows(record):
		client.Link = tastypie.URI(clientResource, n)
	case given == "" && b.Customer != nil:
		client.Nested, err = clientBody(t, b.Customer)
	case given == "" && t.Sequence:
		t.Lose(transfer.Assumed, "client", "the source has no customer to give, so the sequence creates one; name one that exists with --set %s=", setClient)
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
