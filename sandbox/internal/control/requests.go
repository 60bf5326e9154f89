package control

import (
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/sandbox/internal/exchange"
	"github.com/billbox/billbox/sandbox/internal/journal"
	"github.com/billbox/billbox/sandbox/internal/registry"
)

func (a *API) listRequests(c *adapters.Call, w *registry.World) (adapters.Reply, error) {
	q := readQuery(c)
	filter := journal.Filter{
		After: int64(q.cursor()), Limit: q.limit(), Newest: q.flag("newest"),
		Dialect: q.choice("dialect", append(a.config.Dialects.Names(), journal.Control)...), Method: q.text("method"), Path: q.text("path"),
		Status: q.number("status", 0, 100, 599), Warnings: q.flag("warnings"),
	}
	if q.err != nil {
		return adapters.Reply{}, q.err
	}
	return exchange.JSONReply(http.StatusOK, w.Journal.List(filter))
}

func summariseRequests(_ *adapters.Call, w *registry.World) (adapters.Reply, error) {
	return exchange.JSONReply(http.StatusOK, w.Journal.Summary())
}

func clearRequests(_ *adapters.Call, w *registry.World) (adapters.Reply, error) {
	w.Journal.Clear()
	return noContent(nil)
}
