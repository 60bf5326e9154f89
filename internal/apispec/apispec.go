// Package apispec holds the parts of an OpenAPI 3.1 document in which a dialect says what its routes alone do
// not: media types, headers, the types of parameters, other replies, and webhooks.
package apispec

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/billbox/billbox/adapters"
)

// Described is a dialect that has more to say than its routes do. It is asked each time that its document is.
type Described interface {
	Describe() Details
}

// Details complete an API's document.
type Details struct {
	// Amend completes a route's operation, which comes with JSON bodies and parameters that are strings.
	Amend func(adapters.Route, *Operation)
	// Notes follow the API's description.
	Notes     string
	Liberties Liberties
	// OtherCredentials are further ways to sign in, each of which is enough.
	OtherCredentials [][]Parameter
	// NoRoute, if set, is the reply to a request that reaches no route, in place of the usual refusal.
	NoRoute  *Response
	Webhooks map[string]*Operation
}

// Liberties are what a request's body may do beyond its schema, and earn no warning.
type Liberties struct {
	Nulls      bool // null for a member that may be left out
	LooseTypes bool // "4" for 4, and "true" or 1 for true
	Ordinals   bool // an enum's value by its number
}

// Media types that several APIs use.
const (
	JSON      = "application/json"
	XML       = "application/xml"
	HTML      = "text/html"
	Form      = "application/x-www-form-urlencoded"
	Multipart = "multipart/form-data"
	AnyMedia  = "*/*"
)

// Refusal is the key of the response that covers every status without one of its own.
const Refusal = "default"

// Operation is a request with its replies.
type Operation struct {
	ID          string               `json:"operationId"`
	Summary     string               `json:"summary"`
	Description string               `json:"description,omitzero"`
	Security    []Requirement        `json:"security,omitzero"` // nil for the document's own
	Parameters  []Parameter          `json:"parameters,omitzero"`
	Body        *Body                `json:"requestBody,omitzero"`
	Responses   map[string]*Response `json:"responses"` // by status
	// QuerySchema, if set, is the definition whose properties give the query parameters their types.
	QuerySchema string `json:"-"`
}

// Requirement names the security schemes that together sign a request in.
type Requirement map[string][]string

// SetTypes gives a schema to each of the operation's parameters that types names.
func (op *Operation) SetTypes(types map[string]Schema) {
	for i, p := range op.Parameters {
		if schema, ok := types[p.Name]; ok {
			op.Parameters[i].Schema = schema
		}
	}
}

// AddParameters adds those of the parameters that the operation lacks.
func (op *Operation) AddParameters(parameters ...Parameter) {
	for _, added := range parameters {
		if !slices.ContainsFunc(op.Parameters, func(p Parameter) bool { return p.Name == added.Name && p.In == added.In }) {
			op.Parameters = append(op.Parameters, added)
		}
	}
}

// Where a parameter is sent.
const (
	InPath   = "path"
	InQuery  = "query"
	InHeader = "header"
)

// Parameter is a value in a request's path, query or headers.
type Parameter struct {
	Name        string `json:"name"`
	In          string `json:"in"`
	Description string `json:"description,omitzero"`
	Required    bool   `json:"required,omitzero"`
	AllowEmpty  bool   `json:"allowEmptyValue,omitzero"`
	// Style is "form" for an object in a query, each of whose members is a parameter.
	Style   string `json:"style,omitzero"`
	Explode *bool  `json:"explode,omitzero"`
	Schema  Schema `json:"schema"`
}

// Body is a request's body.
type Body struct {
	Description string  `json:"description,omitzero"`
	Required    bool    `json:"required,omitzero"`
	Content     Content `json:"content"`
}

// Response is a reply. One without content has no body.
type Response struct {
	Description string            `json:"description"`
	Headers     map[string]Header `json:"headers,omitzero"`
	Content     Content           `json:"content,omitzero"`
}

// SetHeader describes one of the reply's headers.
func (r *Response) SetHeader(name string, header Header) {
	if r.Headers == nil {
		r.Headers = map[string]Header{}
	}
	r.Headers[name] = header
}

// Header is a reply's header, or a reference to one.
type Header struct {
	Ref         string `json:"$ref,omitzero"`
	Description string `json:"description,omitzero"`
	Required    bool   `json:"required,omitzero"`
	Schema      Schema `json:"schema,omitzero"`
}

// Always returns a header that every such reply has.
func Always(description string) Header {
	return Header{Description: description, Required: true, Schema: Text("")}
}

// Sometimes returns a header that a reply may have.
func Sometimes(description string) Header { return Header{Description: description, Schema: Text("")} }

// Media is one form of a body.
type Media struct {
	Type   string `json:"-"`
	Schema Schema `json:"schema"`
}

// Content is the forms of a body, the usual one first.
type Content []Media

// Also returns the content with more media types for the schema of its first.
func (c Content) Also(types ...string) Content {
	for _, mediaType := range types {
		c = append(c, Media{Type: mediaType, Schema: c[0].Schema})
	}
	return c
}

// MarshalJSON keeps the order, since most generators use only the first media type.
func (c Content) MarshalJSON() ([]byte, error) {
	members := make([][]byte, len(c))
	for i, media := range c {
		value, err := json.Marshal(media)
		if err != nil {
			return nil, err
		}
		members[i] = fmt.Appendf(nil, "%q:%s", media.Type, value)
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(members, []byte(","))), nil
}

// RequiredBody is a body that has one form and is always sent.
func RequiredBody(mediaType string, schema Schema) *Body {
	return &Body{Required: true, Content: Content{{Type: mediaType, Schema: schema}}}
}
