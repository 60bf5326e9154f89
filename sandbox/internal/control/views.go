package control

import (
	"net/http"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/canonical/billing"
	"github.com/billbox/billbox/sandbox/internal/registry"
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

func (a *API) listViews(c *adapters.Call, _ *registry.World) (adapters.Reply, error) {
	var sub *canonical.Subscription
	err := c.View(func(tx *billing.Tx) (err error) {
		sub, err = find(tx.Subscriptions(), c.Params["id"])
		return err
	})
	if err != nil {
		return adapters.Reply{}, err
	}
	var list page[view]
	for _, d := range a.config.Dialects {
		v := view{Dialect: d.Name, Title: d.Info.Title, Path: d.Info.SubscriptionPath(sub)}
		request, err := http.NewRequestWithContext(c.Request.Context(), http.MethodGet, c.BaseURL+v.Path, nil)
		if err != nil {
			return adapters.Reply{}, err
		}
		call := a.config.NewCall(request)
		call.BaseURL = c.BaseURL
		call.Enter(c.Sandbox)
		reply := d.Look(call)
		v.Status = reply.Status
		v.ContentType = reply.Header.Get("Content-Type")
		v.Body = string(reply.Body)
		v.Warnings = append([]adapters.Warning{}, call.Warnings...)
		list.Items = append(list.Items, v)
	}
	return list.reply()
}
