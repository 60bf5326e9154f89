package wire

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

const (
	// maxSuggestions bounds the search for near names, which a body of junk could make slow.
	maxSuggestions = 32
	// maxItems bounds the items of all of a body's lists: the validator spends about a kilobyte on
	// each one that is wrong, and half a million fit in a body.
	maxItems = 20_000
)

// tidier brings a tree into its schema's spelling. What it cannot mend it leaves for the validator.
type tidier struct {
	habits   Habits
	findings *adapters.Findings
	unknown  int
	items    int
}

func (t *tidier) value(value Tree, s *shape, path string) (Tree, error) {
	if s == nil {
		return value, nil
	}
	s = s.suiting(value)
	switch node := value.(type) {
	case nil:
		return nil, nil
	case Object:
		return t.object(node, s, path)
	case []Tree:
		if t.items += len(node); t.items > maxItems {
			return nil, adapters.Problemf(adapters.Invalid, "the body's lists have more than the limit of %d items in all", maxItems)
		}
		items := make([]Tree, len(node))
		for i, item := range node {
			var err error
			if items[i], err = t.value(item, s.Items, join(path, strconv.Itoa(i))); err != nil {
				return nil, err
			}
		}
		return items, nil
	}
	value, err := t.scalar(value, s, path)
	if text, ok := value.(string); ok && err == nil && len(s.Enum) > 0 {
		return t.enum(text, s, path)
	}
	return value, err
}

func (t *tidier) object(object Object, s *shape, path string) (Tree, error) {
	if s.Properties == nil {
		return object, nil
	}
	tidy := make(Object, len(object))
	for _, sent := range sortedNames(object) {
		name, err := t.name(sent, object, s, path)
		if err != nil {
			return nil, err
		}
		if name == "" {
			continue
		}
		if _, taken := tidy[name]; taken {
			if err := t.ignoreRepeat(join(path, name), sent); err != nil {
				return nil, err
			}
			continue
		}
		if tidy[name], err = t.value(object[sent], s.Properties[name], join(path, name)); err != nil {
			return nil, err
		}
	}
	// Nulls are dropped last, so that one still counts as the first of two spellings.
	maps.DeleteFunc(tidy, func(name string, value Tree) bool {
		return value == nil && !s.Properties[name].suiting(nil).allows("null")
	})
	return tidy, nil
}

// name returns the property that a member stands for, or nothing if the member is to be dropped.
func (t *tidier) name(sent string, object Object, s *shape, path string) (string, error) {
	if property := s.Properties[sent]; property != nil && !property.ReadOnly {
		return sent, nil
	}
	name, known := s.folded[strings.ToLower(strings.TrimSpace(sent))]
	if !known {
		return "", t.unknownField(join(path, sent), sent, s)
	}
	if name == "" {
		return "", nil
	}
	field, alias := join(path, name), slices.Contains(s.Properties[name].Aliases, sent)
	if _, twice := object[name]; twice && alias {
		return "", nil
	} else if twice {
		return "", t.ignoreRepeat(field, sent)
	}
	if alias || t.habits.AnyCase {
		return name, nil
	}
	return name, t.findings.Tolerate(adapters.WarnLetterCase, field, "the provider would not know %q; spell it %s", sent, name)
}

func (t *tidier) ignoreRepeat(field, spelling string) error {
	return t.findings.Tolerate(adapters.WarnDuplicate, field, "%s is sent twice, and its spelling %q is ignored; send it once", field, spelling)
}

func (t *tidier) unknownField(field, sent string, s *shape) error {
	if t.unknown++; t.unknown > maxSuggestions {
		return nil
	}
	field = strings.ToValidUTF8(field[:min(len(field), 80)], "")
	nearest := adapters.Nearest(sent, s.names)
	refuse := func(format string, args ...any) error {
		return adapters.Refusal(adapters.Invalid, adapters.FieldError{Field: field, Message: fmt.Sprintf(format, args...)})
	}
	switch {
	case t.findings.RefuseUnknown && nearest != "":
		return refuse("%q is not a known field; the nearest known one is %s", field, nearest)
	case t.findings.RefuseUnknown:
		return refuse("%q is not a known field: this request takes no fields", field)
	case nearest != "":
		const message = "%q is not a known field and was ignored; the nearest known one is %s"
		t.findings.Warn(adapters.WarnUnknownField, field, message, field, nearest)
	default:
		t.findings.Warn(adapters.WarnUnknownField, field, "%q was ignored: this request takes no fields", field)
	}
	return nil
}

// scalar converts a value to a type that the shape allows, where its meaning is plain.
func (t *tidier) scalar(value Tree, s *shape, path string) (Tree, error) {
	if number, ok := value.(json.Number); ok && s.allows("number") {
		return plainNumber(string(number), s, path)
	}
	if s.allows(typeOf(value)) {
		return value, nil
	}
	converted, err := convert(value, s, path)
	if err != nil || converted == value || t.habits.LooseTypes {
		return converted, err
	}
	return converted, t.findings.Tolerate(adapters.WarnType, path,
		"%s was sent as a %s, which the provider may refuse; send it as %s", path, typeOf(value), strings.Join(s.Types, " or "))
}

func convert(value Tree, s *shape, path string) (Tree, error) {
	var text string
	switch scalar := value.(type) {
	case string:
		text = strings.TrimSpace(scalar)
	case json.Number:
		if text = string(scalar); s.allows("string") {
			return text, nil
		}
	default:
		return value, nil
	}
	switch truth := strings.ToLower(text); {
	case text == "":
		return nil, nil
	case s.allows("boolean") && (truth == "true" || truth == "1"):
		return true, nil
	case s.allows("boolean") && (truth == "false" || truth == "0"):
		return false, nil
	case s.allows("number") && !slices.Contains(s.Types, "number") && strings.Trim(text, "0123456789+-.eE") != "":
		return value, nil // the validator asks for an integer, which is the better advice
	case s.allows("number"):
		return plainNumber(text, s, path)
	}
	return value, nil
}

// plainNumber bounds a number and writes it without an exponent, and an integer without ".0".
func plainNumber(text string, s *shape, path string) (Tree, error) {
	amount, err := canonical.ParseAmount(path, text)
	if err != nil {
		p := adapters.ProblemOf(err)
		for i := range p.Fields {
			p.Fields[i].Rule = "invalid_type"
		}
		return nil, p
	}
	if slices.Contains(s.Types, "integer") && amount.IsInteger() {
		return json.Number(amount.StringFixed(0)), nil
	}
	return json.Number(amount.String()), nil
}

func (t *tidier) enum(text string, s *shape, path string) (Tree, error) {
	if slices.Contains(s.Enum, Tree(text)) {
		return text, nil
	}
	for _, option := range s.Enum {
		spelling, ok := option.(string)
		if !ok || !strings.EqualFold(spelling, strings.TrimSpace(text)) {
			continue
		}
		if t.habits.AnyCase {
			return spelling, nil
		}
		return spelling, t.findings.Tolerate(adapters.WarnLetterCase, path, "%s is %q, which the provider would not know; spell it %s", path, text, spelling)
	}
	return text, nil
}

func join(path, name string) string {
	if path == "" {
		return name
	}
	return path + "." + name
}

// sortedNames puts an object's findings in the same order each time.
func sortedNames(object Object) []string {
	names := make([]string, 0, len(object))
	for name := range object {
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}
