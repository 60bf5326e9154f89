// Package hipay is the dialect of an invoicing application's REST API, built on django-tastypie,
// that hands its payments to the HiPay gateway.
//
// Each resource has a store, which loads and saves records, and a mapping (the files *_map.go),
// which works on values alone.
//
// Programs are not meant to import this package: sandbox.Dialects gives them every dialect. It is exported
// because it was released so, and stays compatible.
package hipay

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/hipay/internal/tastypie"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/internal/paypage"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

const (
	dialectName = "hipay"
	title       = "HiPay"
	// euro is the currency of every amount in the API.
	euro canonical.Currency = "EUR"
	// gatewayRoot holds what payers and webhook receivers call, without credentials.
	gatewayRoot = "/invoice/hipay/"
)

type dialect struct {
	api        *tastypie.API
	translator translator
}

// New returns the dialect.
func New() adapters.Dialect {
	api := tastypie.NewAPI()
	tastypie.Register(api, describeClients(), clients{})
	tastypie.Register(api, describeSubscriptions(), subscriptions{})
	tastypie.Register(api, describeInvoices(), invoices{})
	for _, kind := range []billKind{subscriptionBill, invoiceBill} {
		tastypie.RegisterPerRequest(api, describeRows(kind), func() tastypie.Store[rowRequest, rowReply] { return newRows(kind) })
		tastypie.Register(api, describeTransactions(kind), transactions{kind})
	}
	return &dialect{api: api}
}

func (*dialect) Name() string { return dialectName }

func (*dialect) Info() adapters.Info {
	return adapters.Info{
		Title:       title,
		Description: "Subscriptions and invoices in a django-tastypie API, paid through the HiPay gateway. Replies are JSON, XML or YAML.",
		Hosts:       []string{"test-payment.hipay.com"},
		Credentials: func(name, key string) []adapters.Header {
			return []adapters.Header{{Name: "username", Value: name}, {Name: "api_key", Value: key}}
		},
		SubscriptionPath: func(sub *canonical.Subscription) string { return subscriptionBill.uri(sub.Number) },
		ExamplePath:      tastypie.Root + "subscription/",
		ErrorSchema:      "hipay/Error",
		Options:          []adapters.Option{{Name: totalsOption, Values: []string{providerTotals, arithmeticTotals}}},
		// Webhooks is left empty: a url_ack post is never retried.
	}
}

func (d *dialect) Routes() []adapters.Route {
	return slices.Concat(d.api.Routes(), pageRoutes(), []adapters.Route{reackRoute()})
}

func (*dialect) Resolve(c *adapters.Call) (method, path string, ok bool) {
	method, path = c.Request.Method, c.Request.URL.Path
	if !strings.HasPrefix(path+"/", tastypie.Root) {
		return method, path, strings.HasPrefix(path, gatewayRoot)
	}
	if method == http.MethodPost {
		method = cmp.Or(strings.ToUpper(c.Request.Header.Get("X-HTTP-Method-Override")), method)
	}
	return method, path, true
}

func (*dialect) Authenticate(c *adapters.Call) error {
	query, header := c.Request.URL.Query(), c.Request.Header
	var form url.Values
	if wire.MediaType(header.Get("Content-Type")) == wire.URLEncoded {
		form, _ = url.ParseQuery(string(c.Body)) // a body that is no form has no credentials
	}
	name := cmp.Or(query.Get("username"), form.Get("username"), header.Get("Username"))
	// WSGI folds a dash into an underscore, and a later revision of the provider took apikey.
	key := cmp.Or(query.Get("api_key"), form.Get("api_key"), header.Get("Api_key"), header.Get("Api-Key"), header.Get("Apikey"))
	if name == "" {
		c.Claimed = c.Sandboxes.ByKey(key)
	} else if c.SignIn(name, key) {
		return nil
	}
	return adapters.Problemf(adapters.Unauthorized, "send a sandbox's name and key as the headers username: NAME and api_key: KEY")
}

func (d *dialect) Refuse(c *adapters.Call, p *adapters.Problem) adapters.Reply {
	if path := c.Request.URL.Path; strings.HasPrefix(path, pageRoot) || strings.HasPrefix(path, returnRoot) {
		return paypage.Refuse(title, p)
	}
	return d.api.Refuse(c, p)
}

func (*dialect) Hides(b canonical.Bundle) string { return hides(b) }

// Quote implements billing.Quoter. A page never asks for a negative sum.
func (*dialect) Quote(b canonical.Bundle, options map[string]string) canonical.Money {
	asked := instalment(b.Price(), options[totalsOption], new(adapters.Findings))
	if asked.Amount.IsNegative() {
		return canonical.NewMoney(canonical.Amount{}, asked.Currency)
	}
	return asked
}

func (*dialect) Observe(tx *billing.Tx, change billing.Change) error {
	switch record := change.Record.(type) {
	case *canonical.Customer:
		return cmp.Or(trackArchived(tx, change.Action, record), trackEmail(tx, change, record))
	case *canonical.Checkout:
		return observeCheckout(tx, change.Action, record)
	case *canonical.Payment:
		if change.Movement != nil {
			return observeMovement(tx, change.Movement)
		}
	case *canonical.Subscription:
		return observeSubscription(tx, change.Action, record)
	case *canonical.Invoice:
		if change.Action == canonical.Deleted {
			return deleteTransactions(tx, invoiceBill, record.Number)
		}
	}
	return nil
}

func (*dialect) Vet(record canonical.Record) error {
	switch r := record.(type) {
	case *canonical.Customer:
		return mapping.Holds[clientPart](r.Ext, dialectName)
	case *canonical.Subscription:
		return mapping.Holds[paperwork](r.Ext, dialectName)
	case *canonical.Plan:
		return vetRows(r.Price)
	case *canonical.Invoice:
		return cmp.Or(mapping.Holds[invoicePart](r.Ext, dialectName), vetRows(r.Price))
	case *canonical.Checkout:
		return mapping.Holds[orderPart](r.Ext, dialectName)
	case *canonical.Movement:
		return mapping.Holds[transaction](r.Ext, dialectName)
	case *canonical.Note:
		return vetNote(r)
	default:
		return nil
	}
}

func vetNote(note *canonical.Note) error {
	switch note.Series {
	case mandateSeries:
		return mapping.Holds[mandate](note.Ext, dialectName)
	case formerEmailSeries:
		return mapping.Holds[formerEmail](note.Ext, dialectName)
	default:
		return mapping.Holds[transaction](note.Ext, dialectName)
	}
}

func vetRows(price canonical.Price) (err error) {
	for _, line := range price.Lines {
		err = cmp.Or(err, mapping.Holds[rowPart](line.Ext, dialectName))
	}
	return err
}
