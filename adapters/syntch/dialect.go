// Package syntch is the Syntch gateway's dialect: recurring contracts, with the customers, tokens
// and transactions around them. What the ServiceStack framework does for the gateway is in internal/.
//
// Programs are not meant to import this package: sandbox.Dialects gives them every dialect. It is exported
// because it was released so, and stays compatible.
package syntch

import (
	"fmt"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/syntch/internal/codec"
	"github.com/billbox/billbox/adapters/syntch/internal/servicestack"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

const (
	name = "syntch"
	// currency is what the gateway's amounts mean; no field names one.
	currency canonical.Currency = "USD"
	// merchantKey is that of each sandbox's one merchant.
	merchantKey canonical.Number = 1
	// maxKeys is how many keys one path may list.
	maxKeys = 10
)

// The warnings that only this dialect gives.
const (
	warnClipped    adapters.WarningCode = "clipped"
	warnNotTheSale adapters.WarningCode = "not_the_sale"
	warnNoEffect   adapters.WarningCode = "no_effect"
	warnTokenInUse adapters.WarningCode = "token_in_use"
	warnUnsorted   adapters.WarningCode = "unsorted"
)

type (
	request = servicestack.Request
	nothing = servicestack.Nothing
)

type dialect struct {
	service    *servicestack.Service
	translator translator
}

// New returns the dialect.
func New() adapters.Dialect { return &dialect{service: servicestack.New(operations())} }

func (*dialect) Name() string { return name }

func (*dialect) Info() adapters.Info {
	return adapters.Info{
		Title: "Syntch",
		Description: "Recurring contracts, customers, tokens and transactions of the Syntch gateway. " +
			"Every operation also speaks XML, JSV and CSV, and answers on ServiceStack's pre-defined routes.",
		Hosts: []string{"syntch-sandbox.simpay.net"},
		Credentials: func(_, key string) []adapters.Header {
			return []adapters.Header{{Name: "Authorization", Value: "Bearer " + key}}
		},
		SubscriptionPath: func(sub *canonical.Subscription) string {
			return fmt.Sprintf("/api/merchants/%d/customers/%d/contracts/%d", merchantKey, sub.Customer, sub.Number)
		},
		ExamplePath: "/api/merchants/1/contracts",
		ErrorSchema: "syntch/ErrorResponse",
	}
}

func (d *dialect) Routes() []adapters.Route { return d.service.Routes() }

func (d *dialect) Resolve(c *adapters.Call) (method, path string, ok bool) {
	switch area, based := servicestack.Area(c.Request.URL.Path); area {
	case "v1": // HiPay's
	case "merchants", "customers", "authenticate", "json", "xml", "jsv", "csv":
		ok = true
	default:
		ok = based
	}
	if !ok {
		return "", "", false
	}
	if method, path = d.service.Resolve(c); path == "/api/auth" || path == "/api/auth/credentials" {
		path = "/api/authenticate" // the framework's own names for it
	}
	return method, path, true
}

func (d *dialect) Refuse(c *adapters.Call, p *adapters.Problem) adapters.Reply {
	return d.service.Refuse(c, p)
}

func (*dialect) Vet(record canonical.Record) error {
	switch r := record.(type) {
	case *canonical.Customer:
		return mapping.Holds[customerExt](r.Ext, name)
	case *canonical.PaymentMethod:
		return mapping.Holds[methodExt](r.Ext, name)
	case *canonical.Subscription:
		return mapping.Holds[contractExt](r.Ext, name)
	case *canonical.Movement:
		return mapping.Holds[lineExt](r.Ext, name)
	case *canonical.Note:
		return vetNote(r)
	default:
		return nil
	}
}

func vetNote(note *canonical.Note) error {
	switch note.Series {
	case lineSeries:
		return mapping.Holds[lineExt](note.Ext, name)
	case deletedTokenSeries:
		return mapping.Holds[deletedToken](note.Ext, name)
	default:
		return mapping.Holds[fieldRequest](note.Ext, name)
	}
}

func (*dialect) Observe(tx *billing.Tx, change billing.Change) error {
	if err := keepForReports(tx, change); err != nil {
		return err
	}
	return sendReceipts(tx, change)
}

// gateway returns the XML identity of one of the gateway's types.
func gateway(area, typeName string) codec.Contract {
	return codec.Contract{Name: typeName, Namespace: "http://schemas.datacontract.org/2004/07/Gateway.RestApi." + area}
}

// checkMerchant refuses a path that names another merchant than the one who is logged in.
func checkMerchant(r *request) error {
	key, err := r.Number("merchantKey")
	if err != nil {
		return err
	}
	return ownMerchant(key)
}

func ownMerchant(key canonical.Number) error {
	if key != merchantKey {
		return adapters.Problemf(adapters.Forbidden, "you may not act for merchant %d; a sandbox's merchant key is %d", key, merchantKey)
	}
	return nil
}

// customerKey returns the key in a path that starts /merchants/{merchantKey}/customers/{customerKey}.
func customerKey(r *request) (canonical.Number, error) {
	if err := checkMerchant(r); err != nil {
		return 0, err
	}
	return r.Number("customerKey")
}
