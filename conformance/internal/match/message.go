package match

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"github.com/theory/jsonpath"

	"github.com/billbox/billbox/conformance/internal/value"
)

// Message is a reply or a webhook.
type Message struct {
	Header http.Header
	Body   []byte

	document *value.Node // the body, once it has been read as JSON
}

// Document returns the body as JSON, or as YAML if the message says that it is.
func (m *Message) Document() (*value.Node, error) {
	if m.document != nil {
		return m.document, nil
	}
	if !strings.Contains(m.Header.Get("Content-Type"), "yaml") {
		var err error
		if m.document, err = value.ParseJSON(m.Body); err != nil {
			return nil, fmt.Errorf("a body that is not JSON (%w)", err)
		}
		return m.document, nil
	}
	docs, err := value.ParseYAML(m.Body)
	if err != nil || len(docs) != 1 {
		return nil, errors.New("a body that is not one YAML document")
	}
	m.document = docs[0]
	return m.document, nil
}

// Part is a place in a message where a selector looks.
type Part string

// The parts of a message.
const (
	JSON   Part = ""
	Header Part = "header"
	XML    Part = "xml"
	Form   Part = "form"
	Text   Part = "text"
)

// Selector picks a value out of a message.
type Selector struct {
	part     Part
	name     string
	jsonPath *jsonpath.Path
	xmlPath  xmlPath
	pattern  *regexp.Regexp
}

// NewSelector compiles a path or a name for one part of a message.
func NewSelector(part Part, name string) (Selector, error) {
	s := Selector{part: part, name: name}
	var err error
	switch {
	case strings.Contains(name, value.Unknown):
	case part == JSON:
		s.jsonPath, err = jsonpath.Parse(name)
	case part == XML:
		s.xmlPath, err = compileXMLPath(name)
	}
	if err != nil {
		return s, fmt.Errorf("%s is not a valid path: %w", name, err)
	}
	return s, nil
}

// ParseSource reads the source of a capture, such as `header Location ~ /(\d+)/$`.
func ParseSource(source string) (Selector, error) {
	source, pattern, narrowed := strings.Cut(source, " ~ ")
	word, name, _ := strings.Cut(strings.TrimSpace(source), " ")
	part := Part(word)
	switch {
	case strings.HasPrefix(word, "$"):
		part, name = JSON, source
	case part == Text && name == "":
	case (part == Header || part == XML || part == Form) && name != "":
	default:
		return Selector{}, fmt.Errorf("cannot capture %q; write $.a.b, header NAME, xml /PATH, form NAME or text", source)
	}
	s, err := NewSelector(part, strings.TrimSpace(name))
	if err == nil && narrowed {
		s.pattern, err = regexp.Compile(strings.TrimSpace(pattern))
	}
	return s, err
}

func (s Selector) String() string { return strings.TrimSpace(string(s.part) + " " + s.name) }

// Compare checks the selected value against want, which must have passed Check.
func (s Selector) Compare(m *Message, want *value.Node) []Difference {
	got, err := s.find(m, wantsList(want))
	if err != nil {
		return []Difference{{s.String(), brief(want.JSON()), err.Error()}}
	}
	if want.Get("$absent") != nil && s.part == JSON && !s.singular() && len(got.Items) == 0 {
		got = actual{} // a path that selects no node
	}
	return compare(s.String(), want, got, false)
}

// wantsList reports whether a single XML node, header or field is meant as a list of one.
func wantsList(want *value.Node) bool {
	return want.Kind == value.List || want.Get("$each") != nil
}

// Capture returns the selected value, or says why there is none.
func (s Selector) Capture(m *Message) (*value.Node, []Difference) {
	got, err := s.find(m, false)
	if err != nil {
		return nil, []Difference{{s.String(), "a value to capture", err.Error()}}
	}
	if s.part == JSON && !s.singular() && got.is(value.List) && len(got.Items) <= 1 {
		got = got.alone() // a filter that finds one node is after that node
	}
	if got.Node == nil {
		return nil, []Difference{{s.String(), "a value to capture", "nothing"}}
	}
	if s.pattern == nil {
		return got.Node, nil
	}
	groups := s.pattern.FindStringSubmatch(got.String())
	if groups == nil {
		return nil, []Difference{{s.String(), "text that matches " + s.pattern.String(), got.describe()}}
	}
	return value.Str(groups[min(1, len(groups)-1)]), nil
}

func (s Selector) singular() bool { return s.jsonPath.Query().Singular() != nil }

func (s Selector) find(m *Message, asList bool) (actual, error) {
	var found actual
	switch s.part {
	case JSON:
		return s.findJSON(m)
	case Text:
		return actual{Node: value.Str(string(m.Body)), untyped: true}, nil
	case Header:
		found = texts(m.Header.Values(s.name))
	case Form:
		form, err := url.ParseQuery(string(m.Body))
		if err != nil {
			return found, fmt.Errorf("a body that is not a form (%w)", err)
		}
		found = texts(form[s.name])
	case XML:
		doc, err := parseXML(m.Body)
		if err != nil {
			return found, fmt.Errorf("a body that is not XML (%w)", err)
		}
		found = s.xmlPath.find(doc)
	}
	if asList || len(found.Items) > 1 {
		found.several = true
		return found, nil
	}
	return found.alone(), nil
}

func (s Selector) findJSON(m *Message) (actual, error) {
	doc, err := m.Document()
	if err != nil || s.name == "$" {
		return actual{Node: doc}, err
	}
	list, err := value.FromAny(append([]any{}, s.jsonPath.Select(doc.Any())...))
	if err != nil {
		return actual{}, err
	}
	if s.singular() {
		return actual{Node: list}.alone(), nil
	}
	return actual{Node: list, several: true}, nil
}

// alone turns a list of none or one into nothing or that item.
func (a actual) alone() actual {
	if len(a.Items) == 0 {
		return actual{}
	}
	return a.item(0)
}

func texts(values []string) actual {
	list := &value.Node{Kind: value.List}
	for _, v := range values {
		list.Items = append(list.Items, value.Str(v))
	}
	return actual{Node: list, untyped: true}
}
