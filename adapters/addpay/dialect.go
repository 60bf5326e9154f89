// Package addpay is the dialect of AddPay's v2 API. A transaction is a canonical payment, a contract
// is a subscription that bills the payments linked to it, and an instrument is a payment method.
//
// Programs are not meant to import this package: sandbox.Dialects gives them every dialect. It is exported
// because it was released so, and stays compatible.
package addpay

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/mapping"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/canonical"
)

const (
	name  = "addpay"
	title = "AddPay"
)

// The warnings that only this dialect gives.
const (
	warnWrongPath  adapters.WarningCode = "wrong_path"
	warnCharacters adapters.WarningCode = "characters"
	warnMissing    adapters.WarningCode = "missing_value"
	warnLimit      adapters.WarningCode = "page_limit"
	warnIgnored    adapters.WarningCode = "ignored_value"
	warnRefund     adapters.WarningCode = "repeated_refund"
)

type dialect struct{ binder wire.Binder }

// New returns the dialect.
func New() adapters.Dialect { return &dialect{} }

func (*dialect) Name() string { return name }

func (*dialect) Info() adapters.Info {
	const attempts, gap = 15, 3 * time.Minute
	return adapters.Info{
		Title:       title,
		Description: "Transactions, and the contracts that queue them for recurring billing. Bodies are JSON or forms; an unset value is false.",
		Hosts:       []string{"secure-test.addpay.co.za"},
		Credentials: func(_, key string) []adapters.Header {
			return []adapters.Header{{Name: "Authorization", Value: "Token " + key}}
		},
		SubscriptionPath: func(sub *canonical.Subscription) string { return "/v2/contracts/" + sub.ID },
		ExamplePath:      "/v2/contracts/",
		ErrorSchema:      "addpay/Error",
		Webhooks:         adapters.WebhookPolicy{Gaps: slices.Repeat([]time.Duration{gap}, attempts-1)},
	}
}

func (*dialect) Resolve(c *adapters.Call) (method, path string, ok bool) {
	path = c.Request.URL.Path
	root, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	if root != "v2" && root != "pay" && root != "meta" {
		return "", "", false
	}
	// Clients join a base URL and a path with and without slashes, and follow no redirect.
	path = strings.TrimSuffix(strings.ReplaceAll(path, "//", "/"), "/")
	if strings.HasPrefix(path, "/v2/contracts/") {
		// The document heads these routes with the plural, and its examples use the singular.
		path = strings.Replace(path, "/transaction/", "/transactions/", 1)
	}
	return c.Request.Method, path, true
}

func (*dialect) Vet(record canonical.Record) error {
	switch r := record.(type) {
	case *canonical.Payment:
		return mapping.Holds[transactionPart](r.Ext, name)
	case *canonical.Subscription:
		return mapping.Holds[contractPart](r.Ext, name)
	case *canonical.Note:
		if r.Series == deletedSeries {
			return vetDeleted(r)
		}
	case *canonical.Delivery:
		if (r.Dialect == name || slices.Contains(r.Lists, name)) && !json.Valid([]byte(r.Body)) {
			return canonical.Invalid("body", "must be JSON in an event of AddPay")
		}
	}
	return nil
}
