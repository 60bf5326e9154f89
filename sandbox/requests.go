package sandbox

import (
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/sandbox/internal/journal"
)

func (s *Server) listRequests(c *adapters.Call, w *world) (adapters.Reply, error) {
	q := readQuery(c)
	filter := journal.Filter{
		After: int64(q.cursor()), Limit: q.limit(), Newest: q.flag("newest"),
		Dialect: q.choice("dialect", append(s.dialectNames(), journal.Control)...), Method: q.text("method"), Path: q.text("path"),
		Status: q.number("status", 0, 100, 599), Warnings: q.flag("warnings"),
	}
	if q.err != nil {
		return adapters.Reply{}, q.err
	}
	return jsonReply(http.StatusOK, w.journal.List(filter))
}

func summariseRequests(_ *adapters.Call, w *world) (adapters.Reply, error) {
	return jsonReply(http.StatusOK, w.journal.Summary())
}

func clearRequests(_ *adapters.Call, w *world) (adapters.Reply, error) {
	w.journal.Clear()
	return noContent(nil)
}
