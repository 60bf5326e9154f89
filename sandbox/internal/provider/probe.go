package provider

import (
	"cmp"
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/probe"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/faults"
)

// handleProbed handles a request as a drill's probe would have it.
func (p *pipeline) handleProbed(x *exchange.Exchange, prober probe.Probe) (err error) {
	request := probe.Request{
		Sandbox: x.Sandbox, Dialect: x.Dialect, Method: x.Route.Method, Route: x.Route.Path,
		Aside: x.Route.Public || x.Route.Authenticate != nil, HTTP: x.Request, Body: x.Body,
	}
	mishap := prober.Request(request, func() int {
		err = x.Handle()
		if err != nil {
			return adapters.ProblemOf(err).HTTPStatus()
		}
		return cmp.Or(x.Reply.Status, http.StatusOK)
	})
	switch mishap {
	case probe.Unavailable:
		return p.inflict(x, faults.Fault{Status: http.StatusServiceUnavailable})
	case probe.ReplyLost:
		x.Drop = "after"
		x.Fault = faults.Fault{Drop: x.Drop}.String()
	}
	return err
}
