// Package syntch is one provider's dialect. It serves no routes yet.
package syntch

import (
	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
)

type dialect struct{}

// New returns the dialect.
func New() adapters.Dialect { return &dialect{} }

func (*dialect) Name() string { return "syntch" }
func (*dialect) Info() adapters.Info {
	return adapters.Info{Title: "syntch", Credentials: func(_, _ string) []adapters.Header { return nil }, SubscriptionPath: func(*canonical.Subscription) string { return "" }}
}
func (*dialect) Routes() []adapters.Route                              { return nil }
func (*dialect) Hides(canonical.Bundle) string                         { return "it serves no routes yet" }
func (*dialect) Observe(*billing.Tx, billing.Change) error             { return nil }
func (*dialect) Resolve(*adapters.Call) (method, path string, ok bool) { return "", "", false }
func (*dialect) Authenticate(*adapters.Call) error {
	return adapters.Problemf(adapters.Unauthorized, "no credentials")
}
func (*dialect) Refuse(_ *adapters.Call, p *adapters.Problem) adapters.Reply {
	return adapters.Reply{Status: p.HTTPStatus()}
}
