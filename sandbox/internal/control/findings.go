package control

import (
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/sandbox/internal/exchange"
)

func (a *API) listFindings(*adapters.Call) (adapters.Reply, error) {
	report, err := a.worlds.Findings()
	if err != nil {
		return adapters.Reply{}, err
	}
	return exchange.JSONReply(http.StatusOK, report)
}

func (a *API) clearFindings(*adapters.Call) (adapters.Reply, error) {
	a.worlds.ClearFindings()
	return noContent(nil)
}
