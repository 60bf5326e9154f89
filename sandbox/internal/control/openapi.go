package control

import (
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/apispec"
	"github.com/billbox/billbox/sandbox/internal/openapi"
	"github.com/billbox/billbox/sandbox/internal/provider"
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
			return dialectAPI(d), true
		}
	}
	api := openapi.API{
		Name: controlName, Title: "billbox control API", Routes: a.routes,
		Description: "Creates sandboxes, moves their clocks, scripts failures, and shows what happened.",
		ErrorSchema: "control/Problem", ErrorType: "application/problem+json",
		Details: apispec.Details{Amend: describeRoute, Notes: "Every GET also answers HEAD, and a path may end in a slash."},
	}
	if a.config.AdminToken != "" {
		api.Credentials = []adapters.Header{{Name: "Authorization", Value: "Bearer ADMIN_TOKEN"}}
	}
	return api, name == controlName
}

func dialectAPI(d *provider.Dialect) openapi.API {
	api := openapi.API{
		Name: d.Name, Title: d.Info.Title + " (billbox sandbox)", Description: d.Info.Description, Routes: d.Router.Routes(),
		Credentials: d.Info.Credentials("NAME", "KEY"), ErrorSchema: d.Info.ErrorSchema, ErrorType: apispec.JSON, Provider: true,
	}
	if described, ok := d.Dialect.(apispec.Described); ok {
		api.Details = described.Describe()
	}
	return api
}

func describeRoute(route adapters.Route, op *apispec.Operation) {
	describeQuery(route, op)
	op.Responses[apispec.Refusal].SetHeader("WWW-Authenticate", apispec.Sometimes("On a 401."))
	page := apispec.Media{Type: apispec.HTML, Schema: apispec.Text("")}
	switch route.Method + " " + strings.TrimPrefix(route.Path, Root) {
	case "GET /":
		op.Responses["200"].Content = apispec.Content{page}
	case "GET /console/{file}":
		op.Responses["200"].Content = apispec.Content{page}.Also("text/css", "text/javascript", "image/svg+xml")
	case "GET /openapi/{file}":
		document := apispec.Schema{Type: "object", Description: "An OpenAPI 3.1 document."}
		op.Responses["200"].Content = apispec.Content{{Type: apispec.JSON, Schema: document}}
	case "POST /sandboxes":
		op.Responses["201"].SetHeader("Location", apispec.Always("The new sandbox's URL."))
	case "POST /sandboxes/{name}/clock", "POST /sandboxes/{name}/faults":
		op.Body.Required = true
	case "POST /sandboxes/{name}/reset":
		op.Body = &apispec.Body{Content: apispec.Content{{Type: apispec.JSON, Schema: apispec.Definition("Nothing")}}}
	case "POST /translate":
		op.Body = &apispec.Body{
			Description: "Records, in any form that billbox translate reads. The Content-Type is not looked at.",
			Required:    true,
			Content:     apispec.Content{{Type: apispec.AnyMedia, Schema: apispec.Text("")}},
		}
	}
}

func describeQuery(route adapters.Route, op *apispec.Operation) {
	if strings.HasSuffix(route.ReplySchema, "List") { // as checkQuery allows
		op.AddParameters(
			apispec.Parameter{Name: "limit", In: apispec.InQuery},
			apispec.Parameter{Name: "cursor", In: apispec.InQuery},
			apispec.Parameter{Name: "after", In: apispec.InQuery},
		)
	}
	op.SetTypes(map[string]apispec.Schema{
		"limit":    apispec.Between(1, maxLimit),
		"cursor":   apispec.Text("The next of the page before."),
		"after":    apispec.Text("Another name for cursor."),
		"order":    apispec.Choice("asc", "desc"),
		"newest":   apispec.Flag(),
		"warnings": apispec.Flag(),
		"sequence": apispec.Flag(),
		"set":      {Type: "array", Items: new(apispec.Text("name=value"))},
	})
	if route.ReplySchema == "control/RequestList" {
		op.SetTypes(map[string]apispec.Schema{"status": apispec.Between(100, 599)})
	}
	for i := range op.Parameters {
		p := &op.Parameters[i]
		p.AllowEmpty = p.Schema.Type == "boolean" // a flag's bare name sets it
		p.Required = p.Required || p.Name == "to"
	}
}
