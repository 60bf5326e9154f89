// Package schemas embeds the JSON Schemas (draft 7) that validate requests and describe replies.
//
// A schema is named "file/Definition": "addpay/Transaction" is the definition Transaction in
// addpay.json. References stay inside their file, so compiling one never reads anything else.
//
// Programs may import this package.
package schemas

import (
	"bytes"
	"embed"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/xeipuuv/gojsonschema"

	"github.com/billbox/billbox/internal/draft7"
)

//go:embed *.json
var files embed.FS

// File returns a whole schema file, such as "addpay".
func File(name string) ([]byte, error) {
	data, err := files.ReadFile(name + ".json")
	if err != nil {
		return nil, fmt.Errorf("there is no schema file %q", name)
	}
	return data, nil
}

// Set compiles each schema on first use and keeps it. The zero value is ready, and safe for
// concurrent use.
type Set struct {
	compiled sync.Map // name to *Schema
}

// Get returns the schema called name.
func (s *Set) Get(name string) (*Schema, error) {
	if known, ok := s.compiled.Load(name); ok {
		return known.(*Schema), nil
	}
	schema, err := compile(name)
	if err != nil {
		return nil, err
	}
	s.compiled.Store(name, schema)
	return schema, nil
}

// Schema is one compiled definition.
type Schema struct {
	schema *gojsonschema.Schema
}

func compile(name string) (*Schema, error) {
	file, definition, _ := strings.Cut(name, "/")
	data, err := File(file)
	if err != nil {
		return nil, err
	}
	var root struct {
		Definitions map[string]any `json:"definitions"`
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if err := decoder.Decode(&root); err != nil {
		return nil, fmt.Errorf("schema file %s: %w", file, err)
	}
	if _, ok := root.Definitions[definition]; !ok {
		return nil, fmt.Errorf("there is no schema %q; a name looks like addpay/Transaction", name)
	}
	schema, err := draft7.Compile(map[string]any{"$ref": "#/definitions/" + definition, "definitions": root.Definitions})
	if err != nil {
		return nil, fmt.Errorf("schema %s: %w", name, err)
	}
	return &Schema{schema: schema}, nil
}

// Violation is one way in which a document breaks a schema.
type Violation struct {
	Field   string // dotted path; empty for the document itself
	Rule    string // "required", "enum", "invalid_type", "string_lte", "pattern", …
	Message string
}

// Validate checks a document as encoding/json decodes it with UseNumber. The caller bounds its
// numbers first: the validator does exact arithmetic on them, however large the exponent.
func (s *Schema) Validate(document any) ([]Violation, error) {
	result, err := s.schema.Validate(gojsonschema.NewRawLoader(document))
	if err != nil {
		return nil, err
	}
	var found []Violation
	for _, e := range result.Errors() {
		// The failures of an anyOf's nearest option come with it, and say more.
		if e.Type() != "number_any_of" || len(result.Errors()) == 1 {
			found = append(found, violation(e))
		}
	}
	// The validator walks maps, so its own order varies from run to run.
	slices.SortStableFunc(found, func(a, b Violation) int {
		return strings.Compare(a.Field+" "+a.Rule, b.Field+" "+b.Rule)
	})
	return slices.Compact(found), nil
}

func violation(e gojsonschema.ResultError) Violation {
	field := strings.TrimPrefix(strings.TrimPrefix(e.Context().String(), "(root)"), ".")
	v := Violation{Field: field, Rule: e.Type()}
	if rule, ok := draft7.BreaksFormat(e); ok {
		return Violation{Field: field, Rule: "format", Message: rule + "; got " + brief(e.Value())}
	}
	detail := e.Details()
	switch v.Rule {
	case "required":
		v.Field = strings.TrimPrefix(fmt.Sprintf("%s.%v", field, detail["property"]), ".")
		v.Message = "is required"
	case "enum":
		v.Message = fmt.Sprintf("must be one of %v; got %s", detail["allowed"], brief(e.Value()))
	case "invalid_type":
		expected := strings.NewReplacer("[", "", "]", "", ",", " or ").Replace(fmt.Sprint(detail["expected"]))
		v.Message = fmt.Sprintf("must be of type %s; got %s", expected, brief(e.Value()))
	case "string_lte":
		v.Message = fmt.Sprintf("must be at most %v characters long", detail["max"])
	case "string_gte":
		v.Message = fmt.Sprintf("must be at least %v characters long", detail["min"])
		if e.Value() == "" {
			v.Message = "must not be empty"
		}
	case "number_gte":
		v.Message = fmt.Sprintf("must be at least %v; got %s", detail["min"], brief(e.Value()))
	case "number_gt":
		v.Message = fmt.Sprintf("must be greater than %v; got %s", detail["min"], brief(e.Value()))
	case "number_lte":
		v.Message = fmt.Sprintf("must be at most %v; got %s", detail["max"], brief(e.Value()))
	case "pattern":
		v.Message = fmt.Sprintf("must match %v; got %s", detail["pattern"], brief(e.Value()))
	default:
		v.Message = "is not valid: " + e.Description()
	}
	return v
}

// brief shows a value in a message. Long runs of digits may be card numbers, and containers may
// hold them, so neither is repeated.
func brief(value any) string {
	switch value.(type) {
	case map[string]any:
		return "an object"
	case []any:
		return "an array"
	}
	text, _ := json.Marshal(value) // a decoded scalar always encodes
	digits := 0
	for _, c := range text {
		if c >= '0' && c <= '9' {
			digits++
		}
	}
	if digits > 12 || len(text) > 60 {
		return "a long value"
	}
	return string(text)
}
