package control

import (
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/internal/openapi"
)

const controlName = "control"

func (a *API) getOpenAPI(c *adapters.Call) (adapters.Reply, error) {
	api, ok := a.api(strings.TrimSuffix(c.Params["file"], ".json"))
	if !ok {
		return adapters.Reply{}, canonical.NotFound("there is no API description %.40q; there are %s.json and %s.json",
			c.Params["file"], strings.Join(a.config.Dialects.Names(), ".json, "), controlName)
	}
	api.Server = c.BaseURL
	description, err := openapi.Describe(api)
	return adapters.Reply{Header: http.Header{"Content-Type": {"application/json"}}, Body: description}, err
}

func (a *API) api(name string) (openapi.API, bool) {
	for _, d := range a.config.Dialects {
		if d.Name == name {
			return openapi.API{
				Name: name, Title: d.Info.Title + " (billbox sandbox)", Description: d.Info.Description, Routes: d.Router.Routes(),
				Credentials: d.Info.Credentials("NAME", "KEY"), ErrorSchema: d.Info.ErrorSchema, ErrorType: "application/json",
			}, true
		}
	}
	api := openapi.API{
		Name: controlName, Title: "billbox control API", Routes: a.routes,
		Description: "Creates sandboxes, moves their clocks, scripts failures, and shows what happened.",
		ErrorSchema: "control/Problem", ErrorType: "application/problem+json",
	}
	if a.config.AdminToken != "" {
		api.Credentials = []adapters.Header{{Name: "Authorization", Value: "Bearer ADMIN_TOKEN"}}
	}
	return api, name == controlName
}
