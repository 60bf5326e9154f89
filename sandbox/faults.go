package sandbox

import (
	"net/http"
	"slices"
	"strconv"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/internal/faults"
)

func (s *Server) addFault(c *adapters.Call, w *world) (adapters.Reply, error) {
	fault := faults.Fault{Times: 1}
	if err := s.bind(c, "control/FaultRequest", &fault); err != nil {
		return adapters.Reply{}, err
	}
	if name := fault.Match.Dialect; name != "" && !slices.Contains(s.dialectNames(), name) {
		return adapters.Reply{}, canonical.Invalid("match.dialect", "must be one of %q; got %.40q", s.dialectNames(), name)
	}
	fault, err := w.faults.Add(fault)
	if err != nil {
		return adapters.Reply{}, err
	}
	return jsonReply(http.StatusCreated, fault)
}

func (s *Server) dialectNames() []string {
	names := make([]string, len(s.dialects))
	for i, d := range s.dialects {
		names[i] = d.name
	}
	return names
}

func listFaults(_ *adapters.Call, w *world) (adapters.Reply, error) {
	return page[faults.Fault]{Items: w.faults.List()}.reply()
}

func clearFaults(_ *adapters.Call, w *world) (adapters.Reply, error) {
	w.faults.Clear()
	return noContent(nil)
}

func deleteFault(c *adapters.Call, w *world) (adapters.Reply, error) {
	if id, err := strconv.ParseInt(c.Params["id"], 10, 64); err != nil || !w.faults.Remove(id) {
		return adapters.Reply{}, canonical.NotFound("there is no fault %.20q", c.Params["id"])
	}
	return noContent(nil)
}
