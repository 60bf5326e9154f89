// Package openapi describes an API in OpenAPI 3.1, from the routes that serve it and the schemas
// that validate it, so that the description cannot drift from either.
package openapi

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"unicode"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/schemas"
)

// API is what a description is made from.
type API struct {
	Name        string // of its main schema file
	Title       string
	Description string
	Server      string
	Routes      []adapters.Route
	// Credentials are the headers that a route needs unless it is public, with example values.
	Credentials []adapters.Header
	ErrorSchema string
	ErrorType   string // the media type of an error
}

type document struct {
	OpenAPI    string                          `json:"openapi"`
	Info       info                            `json:"info"`
	Servers    []server                        `json:"servers"`
	Security   []requirement                   `json:"security"`
	Paths      map[string]map[string]operation `json:"paths"`
	Components components                      `json:"components"`
}

type info struct {
	Title       string `json:"title"`
	Description string `json:"description,omitzero"`
	Version     string `json:"version"`
}

type server struct {
	URL string `json:"url"`
}

type requirement map[string][]string

type components struct {
	Schemas         map[string]json.RawMessage `json:"schemas"`
	SecuritySchemes map[string]securityScheme  `json:"securitySchemes"`
}

type securityScheme struct {
	Type        string `json:"type"`
	In          string `json:"in"`
	Name        string `json:"name"`
	Description string `json:"description"`
}

type operation struct {
	ID         string             `json:"operationId"`
	Summary    string             `json:"summary"`
	Security   []requirement      `json:"security,omitzero"`
	Parameters []parameter        `json:"parameters,omitzero"`
	Body       *payload           `json:"requestBody,omitzero"`
	Responses  map[string]payload `json:"responses"`
}

type parameter struct {
	Name     string `json:"name"`
	In       string `json:"in"`
	Required bool   `json:"required,omitzero"`
	Schema   schema `json:"schema"`
}

type schema struct {
	Ref  string `json:"$ref,omitzero"`
	Type string `json:"type,omitzero"`
}

type payload struct {
	Description string           `json:"description,omitzero"`
	Content     map[string]media `json:"content,omitzero"`
}

type media struct {
	Schema schema `json:"schema"`
}

// builder adds a schema file to the document when a route first refers to it.
type builder struct {
	api      API
	document document
	files    map[string]bool
	err      error
}

// Describe returns the API's description as JSON.
func Describe(api API) ([]byte, error) {
	b := &builder{api: api, files: map[string]bool{}, document: document{
		OpenAPI:    "3.1.0",
		Info:       info{Title: api.Title, Description: api.Description, Version: "1"},
		Servers:    []server{{URL: api.Server}},
		Security:   []requirement{{}},
		Paths:      map[string]map[string]operation{},
		Components: components{Schemas: map[string]json.RawMessage{}, SecuritySchemes: map[string]securityScheme{}},
	}}
	for _, h := range api.Credentials {
		b.document.Security[0][h.Name] = []string{}
		b.document.Components.SecuritySchemes[h.Name] = securityScheme{Type: "apiKey", In: "header", Name: h.Name, Description: h.Name + ": " + h.Value}
	}
	for _, route := range api.Routes {
		if b.document.Paths[route.Path] == nil {
			b.document.Paths[route.Path] = map[string]operation{}
		}
		b.document.Paths[route.Path][strings.ToLower(route.Method)] = b.operation(route)
	}
	if b.err != nil {
		return nil, b.err
	}
	return json.MarshalIndent(b.document, "", "  ")
}

func (b *builder) operation(route adapters.Route) operation {
	status := cmp.Or(route.Status, http.StatusOK)
	op := operation{ID: operationID(route), Summary: route.Summary, Responses: map[string]payload{
		strconv.Itoa(status): {Description: http.StatusText(status), Content: b.content("application/json", route.ReplySchema)},
		"default":            {Description: "A refusal", Content: b.content(b.api.ErrorType, b.api.ErrorSchema)},
	}}
	if route.Public {
		op.Security = []requirement{}
	}
	if route.RequestSchema != "" {
		op.Body = &payload{Content: b.content("application/json", route.RequestSchema)}
	}
	for segment := range strings.SplitSeq(route.Path, "/") {
		if strings.HasPrefix(segment, "{") {
			op.Parameters = append(op.Parameters, parameter{Name: strings.Trim(segment, "{}"), In: "path", Required: true, Schema: schema{Type: "string"}})
		}
	}
	for _, name := range route.Query {
		op.Parameters = append(op.Parameters, parameter{Name: name, In: "query", Schema: schema{Type: "string"}})
	}
	return op
}

// operationID turns GET /v2/contracts/{id} into getV2ContractsById.
func operationID(route adapters.Route) string {
	words := strings.FieldsFunc(strings.ReplaceAll(route.Path, "{", "/by/"), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	id := strings.ToLower(route.Method)
	for _, word := range words {
		id += strings.ToUpper(word[:1]) + word[1:]
	}
	return id
}

func (b *builder) content(mediaType, name string) map[string]media {
	if name == "" {
		return nil
	}
	file, definition, _ := strings.Cut(name, "/")
	prefix := ""
	if file != b.api.Name {
		prefix = file + "."
	}
	if !b.files[file] {
		b.files[file] = true
		b.err = cmp.Or(b.err, b.include(file, prefix))
	}
	return map[string]media{mediaType: {Schema: schema{Ref: "#/components/schemas/" + prefix + definition}}}
}

func (b *builder) include(file, prefix string) error {
	data, err := schemas.File(file)
	if err != nil {
		return err
	}
	var root struct {
		Definitions map[string]json.RawMessage `json:"definitions"`
	}
	data = bytes.ReplaceAll(data, []byte(`"#/definitions/`), []byte(`"#/components/schemas/`+prefix))
	if err := json.Unmarshal(data, &root); err != nil {
		return err
	}
	for name, definition := range root.Definitions {
		b.document.Components.Schemas[prefix+name] = definition
	}
	return nil
}
