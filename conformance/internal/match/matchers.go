package match

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"github.com/billbox/billbox/conformance/internal/value"
	"github.com/billbox/billbox/internal/draft7"
	"github.com/billbox/billbox/internal/lazyregexp"
)

// Names lists the matchers.
func Names() []string {
	return []string{
		"$type", "$match", "$contains", "$absent", "$exact", "$literal", "$length", "$each",
		"$min", "$max", "$any", "$not", "$json", "$namespace", "$children", "$order",
	}
}

func typeNames() []string {
	return []string{"string", "number", "integer", "boolean", "null", "object", "array", "uuid", "date", "datetime"}
}

// Check finds mistakes in the matchers of an expected value. A nil node has none.
func Check(want *value.Node) error {
	if want == nil {
		return nil
	}
	for _, item := range want.Items {
		if err := Check(item); err != nil {
			return err
		}
	}
	for _, m := range want.Members {
		matcher := slices.Contains(Names(), m.Key)
		if matcher != isMatcher(want) {
			return value.Errorf(m.Line, "a map holds either matchers or members, not both; check one of them under paths")
		}
		if matcher && !m.Value.Pending() {
			if err := checkArgument(m); err != nil {
				return err
			}
		}
		if err := Check(m.Value); err != nil {
			return err
		}
	}
	return nil
}

func checkArgument(m value.Member) error {
	arg := m.Value
	switch m.Key {
	case "$type":
		if !slices.Contains(typeNames(), arg.String()) {
			return value.Errorf(m.Line, "there is no $type %s; %s", arg, value.Suggest(arg.String(), typeNames()))
		}
	case "$match":
		if _, err := regexp.Compile(arg.Text); err != nil {
			return value.Errorf(m.Line, "$match: %v", err)
		}
		return arg.Want(value.String, m.Key)
	case "$absent":
		return arg.Want(value.Bool, m.Key)
	case "$literal", "$length", "$min", "$max":
		if !value.IsNumber(arg.Text) {
			return value.Errorf(m.Line, "%s must be a number; got %s", m.Key, arg.JSON())
		}
	case "$namespace":
		return arg.Want(value.String, m.Key)
	case "$order":
		if arg.Kind == value.List && len(arg.Items) == 0 {
			return value.Errorf(m.Line, "$order: [] expects nothing")
		}
		return arg.Want(value.List, m.Key)
	case "$any", "$children":
		return arg.Want(value.List, m.Key)
	case "$contains":
		if arg.Kind == value.List && len(arg.Items) == 0 {
			return value.Errorf(m.Line, "$contains: [] expects nothing")
		}
	}
	return nil
}

// apply runs one matcher.
func apply(path string, m value.Member, got actual, exact bool) []Difference {
	arg, seen := m.Value, ""
	switch {
	case m.Key == "$exact":
		return compare(path, arg, got, true)
	case m.Key == "$each" && got.is(value.List) && len(got.Items) > 0:
		return compareLists(path, &value.Node{Items: slices.Repeat([]*value.Node{arg}, len(got.Items))}, got, exact)
	case m.Key == "$json" && got.is(value.String):
		if inner, err := value.ParseJSON([]byte(got.Text)); err == nil {
			return compare(path, arg, actual{Node: inner}, exact)
		}
	case len(got.elements) == 1 && slices.Contains([]string{"$namespace", "$children", "$order"}, m.Key):
		var ok bool
		if seen, ok = elementHolds(m.Key, arg, got.elements[0]); ok {
			return nil
		}
	case holds(m.Key, arg, got, exact):
		return nil
	}
	if seen == "" {
		seen = got.describe()
	}
	return []Difference{{path, brief(m.Key + ": " + arg.JSON()), seen}}
}

func holds(name string, arg *value.Node, got actual, exact bool) bool {
	matches := func(want *value.Node) bool { return len(compare("", want, got, exact)) == 0 }
	switch {
	case name == "$absent":
		return (got.Node == nil) == (arg.Text == "true")
	case name == "$any":
		return slices.ContainsFunc(arg.Items, matches)
	case got.Node == nil:
		return false
	}
	switch name {
	case "$not":
		if got.several && !fitsLists(arg) { // no list is "failed", whatever it holds
			return !got.contains(arg, exact)
		}
		return !matches(arg)
	case "$type":
		return got.hasType(arg.String())
	case "$match":
		return got.is(value.String) && regexp.MustCompile(arg.Text).MatchString(got.Text)
	case "$contains":
		return !slices.ContainsFunc(arg.OneOrMany(), func(part *value.Node) bool { return !got.contains(part, exact) })
	case "$literal":
		return got.numeric() && got.Text == arg.Text
	case "$length":
		return got.length() == arg.Text
	case "$min":
		return got.numeric() && decimal.RequireFromString(got.Text).GreaterThanOrEqual(decimal.RequireFromString(arg.Text))
	case "$max":
		return got.numeric() && decimal.RequireFromString(got.Text).LessThanOrEqual(decimal.RequireFromString(arg.Text))
	}
	return false
}

// fitsLists reports whether any list could match want.
func fitsLists(want *value.Node) bool {
	if !isMatcher(want) {
		return want.Kind == value.List
	}
	for _, m := range want.Members {
		fits := false
		switch m.Key {
		case "$contains", "$length", "$each", "$absent", "$not":
			fits = true
		case "$type":
			fits = m.Value.Text == "array"
		case "$exact":
			fits = fitsLists(m.Value)
		case "$any":
			fits = slices.ContainsFunc(m.Value.Items, fitsLists)
		}
		if !fits {
			return false
		}
	}
	return true
}

func (a actual) numeric() bool { return a.is(value.Number) || a.untyped && value.IsNumber(a.Text) }

func (a actual) length() string {
	if a.is(value.String) || a.is(value.List) || a.is(value.Map) {
		return strconv.Itoa(utf8.RuneCountInString(a.Text) + len(a.Items) + len(a.Members))
	}
	return ""
}

func (a actual) contains(part *value.Node, exact bool) bool {
	for i := range a.Items {
		if len(compare("", part, a.item(i), exact)) == 0 {
			return true
		}
	}
	return a.is(value.String) && part.Scalar() && strings.Contains(a.Text, part.Text)
}

var (
	uuidText     = lazyregexp.New(`^(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
	dateTimeText = lazyregexp.New(draft7.DateTime)
)

func (a actual) hasType(name string) bool {
	parses := func(layout string) bool {
		_, err := time.Parse(layout, a.Text)
		return err == nil
	}
	switch name {
	case "string":
		return a.is(value.String)
	case "number":
		return a.numeric()
	case "integer":
		return a.numeric() && !strings.ContainsAny(a.Text, ".eE")
	case "boolean":
		return a.is(value.Bool) || a.untyped && (a.Text == "true" || a.Text == "false")
	case "null":
		return a.is(value.Null)
	case "object":
		return a.is(value.Map)
	case "array":
		return a.is(value.List)
	case "uuid":
		return uuidText.MatchString(a.Text)
	case "date":
		return parses(time.DateOnly)
	}
	return dateTimeText.MatchString(a.Text) && parses(time.RFC3339)
}
