package sandbox

import (
	"net/http"
	"net/http/httptest"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/sandbox/internal/router"
)

// view is a subscription as one dialect answers for it.
type view struct {
	Dialect     string             `json:"dialect"`
	Title       string             `json:"title"`
	Path        string             `json:"path"`
	Status      int                `json:"status"`
	ContentType string             `json:"content_type"`
	Body        string             `json:"body"`
	Warnings    []adapters.Warning `json:"warnings"`
}

// listViews asks each dialect's own route, but past the faults and the journal: looking is not
// part of the integration under test.
func (s *Server) listViews(c *adapters.Call, _ *world) (adapters.Reply, error) {
	var sub *canonical.Subscription
	err := c.View(func(tx *billing.Tx) (err error) {
		sub, err = find(tx.Subscriptions(), c.Params["id"])
		return err
	})
	if err != nil {
		return adapters.Reply{}, err
	}
	var list page[view]
	for _, d := range s.dialects {
		v := view{Dialect: d.name, Title: d.info.Title, Path: d.info.SubscriptionPath(sub)}
		request, err := http.NewRequestWithContext(c.Request.Context(), http.MethodGet, c.BaseURL+v.Path, nil)
		if err != nil {
			return adapters.Reply{}, err
		}
		x := s.newExchange(httptest.NewRecorder(), request)
		x.BaseURL, x.Dialect = c.BaseURL, d.name
		x.Enter(c.Sandbox)
		method, path, _ := d.Resolve(x.Call)
		d.router.Serve(x.writer, method, path, func(_ http.ResponseWriter, m router.Match) {
			x.Params = m.Params
			s.answer(x, func(call *adapters.Call) (adapters.Reply, error) {
				if m.Route == nil {
					return adapters.Reply{}, m.Problem
				}
				return m.Route.Handle(call)
			}, d.Refuse)
		})
		v.Status, v.ContentType, v.Body = x.reply.Status, x.reply.Header.Get("Content-Type"), string(x.reply.Body)
		v.Warnings = append([]adapters.Warning{}, x.Warnings...)
		list.Items = append(list.Items, v)
	}
	return list.reply()
}
