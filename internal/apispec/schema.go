package apispec

import "encoding/json"

// Definitions is what a reference to a definition starts with.
const Definitions = "#/components/schemas/"

// Schema is a small JSON Schema. Large ones are definitions in the API's schema file.
type Schema struct {
	// Verbatim, if set, is the whole schema, as a schema file has it.
	Verbatim json.RawMessage `json:"-"`

	Ref         string   `json:"$ref,omitzero"`
	Description string   `json:"description,omitzero"`
	Type        string   `json:"type,omitzero"`
	Enum        []string `json:"enum,omitzero"`
	AnyOf       []Schema `json:"anyOf,omitzero"`

	Minimum *int `json:"minimum,omitzero"`
	Maximum int  `json:"maximum,omitzero"`

	Pattern          string  `json:"pattern,omitzero"`
	MaxLength        *int    `json:"maxLength,omitzero"`
	ContentMediaType string  `json:"contentMediaType,omitzero"`
	ContentSchema    *Schema `json:"contentSchema,omitzero"`

	Items    *Schema `json:"items,omitzero"`
	MaxItems *int    `json:"maxItems,omitzero"`

	Required             []string          `json:"required,omitzero"`
	Properties           map[string]Schema `json:"properties,omitzero"`
	PropertyNames        *Schema           `json:"propertyNames,omitzero"`
	AdditionalProperties *Schema           `json:"additionalProperties,omitzero"`
}

// MarshalJSON implements json.Marshaler.
func (s Schema) MarshalJSON() ([]byte, error) {
	if s.Verbatim != nil {
		return s.Verbatim, nil
	}
	type keywords Schema
	return json.Marshal(keywords(s))
}

// Definition refers to a definition in the API's own schema file.
func Definition(name string) Schema { return Schema{Ref: Definitions + name} }

// Text is any string.
func Text(description string) Schema { return Schema{Type: "string", Description: description} }

// Choice is one of some words.
func Choice(words ...string) Schema { return Schema{Type: "string", Enum: words} }

// Flag is true or false.
func Flag() Schema { return Schema{Type: "boolean"} }

// From is an integer that is least or more.
func From(least int) Schema { return Schema{Type: "integer", Minimum: &least} }

// Between is an integer from least to most.
func Between(least, most int) Schema { return Schema{Type: "integer", Minimum: &least, Maximum: most} }

// List is at most so many items.
func List(item Schema, most int) Schema { return Schema{Type: "array", Items: &item, MaxItems: &most} }
