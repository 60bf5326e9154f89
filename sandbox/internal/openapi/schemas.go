package openapi

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/billbox/billbox/internal/apispec"
	"github.com/billbox/billbox/schemas"
)

func (b *builder) content(mediaType, name string) apispec.Content {
	if name == "" {
		return nil
	}
	return apispec.Content{{Type: mediaType, Schema: apispec.Definition(b.component(name))}}
}

// component returns the document's name for a schema such as "addpay/Error", and adds its file if need be.
func (b *builder) component(name string) string {
	file, definition, _ := strings.Cut(name, "/")
	prefix := ""
	if file != b.api.Name {
		prefix = file + "."
	}
	if !b.files[file] {
		b.files[file] = true
		b.err = cmp.Or(b.err, b.include(file, prefix))
	}
	return prefix + definition
}

func (b *builder) include(file, prefix string) error {
	data, err := schemas.File(file)
	if err != nil {
		return err
	}
	var root struct {
		Definitions map[string]json.RawMessage `json:"definitions"`
	}
	data = bytes.ReplaceAll(data, []byte(`"#/definitions/`), []byte(`"`+apispec.Definitions+prefix))
	if err := json.Unmarshal(data, &root); err != nil {
		return err
	}
	for name, definition := range root.Definitions {
		b.document.Components.Schemas[prefix+name] = definition
	}
	return nil
}

// object is the top level of a definition.
type object struct {
	Required   []string                   `json:"required"`
	Properties map[string]json.RawMessage `json:"properties"`
}

func (b *builder) definition(name string) (top object) {
	text := b.document.Components.Schemas[b.component(name)]
	b.err = cmp.Or(b.err, json.Unmarshal(text, &top))
	return top
}

// typeQuery gives query parameters the schemas of the properties that they fill.
func (b *builder) typeQuery(op *apispec.Operation) {
	query := b.definition(op.QuerySchema)
	for i := range op.Parameters {
		p := &op.Parameters[i]
		if property, ok := query.Properties[p.Name]; ok && p.In == apispec.InQuery {
			p.Schema = apispec.Schema{Verbatim: property}
			p.Required = slices.Contains(query.Required, p.Name)
			if isList(property) {
				p.Explode = new(false) // with commas between
			}
		}
	}
}

func isList(schema json.RawMessage) bool {
	var n node
	return json.Unmarshal(schema, &n) == nil && n.Items != nil
}
