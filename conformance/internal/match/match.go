// Package match compares what a server sent with what a fixture expects.
package match

import (
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"
	"github.com/shopspring/decimal"

	"github.com/billbox/billbox/conformance/internal/value"
	"github.com/billbox/billbox/internal/lazyregexp"
)

// Difference is one way in which a reply is not as expected.
type Difference struct {
	Path     string `json:"path"`
	Expected string `json:"expected"`
	Actual   string `json:"actual"`
}

// actual is a value found in a reply. Its node is nil if nothing was found.
type actual struct {
	*value.Node
	untyped  bool             // from a header, XML or a form, where everything is text
	several  bool             // a list made of all that a selector found
	elements []*etree.Element // behind the node, or behind each of its items
}

func (a actual) item(i int) actual {
	item := actual{Node: a.Items[i], untyped: a.untyped}
	if a.elements != nil {
		item.elements = a.elements[i : i+1]
	}
	return item
}

func (a actual) is(kind value.Kind) bool { return a.Node != nil && a.Kind == kind }

// onlyChildren reports whether a is an XML element that has no text, yet is not empty.
func (a actual) onlyChildren() bool {
	return a.is(value.String) && a.Text == "" && len(a.elements) == 1 && len(a.elements[0].ChildElements()) > 0
}

func (a actual) describe() string {
	if a.Node == nil {
		return "nothing"
	}
	if a.onlyChildren() {
		return "an element with children"
	}
	return brief(a.JSON())
}

func brief(text string) string {
	const most = 300
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}

// Value compares a JSON value with want, which must have passed Check.
func Value(path string, want, got *value.Node) []Difference {
	return compare(path, want, actual{Node: got}, false)
}

func compare(path string, want *value.Node, got actual, exact bool) []Difference {
	switch {
	case isMatcher(want):
		var found []Difference
		for _, m := range want.Members {
			found = append(found, apply(path, m, got, exact)...)
		}
		return found
	case want.Kind == value.Map && got.is(value.Map):
		return compareMaps(path, want, got, exact)
	case want.Kind == value.List && got.is(value.List):
		return compareLists(path, want, got, exact)
	case got.Node != nil && equalScalars(want, got):
		return nil
	}
	return []Difference{{path, brief(want.JSON()), got.describe()}}
}

func isMatcher(n *value.Node) bool {
	return len(n.Members) > 0 && slices.Contains(Names(), n.Members[0].Key)
}

func equalScalars(want *value.Node, got actual) bool {
	switch {
	case got.untyped:
		return want.Scalar() && got.Scalar() && want.Text == got.Text && !got.onlyChildren()
	case want.Kind != got.Kind:
		return false
	case want.Kind == value.Number:
		return decimal.RequireFromString(want.Text).Equal(decimal.RequireFromString(got.Text))
	}
	return want.Text == got.Text
}

func compareMaps(path string, want *value.Node, got actual, exact bool) []Difference {
	var found []Difference
	for _, m := range want.Members {
		found = append(found, compare(Child(path, m.Key), m.Value, actual{Node: got.Get(m.Key)}, exact)...)
	}
	for _, m := range got.Members {
		if exact && want.Get(m.Key) == nil {
			found = append(found, Difference{Child(path, m.Key), "nothing", brief(m.Value.JSON())})
		}
	}
	return found
}

func compareLists(path string, want *value.Node, got actual, exact bool) []Difference {
	if len(want.Items) != len(got.Items) {
		return []Difference{{path, fmt.Sprintf("a list of %d", len(want.Items)), fmt.Sprintf("a list of %d: %s", len(got.Items), got.describe())}}
	}
	var found []Difference
	for i, item := range want.Items {
		found = append(found, compare(fmt.Sprintf("%s[%d]", path, i), item, got.item(i), exact)...)
	}
	return found
}

var plainKey = lazyregexp.New(`^[A-Za-z_]\w*$`)

// Child returns the JSONPath of a member.
func Child(path, key string) string {
	if plainKey.MatchString(key) {
		return path + "." + key
	}
	return path + "[" + value.Quote(key) + "]"
}
