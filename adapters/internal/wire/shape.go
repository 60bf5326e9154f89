package wire

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/billbox/billbox/schemas"
)

// shape is the part of a JSON Schema that says how to read lenient input. Two keywords are our
// own: x-aliases lists other names of a property, and x-ignored lists names that an object may
// carry to no effect, such as the read-only fields of a reply that is sent back.
type shape struct {
	Ref        string            `json:"$ref"`
	Types      typeList          `json:"type"`
	Enum       []Tree            `json:"enum"`
	Properties map[string]*shape `json:"properties"`
	Items      *shape            `json:"items"`
	AnyOf      []*shape          `json:"anyOf"`
	ReadOnly   bool              `json:"readOnly"`
	Aliases    []string          `json:"x-aliases"`
	Ignored    []string          `json:"x-ignored"`

	target *shape            // of Ref
	names  []string          // of the writable properties, sorted
	folded map[string]string // each name and alias in lower case, to its property; empty if ignored
}

type typeList []string

func (t *typeList) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		data = slices.Concat([]byte("["), data, []byte("]"))
	}
	return json.Unmarshal(data, (*[]string)(t))
}

func loadShape(name string) (*shape, error) {
	file, definition, _ := strings.Cut(name, "/")
	data, err := schemas.File(file)
	if err != nil {
		return nil, err
	}
	var root struct {
		Definitions map[string]*shape `json:"definitions"`
	}
	if err := json.Unmarshal(data, &root); err != nil {
		return nil, fmt.Errorf("schema file %s: %w", file, err)
	}
	for _, s := range root.Definitions {
		s.link(root.Definitions)
	}
	return root.Definitions[definition], nil
}

func (s *shape) link(definitions map[string]*shape) {
	if s == nil {
		return
	}
	s.target = definitions[strings.TrimPrefix(s.Ref, "#/definitions/")]
	s.folded = map[string]string{}
	for _, name := range s.Ignored {
		s.folded[strings.ToLower(name)] = ""
	}
	for _, name := range slices.Sorted(maps.Keys(s.Properties)) {
		property := s.Properties[name]
		property.link(definitions)
		if property.ReadOnly {
			s.folded[strings.ToLower(name)] = ""
			continue
		}
		s.names = append(s.names, name)
		for _, spelling := range append([]string{name}, property.Aliases...) {
			s.folded[strings.ToLower(spelling)] = name
		}
	}
	s.Items.link(definitions)
	for _, option := range s.AnyOf {
		option.link(definitions)
	}
}

// suiting follows references, and picks the option of an anyOf that has the value's type.
func (s *shape) suiting(value Tree) *shape {
	for s.target != nil {
		s = s.target
	}
	for _, option := range s.AnyOf {
		if option = option.suiting(value); option.allows(typeOf(value)) {
			return option
		}
	}
	if len(s.AnyOf) > 0 {
		return s.AnyOf[0].suiting(value)
	}
	return s
}

func (s *shape) allows(typ string) bool {
	return len(s.Types) == 0 || slices.Contains(s.Types, typ) || (typ == "number" && slices.Contains(s.Types, "integer"))
}

func typeOf(value Tree) string {
	switch value.(type) {
	case nil:
		return "null"
	case bool:
		return "boolean"
	case string:
		return "string"
	case json.Number:
		return "number"
	case Object:
		return "object"
	default:
		return "array"
	}
}
