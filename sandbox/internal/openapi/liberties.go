package openapi

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	jsonpatch "github.com/evanphx/json-patch/v5"

	"github.com/billbox/billbox/internal/apispec"
)

// A schema file describes a request as it is once it has been tidied. A document describes it as it may be
// sent, so the definitions of requests are widened by what tidying mends without a warning.

// node is the part of a schema that widening looks at.
type node struct {
	Ref        string            `json:"$ref"`
	Types      typeList          `json:"type"`
	Enum       []json.RawMessage `json:"enum"`
	Required   []string          `json:"required"`
	Properties map[string]node   `json:"properties"`
	Items      *node             `json:"items"`
	AnyOf      []node            `json:"anyOf"`
	Additional json.RawMessage   `json:"additionalProperties"`
}

type typeList []string

func (t *typeList) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		data = slices.Concat([]byte("["), data, []byte("]"))
	}
	return json.Unmarshal(data, (*[]string)(t))
}

// edit is an operation of a JSON Patch, which keeps a schema's members in their order.
type edit struct {
	Op    string `json:"op"`
	Path  string `json:"path"`
	Value any    `json:"value,omitzero"`
}

// widener collects the edits to a document's definitions.
type widener struct {
	apispec.Liberties
	definitions map[string]node
	// reached has the definitions that requests use, and whether null may stand for each.
	reached map[string]bool
}

// widenRequests edits the definitions that the operations' bodies use.
func (b *builder) widenRequests() error {
	definitions := b.document.Components.Schemas
	w := widener{Liberties: b.api.Liberties, definitions: map[string]node{}, reached: map[string]bool{}}
	for name, text := range definitions {
		var definition node
		if err := json.Unmarshal(text, &definition); err != nil {
			return err
		}
		w.definitions[name] = definition
	}
	for _, item := range b.document.Paths {
		for _, op := range item {
			if op.Body != nil {
				w.reach(node{Ref: op.Body.Content[0].Schema.Ref}, false)
			}
		}
	}
	for name, optional := range w.reached {
		widened, err := apply(w.widen(w.definitions[name], "", optional), definitions[name])
		if err != nil {
			return err
		}
		definitions[name] = widened
	}
	return nil
}

func apply(edits []edit, schema json.RawMessage) (json.RawMessage, error) {
	if len(edits) == 0 {
		return schema, nil
	}
	text, err := json.Marshal(edits)
	if err != nil {
		return nil, err
	}
	patch, err := jsonpatch.DecodePatch(text)
	if err != nil {
		return nil, err
	}
	return patch.Apply(schema)
}

// reach notes the definitions below a schema. It passes over closed objects, which also describe replies.
func (w widener) reach(n node, optional bool) {
	if name, isRef := strings.CutPrefix(n.Ref, apispec.Definitions); isRef {
		n = w.definitions[name]
		if string(n.Additional) == "false" {
			return
		}
		wasOptional, seen := w.reached[name]
		w.reached[name] = optional || wasOptional
		if seen {
			return
		}
	}
	for name, property := range n.Properties {
		w.reach(property, !slices.Contains(n.Required, name))
	}
	for _, option := range n.AnyOf {
		w.reach(option, false)
	}
	if n.Items != nil {
		w.reach(*n.Items, false)
	}
}

// widen returns the edits to a schema and those inside it. at is its JSON Pointer.
func (w widener) widen(n node, at string, optional bool) []edit {
	var edits []edit
	for name, property := range n.Properties {
		edits = append(edits, w.widen(property, at+"/properties/"+name, !slices.Contains(n.Required, name))...)
	}
	for i, option := range n.AnyOf {
		edits = append(edits, w.widen(option, at+"/anyOf/"+strconv.Itoa(i), false)...)
	}
	if n.Items != nil {
		edits = append(edits, w.widen(*n.Items, at+"/items", false)...)
	}
	return append(edits, w.widenValue(n, at, optional && w.Nulls)...)
}

func (w widener) widenValue(n node, at string, nullable bool) []edit {
	null := apispec.Schema{Type: "null"}
	switch {
	case len(n.AnyOf) > 0 && nullable:
		return []edit{{"add", at + "/anyOf/-", null}}
	case len(n.Types) == 0:
		return nil
	case w.Ordinals && len(n.Enum) > 0 && slices.Equal(n.Types, typeList{"string"}):
		// Generators refuse an enum of mixed types.
		options := []any{words{Type: "string", Enum: n.Enum}, apispec.From(0)}
		types := typeList{"string", "integer"}
		if nullable {
			options = append(options, null)
			types = append(types, "null")
		}
		return []edit{{"replace", at + "/type", types}, {"remove", at + "/enum", nil}, {"add", at + "/anyOf", options}}
	}
	var edits []edit
	types := slices.Concat(n.Types, w.looseTypes(n.Types))
	if nullable && !slices.Contains(types, "null") {
		types = append(types, "null")
		if len(n.Enum) > 0 {
			edits = append(edits, edit{"add", at + "/enum/-", json.RawMessage("null")})
		}
	}
	if len(types) > len(n.Types) {
		edits = append(edits, edit{"replace", at + "/type", types})
	}
	return edits
}

type words struct {
	Type string            `json:"type"`
	Enum []json.RawMessage `json:"enum"`
}

// looseTypes returns the other types in which a number or a boolean may be written.
func (w widener) looseTypes(types typeList) typeList {
	switch {
	case !w.LooseTypes, slices.Contains(types, "string"):
		return nil
	case slices.Contains(types, "number"), slices.Contains(types, "integer"):
		return typeList{"string"}
	case types[0] == "boolean":
		return typeList{"string", "integer"}
	default:
		return nil
	}
}
