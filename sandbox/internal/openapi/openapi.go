// Package openapi describes an API in OpenAPI 3.1, from the routes that serve it, the schemas that validate
// it and the details that its dialect adds. A test in fixtures/ holds each description to the whole suite.
package openapi

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/internal/apispec"
)

// API is what a description is made from.
type API struct {
	apispec.Details
	Name        string // of its main schema file
	Title       string
	Description string
	Server      string
	Routes      []adapters.Route
	// Credentials are the headers that a route needs unless it is public, with example values.
	Credentials []adapters.Header
	ErrorSchema string
	ErrorType   string // the media type of an error
	// Provider says that requests go through the providers' pipeline, which has headers of its own.
	Provider bool
}

type document struct {
	OpenAPI    string                `json:"openapi"`
	Info       info                  `json:"info"`
	Servers    []server              `json:"servers"`
	Security   []apispec.Requirement `json:"security"`
	Paths      map[string]pathItem   `json:"paths"`
	Webhooks   map[string]pathItem   `json:"webhooks,omitempty"`
	Components components            `json:"components"`
}

// pathItem has operations by their methods, in lower case.
type pathItem map[string]*apispec.Operation

type info struct {
	Title       string `json:"title"`
	Description string `json:"description,omitzero"`
	Version     string `json:"version"`
}

type server struct {
	URL string `json:"url"`
}

type components struct {
	Schemas         map[string]json.RawMessage   `json:"schemas"`
	Responses       map[string]*apispec.Response `json:"responses"`
	Headers         map[string]apispec.Header    `json:"headers"`
	SecuritySchemes map[string]securityScheme    `json:"securitySchemes"`
}

type securityScheme struct {
	Type        string `json:"type"`
	In          string `json:"in"`
	Name        string `json:"name"`
	Description string `json:"description"`
}

type builder struct {
	api      API
	document document
	files    map[string]bool // the schema files that the document has
	err      error
}

// Describe returns the API's description as JSON.
func Describe(api API) ([]byte, error) {
	b := &builder{api: api, files: map[string]bool{}, document: document{
		OpenAPI:  "3.1.0",
		Info:     info{Title: api.Title, Description: strings.TrimSpace(api.Description + "\n\n" + api.Notes), Version: "1"},
		Servers:  []server{{URL: api.Server}},
		Paths:    map[string]pathItem{},
		Webhooks: map[string]pathItem{},
		Components: components{
			Schemas:         map[string]json.RawMessage{},
			Headers:         map[string]apispec.Header{},
			SecuritySchemes: map[string]securityScheme{},
		},
	}}
	b.addSecurity()
	for _, route := range api.Routes {
		if b.document.Paths[route.Path] == nil {
			b.document.Paths[route.Path] = pathItem{}
		}
		b.document.Paths[route.Path][strings.ToLower(route.Method)] = b.operation(route)
	}
	for name, post := range api.Webhooks {
		b.document.Webhooks[name] = pathItem{"post": webhookOperation(name, post)}
	}
	b.document.Components.Responses = map[string]*apispec.Response{"NoRoute": b.noRoute()}
	if err := cmp.Or(b.err, b.widenRequests()); err != nil {
		return nil, err
	}
	return json.MarshalIndent(b.document, "", "  ")
}

func (b *builder) addSecurity() {
	schemes := b.document.Components.SecuritySchemes
	usual := apispec.Requirement{}
	for _, h := range b.api.Credentials {
		usual[h.Name] = []string{}
		schemes[h.Name] = securityScheme{Type: "apiKey", In: apispec.InHeader, Name: h.Name, Description: h.Name + ": " + h.Value}
	}
	b.document.Security = []apispec.Requirement{usual}
	for _, parameters := range b.api.OtherCredentials {
		other := apispec.Requirement{}
		for _, p := range parameters {
			name := p.Name
			if p.In != apispec.InHeader {
				name += "_in_" + p.In
			}
			other[name] = []string{}
			if _, known := schemes[name]; !known {
				schemes[name] = securityScheme{Type: "apiKey", In: p.In, Name: p.Name, Description: p.Description}
			}
		}
		b.document.Security = append(b.document.Security, other)
	}
}
