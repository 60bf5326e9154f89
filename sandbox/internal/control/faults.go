package control

import (
	"net/http"
	"slices"
	"strconv"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/faults"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

func (a *API) addFault(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
	fault := faults.Fault{Times: 1}
	if err := a.bind(c, "control/FaultRequest", &fault); err != nil {
		return adapters.Reply{}, err
	}
	if name := fault.Match.Dialect; name != "" && !slices.Contains(a.config.Dialects.Names(), name) {
		return adapters.Reply{}, canonical.Invalid("match.dialect", "must be one of %q; got %.40q", a.config.Dialects.Names(), name)
	}
	fault, err := w.Faults.Add(fault)
	if err != nil {
		return adapters.Reply{}, err
	}
	return exchange.JSONReply(http.StatusCreated, fault)
}

func listFaults(_ *adapters.Call, w *registry.World) (adapters.Reply, error) {
	return page[faults.Fault]{Items: w.Faults.List()}.reply()
}

func clearFaults(_ *adapters.Call, w *registry.World) (adapters.Reply, error) {
	w.Faults.Clear()
	return noContent(nil)
}

func deleteFault(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
	if id, err := strconv.ParseInt(c.Params["id"], 10, 64); err != nil || !w.Faults.Remove(id) {
		return adapters.Reply{}, canonical.NotFound("there is no fault %.20q", c.Params["id"])
	}
	return noContent(nil)
}
