package draft7

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/xeipuuv/gojsonschema"

	"github.com/billbox/billbox/internal/lazyregexp"
)

// What drafts 4 and 6 say, draft 7 says alike or refuses to compile.
var readableDraft = lazyregexp.New(`^https?://json-schema\.org/draft-0[467]/schema#?$`)

func checkedKeywords() []string {
	return strings.Fields(`$ref type enum const format pattern minLength maxLength
		minimum maximum exclusiveMinimum exclusiveMaximum multipleOf
		items additionalItems contains minItems maxItems uniqueItems
		properties patternProperties additionalProperties propertyNames required dependencies minProperties maxProperties
		allOf anyOf oneOf not if then else`)
}

// isNote reports whether nobody would take a keyword for a check.
func isNote(keyword string) bool {
	notes := "$schema $id id $comment title description default example examples deprecated readOnly writeOnly definitions"
	return strings.HasPrefix(keyword, "x-") || slices.Contains(strings.Fields(notes), keyword)
}

// Vet returns an error if any of a schema would be ignored, so that more would pass than its author meant.
func Vet(schema map[string]any) error {
	for _, part := range parts(schema) {
		err := part.vet()
		if err != nil && part.path != "" {
			return fmt.Errorf("at %s, %w", part.path, err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p part) vet() error {
	draft := fmt.Sprint(p.keywords["$schema"])
	if p.has("$schema") && !readableDraft.MatchString(draft) {
		return fmt.Errorf("$schema is %s, but only draft 7 is checked; write the schema in draft 7, and remove $schema", draft)
	}
	for _, keyword := range slices.Sorted(maps.Keys(p.keywords)) {
		if isNote(keyword) {
			continue
		}
		if !slices.Contains(checkedKeywords(), keyword) {
			return fmt.Errorf("the keyword %s would be ignored; %s", keyword, advice(keyword))
		}
		if err := p.vetUse(keyword); err != nil {
			return err
		}
	}
	return nil
}

// vetUse finds a known keyword that does nothing where it stands.
func (p part) vetUse(keyword string) error {
	value := p.keywords[keyword]
	if keyword != "$ref" && p.has("$ref") {
		return fmt.Errorf("%s would be ignored beside $ref; put both in an allOf", keyword)
	}
	switch keyword {
	case "format":
		if !gojsonschema.FormatCheckers.Has(fmt.Sprint(value)) {
			return fmt.Errorf("the format %v would be ignored; use a pattern, or a format such as date, date-time, email, uri or uuid", value)
		}
	case "then", "else":
		if !p.has("if") {
			return fmt.Errorf("%s would be ignored without if", keyword)
		}
	case "if":
		if !p.has("then") && !p.has("else") {
			return errors.New("if would be ignored without then or else")
		}
	case "additionalItems":
		if _, isList := p.keywords["items"].([]any); !isList {
			return errors.New("additionalItems would be ignored unless items is a list of schemas")
		}
	case "type", "enum", "anyOf", "oneOf":
		if list, isList := value.([]any); isList && len(list) == 0 {
			return fmt.Errorf("an empty %s would be ignored; list what is allowed", keyword)
		}
	}
	return nil
}

func advice(keyword string) string {
	inDraft7 := map[string]string{
		"unevaluatedProperties": "additionalProperties",
		"unevaluatedItems":      "additionalItems",
		"prefixItems":           "items with a list",
		"dependentRequired":     "dependencies",
		"dependentSchemas":      "dependencies",
		"nullable":              `a list of types, such as [string, "null"]`,
	}
	if instead, ok := inDraft7[keyword]; ok {
		return "in draft 7 use " + instead
	}
	distance := func(known string) int {
		return levenshtein.ComputeDistance(strings.ToLower(keyword), strings.ToLower(known))
	}
	nearest := slices.MinFunc(checkedKeywords(), func(a, b string) int { return distance(a) - distance(b) })
	if distance(nearest) <= min(2, len(nearest)/3) {
		return "did you mean " + nearest + "?"
	}
	return "remove it, or put it under properties if it names a member"
}
