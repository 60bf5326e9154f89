package exchange

import (
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/journal"
)

// Entry describes an exchange for the journal of sb, which may be nil.
func (x *Exchange) Entry(sb *store.Sandbox) journal.Entry {
	r := x.Request
	e := journal.Entry{
		Dialect: x.Dialect, Method: r.Method, Path: r.URL.Path, Query: r.URL.RawQuery, Route: x.RouteName,
		Request: journal.Message{Headers: r.Header, Body: x.Body},
		Reply:   journal.Message{Status: x.Reply.Status, Headers: x.Reply.Header, Body: x.Reply.Body},
		Fault:   x.Fault, Drop: x.Drop, Duration: journal.Duration(time.Since(x.began)), At: x.At, Anonymous: x.Sandbox == nil,
	}
	if sb != nil {
		e.Key = sb.Key
	}
	if sb != nil && e.At.IsZero() {
		_ = x.Engine.View(sb, func(tx *billing.Tx) error { // it fails only if the sandbox has just gone
			e.At = tx.Now()
			return nil
		})
	}
	if x.Problem != nil {
		e.Problem = x.Problem.Message
		e.Injected = x.Problem.Kind == adapters.Injected
	}
	for _, warning := range x.Warnings {
		e.Warnings = append(e.Warnings, journal.Warning{Code: string(warning.Code), Field: warning.Field, Message: warning.Message})
	}
	return e
}
