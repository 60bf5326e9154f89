// Package adapters says what a dialect is. Each provider's dialect is a package below this one: it
// maps its own requests and replies to the canonical model and holds no billing rule.
//
// Programs are not meant to import this package. It is exported because it was released so, and stays compatible.
package adapters

import (
	"net/http"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

// Dialect is one provider's API. Its methods are called concurrently.
type Dialect interface {
	billing.Observer
	Info() Info
	Routes() []Route

	// Resolve says whether a request is in this dialect's part of the URL space, and if so under
	// which method and path to look for its route. This is where aliases become one spelling.
	Resolve(c *Call) (method, path string, ok bool)
	// Authenticate finds the sandbox that the request's credentials name: see Call.SignIn.
	Authenticate(c *Call) error
	// Refuse puts a problem in the provider's own shape. c.Sandbox may be nil.
	Refuse(c *Call, p *Problem) Reply
}

// Info describes a dialect to the server, the console and the API descriptions.
type Info struct {
	Title       string
	Description string
	// Hosts are the provider's test hosts, which the generated TLS certificate covers.
	Hosts []string
	// Credentials returns the headers that sign a request in to a sandbox.
	Credentials func(name, key string) []Header
	// SubscriptionPath returns where a GET reads a subscription.
	SubscriptionPath func(sub *canonical.Subscription) string
	// ExamplePath is a GET that works on any sandbox.
	ExamplePath string
	ErrorSchema string // of a refusal's JSON body
	Options     []Option
	Webhooks    WebhookPolicy
}

// Header is one HTTP header.
type Header struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Option is a sandbox setting that belongs to one dialect, or to billing. Its first value is the default.
type Option struct {
	Name   string
	Values []string
}

// BillingOptions returns the options that hold for all dialects.
func BillingOptions() []Option {
	return []Option{{Name: billing.ExpiredCardsOption, Values: []string{string(canonical.Approve), string(canonical.Decline)}}}
}

// WebhookPolicy is how a provider delivers the webhooks that its dialect queues.
type WebhookPolicy struct {
	// Gaps are the waits before each retry, on the sandbox's clock.
	Gaps []time.Duration
	// Accepts says whether a status counts as delivered. Nil accepts any 2xx.
	Accepts func(status int) bool
	// Rewrite, if set, gives the body of a delivery that has been attempted before.
	Rewrite func(d *canonical.Delivery) string
}

// Route is one operation.
type Route struct {
	Method  string
	Path    string // as Resolve spells it, with whole segments as parameters: /v2/contracts/{id}
	Summary string
	Handle  func(c *Call) (Reply, error)

	// Authenticate replaces the dialect's own, on a route that finds its sandbox in another way.
	Authenticate func(c *Call) error
	// Public marks a route that answers without any credentials.
	Public bool

	Query         []string // the query parameters that it reads
	RequestSchema string   // of its JSON body, if it takes one: "addpay/ContractRequest"
	ReplySchema   string   // of its JSON reply, if it gives one
	Status        int      // on success; zero is 200
}

// Reply is an HTTP response.
type Reply struct {
	Status int // zero is 200
	Header http.Header
	Body   []byte
}
