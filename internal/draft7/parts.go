package draft7

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
)

// part is a schema, or one inside it.
type part struct {
	path     string // "/properties/id"; empty for the whole
	keywords map[string]any
}

func (p part) has(keyword string) bool {
	_, ok := p.keywords[keyword]
	return ok
}

// require adds a further schema that a value must fit.
func (p part) require(schema map[string]any) {
	all, isList := p.keywords["allOf"].([]any)
	if isList || !p.has("allOf") { // anything else is the compiler's to refuse
		p.keywords["allOf"] = append(all, schema)
	}
}

// parts lists a schema and all those inside it, in a fixed order.
func parts(schema map[string]any) []part { return appendParts(nil, "", schema) }

func appendParts(all []part, path string, value any) []part {
	switch value := value.(type) {
	case []any:
		for i, item := range value {
			all = appendParts(all, path+"/"+strconv.Itoa(i), item)
		}
	case map[string]any:
		all = append(all, part{path, value})
		for _, keyword := range slices.Sorted(maps.Keys(value)) {
			switch keyword {
			case "items", "additionalItems", "contains", "additionalProperties", "propertyNames",
				"allOf", "anyOf", "oneOf", "not", "if", "then", "else":
				all = appendParts(all, path+"/"+keyword, value[keyword])
			case "properties", "patternProperties", "dependencies", "definitions":
				named, _ := value[keyword].(map[string]any)
				for _, name := range slices.Sorted(maps.Keys(named)) {
					all = appendParts(all, path+"/"+keyword+"/"+name, named[name])
				}
			}
		}
	}
	return all
}

// CompareNumbersExactly changes a schema so that const and enum tell 8.2 from 8.1999999999999999.
// The library compares those as floats, and only bounds exactly.
func CompareNumbersExactly(schema map[string]any) {
	for _, part := range parts(schema) {
		enum, _ := part.keywords["enum"].([]any)
		for _, allowed := range [][]any{enum, {part.keywords["const"]}} {
			var options []any
			for _, value := range allowed {
				if number, ok := value.(json.Number); ok {
					options = append(options, map[string]any{"minimum": number, "maximum": number})
				}
			}
			if options != nil { // a bound holds for whatever is not a number
				part.require(map[string]any{"anyOf": options})
			}
		}
	}
}
