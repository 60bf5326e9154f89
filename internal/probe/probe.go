// Package probe is how a drill sees into a server. The control API will not do for that: its faults belong to
// one sandbox and go with a reset, and it shows nothing of a sandbox that has gone.
package probe

import (
	"context"
	"net/http"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// Probe is called concurrently.
type Probe interface {
	// Begin says that a sandbox has new records: it was created, reset or restored.
	Begin(sb *store.Sandbox, view View)
	// End says that its records are about to be discarded.
	End(sb *store.Sandbox)
	// Request stands round the handler of a provider's route. It calls handle, which returns the
	// reply's status, unless it returns Unavailable.
	Request(request Request, handle func() int) Mishap
	// Webhook stands round each post of a delivery.
	Webhook(ctx context.Context, sb *store.Sandbox, delivery *canonical.Delivery, post Post) (status int, err error)
}

// View reads a sandbox's records as they are at the time.
type View func(func(*billing.Tx) error) error

// Post posts a webhook once. The status is zero if there was no answer.
type Post func(context.Context) (status int, err error)

// Request has reached its route in a sandbox.
type Request struct {
	Sandbox *store.Sandbox
	Dialect string
	// Method and Route are the route's, such as PUT and /v2/contracts/{id}, however the request spelt them.
	Method, Route string
	// Aside marks a route that does not take the merchant's credentials, such as a login or a payer's page.
	Aside bool
	HTTP  *http.Request
	Body  []byte
}

// Mishap is what becomes of a request's reply.
type Mishap int

// The mishaps.
const (
	None        Mishap = iota
	Unavailable        // it is a 503
	ReplyLost          // the connection closes in its place
)
