package control

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/provider"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

// sandboxDocument is a sandbox as the control API shows it.
type sandboxDocument struct {
	Name string `json:"name"`
	Key  string `json:"key"`
	Seed string `json:"seed,omitzero"`
	// Upstream is a gateway's account, without its key.
	Upstream string `json:"upstream,omitzero"`
	clockDocument
	Strict     bool               `json:"strict"`
	WebhookURL *string            `json:"webhook_url"`
	ExpiresAt  *time.Time         `json:"expires_at"`
	Counts     counts             `json:"counts"`
	Examples   []provider.Example `json:"examples"`
	options    map[string]string
}

type counts struct {
	Customers     int `json:"customers"`
	Plans         int `json:"plans"`
	Subscriptions int `json:"subscriptions"`
	Payments      int `json:"payments"`
	Ledger        int `json:"ledger"`
	Events        int `json:"events"`
	Webhooks      int `json:"webhooks"`
}

// MarshalJSON sets the dialects' options beside the other settings.
func (d sandboxDocument) MarshalJSON() ([]byte, error) {
	type fields sandboxDocument
	own, err := json.Marshal(fields(d))
	if err != nil || len(d.options) == 0 {
		return own, err
	}
	options, err := json.Marshal(d.options)
	if err != nil {
		return nil, err
	}
	return slices.Concat(own[:len(own)-1], []byte(","), options[1:]), nil
}

func (a *API) describe(w *registry.World) (sandboxDocument, error) {
	sb := w.Sandbox()
	d := sandboxDocument{Name: sb.Name, Key: sb.Key, Seed: sb.Seed, Strict: sb.Strict, Examples: a.config.Dialects.Examples(sb), options: map[string]string{}}
	d.Upstream = sb.Upstream
	if sb.WebhookURL != "" {
		d.WebhookURL = &sb.WebhookURL
	}
	if !sb.ExpiresAt.IsZero() {
		d.ExpiresAt = new(sb.ExpiresAt.Truncate(time.Second))
	}
	for _, option := range a.worlds.Options() {
		d.options[option.Name] = cmp.Or(sb.Options[option.Name], option.Values[0])
	}
	err := a.worlds.Engine.View(sb, func(tx *billing.Tx) error {
		d.clockDocument = readClock(tx)
		d.Counts = counts{
			Customers: tx.Customers().Count(""), Plans: tx.Plans().Count(""), Subscriptions: tx.Subscriptions().Count(""),
			Payments: tx.Payments().Count(""), Events: tx.Events().Count(""), Webhooks: tx.Deliveries().Count(""),
			Ledger: tx.Ledger().Count(""),
		}
		return nil
	})
	return d, err
}

func (a *API) sandboxReply(status int, w *registry.World) (adapters.Reply, error) {
	document, err := a.describe(w)
	if err != nil {
		return adapters.Reply{}, err
	}
	return exchange.JSONReply(status, document)
}
