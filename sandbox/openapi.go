package sandbox

import (
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/sandbox/internal/openapi"
)

const controlName = "control"

func (s *Server) getOpenAPI(c *adapters.Call) (adapters.Reply, error) {
	api, ok := s.api(strings.TrimSuffix(c.Params["file"], ".json"))
	if !ok {
		return adapters.Reply{}, canonical.NotFound("there is no API description %.40q; there are %s.json and %s.json",
			c.Params["file"], strings.Join(s.dialectNames(), ".json, "), controlName)
	}
	api.Server = c.BaseURL
	description, err := openapi.Describe(api)
	return adapters.Reply{Header: http.Header{"Content-Type": {"application/json"}}, Body: description}, err
}

func (s *Server) api(name string) (openapi.API, bool) {
	for _, d := range s.dialects {
		if d.name == name {
			return openapi.API{
				Name: name, Title: d.info.Title + " (billbox sandbox)", Description: d.info.Description, Routes: d.router.Routes(),
				Credentials: d.info.Credentials("NAME", "KEY"), ErrorSchema: d.info.ErrorSchema, ErrorType: "application/json",
			}, true
		}
	}
	api := openapi.API{
		Name: controlName, Title: "billbox control API", Routes: s.control.Routes(),
		Description: "Creates sandboxes, moves their clocks, scripts failures, and shows what happened.",
		ErrorSchema: "control/Problem", ErrorType: "application/problem+json",
	}
	if s.config.AdminToken != "" {
		api.Credentials = []adapters.Header{{Name: "Authorization", Value: "Bearer ADMIN_TOKEN"}}
	}
	return api, name == controlName
}
