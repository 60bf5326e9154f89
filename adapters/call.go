package adapters

import (
	"net/http"
	"time"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
)

// Limits on a body, or on one translated record.
const (
	MaxBody  = 1 << 20
	MaxDepth = 64
)

// Call is one request to a dialect.
type Call struct {
	Findings
	Request *http.Request // as it arrived; its body has been read into Body
	Body    []byte
	BaseURL string            // for links in replies: scheme and host, with no final slash
	Params  map[string]string // of the route's path
	// Sandbox is nil until the call has signed in.
	Sandbox *store.Sandbox
	// Claimed is the sandbox that a failed sign-in named, so that its journal can show the attempt.
	Claimed *store.Sandbox
	// At is the sandbox's time as the call last saw it, for the journal.
	At time.Time

	Dialect   string
	Engine    *billing.Engine
	Sandboxes Directory

	// Around, if set, runs the work of each Update. It is how a gateway learns what a request would change.
	Around func(tx *billing.Tx, work func(*billing.Tx) error) error
	// IdempotencyKey is the last that NoteIdempotencyKey was given.
	IdempotencyKey string

	wrote bool // an Update has succeeded
}

// Directory finds sandboxes. The first two return nil if there is no such sandbox.
type Directory interface {
	ByName(name string) *store.Sandbox
	ByKey(key string) *store.Sandbox
	All() []*store.Sandbox
}

// SignIn enters the sandbox that has key, and reports whether there is one. If name is not empty,
// it must be that sandbox's.
func (c *Call) SignIn(name, key string) bool {
	sb := c.Sandboxes.ByKey(key)
	if sb == nil || (name != "" && name != sb.Name) {
		if c.Claimed = sb; sb == nil {
			c.Claimed = c.Sandboxes.ByName(name)
		}
		return false
	}
	c.Enter(sb)
	return true
}

// Enter makes sb the call's sandbox, for a caller that has checked its right in another way.
func (c *Call) Enter(sb *store.Sandbox) { c.Sandbox, c.Strict = sb, sb.Strict }

// View reads the call's sandbox.
func (c *Call) View(fn func(*billing.Tx) error) error { return c.Engine.View(c.Sandbox, c.timed(fn)) }

// Update changes the call's sandbox, all or nothing, and returns once that is on disk. All writes
// take turns, so parse and validate before it and encode the reply after it. Billing's cautions
// about the change become warnings.
func (c *Call) Update(fn func(*billing.Tx) error) error {
	work := c.timed(func(tx *billing.Tx) error {
		if err := fn(tx); err != nil {
			return err
		}
		for _, caution := range tx.Cautions() {
			c.Warn(WarningCode(caution.Kind), "", "%s", caution.Message)
		}
		return c.noteIdempotencyHeader(tx)
	})
	err := c.Engine.Update(c.Sandbox, c.Dialect, func(tx *billing.Tx) error {
		if c.Around != nil {
			return c.Around(tx, work)
		}
		return work(tx)
	})
	c.wrote = c.wrote || err == nil
	return err
}

func (c *Call) timed(fn func(*billing.Tx) error) func(*billing.Tx) error {
	return func(tx *billing.Tx) error {
		c.At = tx.Now()
		return fn(tx)
	}
}

// Hidden warns that the dialect cannot show a subscription, for a reason that its Hides gave, and
// returns the NotFound error with which to answer.
func (c *Call) Hidden(sub *canonical.Subscription, reason string) error {
	c.Warn(warnHidden, "", "subscription %d exists, but this dialect cannot show it: %s. Read it in the dialect that made it, or through the control API",
		sub.Number, reason)
	return canonical.NotFound("subscription %d cannot be shown in this dialect: %s", sub.Number, reason)
}

// Showing warns of what would mislead in a subscription's reply. implied is the currency that the
// provider takes for granted, or empty if its replies name one.
func (c *Call) Showing(b canonical.Bundle, implied canonical.Currency) {
	price, billed := b.Price().Money(), b.Terms().Money
	if implied != "" && price.Currency != implied {
		c.Warn(WarnCurrency, "", "subscription %d is billed in %s, but this provider's amounts always mean %s; they are shown unconverted",
			b.Subscription.Number, price.Currency, implied)
	}
	if b.Subscription.Origin != c.Dialect && !price.Same(billed) {
		c.Warn(WarnTotals, "", "subscription %d has the price %s, but is charged the %s that its payer approved",
			b.Subscription.Number, price.Display(), billed.Display())
	}
	if b.Subscription.Origin == c.Dialect || c.Engine == nil || c.Sandbox == nil {
		return
	}
	if asked := c.Engine.Asked(c.Sandbox, b); !asked.Same(billed) {
		c.Warn(WarnTotals, "", "subscription %d has the price %s, but its payment page asks %s, and that is what an approval is charged",
			b.Subscription.Number, price.Display(), asked.Display())
	}
}
