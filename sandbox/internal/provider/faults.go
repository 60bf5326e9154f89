package provider

import (
	"cmp"
	"net/http"
	"time"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/faults"
)

// strike returns the fault that strikes a request, if any does.
func (p *pipeline) strike(x *exchange.Exchange, method, path string) (faults.Fault, bool) {
	world := p.Registry.Of(x.Sandbox)
	if world == nil || !world.Faults.Armed() {
		return faults.Fault{}, false
	}
	return world.Faults.Strike(faults.Call{Dialect: x.Dialect, Method: method, Paths: []string{x.Request.URL.Path, path, x.Route.Path}})
}

// inflict handles a request as a fault would have it.
func (p *pipeline) inflict(x *exchange.Exchange, fault faults.Fault) error {
	x.Fault = fault.String()
	x.Drop = fault.Drop
	x.RetryAfter = fault.RetryAfter
	if fault.Status == http.StatusTooManyRequests {
		x.RetryAfter = max(1, x.RetryAfter)
	}
	switch {
	case fault.Status != 0:
		return &adapters.Problem{
			Kind: adapters.Injected, Status: fault.Status,
			Message: cmp.Or(http.StatusText(fault.Status), "Error") + " (injected by billbox, " + fault.String() + ")",
		}
	case fault.Drop == faults.DropBefore:
		return nil
	}
	err := p.handle(x)
	// The delay comes after the commit, so a client that gives up and tries again meets the same
	// trap as with a slow provider.
	select {
	case <-time.After(time.Duration(fault.DelayMS) * time.Millisecond):
	case <-x.Request.Context().Done():
	}
	return err
}
