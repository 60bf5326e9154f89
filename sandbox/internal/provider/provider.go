// Package provider is the pipeline through which a request to a provider goes: it is resolved to a dialect's
// route, signed in, struck by any fault, handled, and written to the journal.
package provider

import (
	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical/store"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/router"
)

// Dialect is a provider's API with what is worked out from it once.
type Dialect struct {
	adapters.Dialect
	Name   string
	Info   adapters.Info
	Router *router.Router
}

// Dialects are those that a server speaks.
type Dialects []*Dialect

// Prepare returns dialects ready to be served.
func Prepare(dialects []adapters.Dialect) Dialects {
	prepared := make(Dialects, len(dialects))
	for i, d := range dialects {
		prepared[i] = &Dialect{Dialect: d, Name: d.Name(), Info: d.Info(), Router: router.New(d.Routes())}
	}
	return prepared
}

// Names returns the dialects' names.
func (all Dialects) Names() []string {
	names := make([]string, len(all))
	for i, d := range all {
		names[i] = d.Name
	}
	return names
}

// Example is a request that works on a sandbox.
type Example struct {
	Dialect string            `json:"dialect"`
	Title   string            `json:"title"`
	Path    string            `json:"path"`
	Headers []adapters.Header `json:"headers"`
}

// Examples returns a GET for each dialect.
func (all Dialects) Examples(sb *store.Sandbox) []Example {
	examples := make([]Example, len(all))
	for i, d := range all {
		examples[i] = Example{Dialect: d.Name, Title: d.Info.Title, Path: d.Info.ExamplePath, Headers: d.Info.Credentials(sb.Name, sb.Key)}
	}
	return examples
}

// Look answers a call that has entered its sandbox, past the faults and the journal: looking is no part
// of the integration under test.
func (d *Dialect) Look(call *adapters.Call) adapters.Reply {
	call.Dialect = d.Name
	x := &exchange.Exchange{Call: call, Refuse: d.Refuse}
	method, path, _ := d.Resolve(call)
	match, problem := d.Router.Match(method, path)
	if problem != nil {
		x.Conclude(problem)
		return x.Reply
	}
	x.Route = match.Route
	x.Params = match.Params
	x.Conclude(x.Handle())
	return x.Reply
}
