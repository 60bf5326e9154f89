package match

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/beevik/etree"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/billbox/billbox/conformance/internal/value"
	"github.com/billbox/billbox/internal/lazyregexp"
)

func parseXML(body []byte) (*etree.Document, error) {
	doc := etree.NewDocument()
	doc.ReadSettings.ValidateInput = true
	doc.ReadSettings.CharsetReader = func(label string, r io.Reader) (io.Reader, error) {
		enc, err := htmlindex.Get(label)
		if err != nil {
			return nil, err
		}
		return enc.NewDecoder().Reader(r), nil
	}
	if err := doc.ReadFromBytes(body); err != nil {
		return nil, err
	}
	if doc.Root() == nil {
		return nil, errors.New("it has no element")
	}
	return doc, nil
}

var attributeStep = lazyregexp.New(`^(.+)/@([\w:.-]+)$`)

// xmlPath is an etree path that may end in an attribute.
type xmlPath struct {
	elements  etree.Path
	attribute string
}

func compileXMLPath(text string) (p xmlPath, err error) {
	defer func() {
		if recover() != nil { // etree panics on some malformed filters
			err = errors.New("a filter in it is malformed")
		}
	}()
	if !strings.HasPrefix(text, "/") {
		return p, fmt.Errorf("an XML path starts with a slash, as in //%s", text)
	}
	if parts := attributeStep.FindStringSubmatch(text); parts != nil {
		text, p.attribute = parts[1], parts[2]
	}
	p.elements, err = etree.CompilePath(text)
	return p, err
}

// find returns the texts that the path selects, as a list.
func (p xmlPath) find(doc *etree.Document) actual {
	found := actual{Node: &value.Node{Kind: value.List}, untyped: true}
	for _, e := range doc.FindElementsPath(p.elements) {
		if p.attribute == "" {
			found.Items, found.elements = append(found.Items, value.Str(e.Text())), append(found.elements, e)
		} else if a := e.SelectAttr(p.attribute); a != nil {
			found.Items = append(found.Items, value.Str(a.Value))
		}
	}
	return found
}

// elementHolds runs a matcher that is about an element rather than its text, and says what it saw.
func elementHolds(name string, arg *value.Node, e *etree.Element) (seen string, ok bool) {
	if name == "$namespace" {
		return value.Quote(e.NamespaceURI()), e.NamespaceURI() == arg.Text
	}
	var want, got []string
	for _, item := range arg.Items {
		want = append(want, item.Text)
	}
	for _, child := range e.ChildElements() {
		if name == "$children" || slices.Contains(want, child.Tag) {
			got = append(got, child.Tag)
		}
	}
	return "[" + strings.Join(got, ", ") + "]", slices.Equal(want, got)
}
