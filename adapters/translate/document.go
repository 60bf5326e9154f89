package translate

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/translate/internal/split"
)

var atLine = regexp.MustCompile(`at line (\d+)`)

// parse reads one record's text.
func (t *Translator) parse(record split.Record, f *adapters.Findings) (transfer.Document, error) {
	if record.Err != nil {
		return nil, record.Err
	}
	if record.Syntax == split.CSV {
		return t.parseRow(record.Row, f)
	}
	var contentType string
	if record.Charset != "" {
		contentType = "text/xml; charset=" + record.Charset
	}
	text, err := wire.Text(record.Text, contentType, f)
	if err != nil {
		return nil, err
	}
	doc, err := t.parseText(record.Syntax, text, f)
	if err != nil {
		return nil, errors.New(atLine.ReplaceAllStringFunc(err.Error(), func(place string) string {
			line, _ := strconv.Atoi(strings.TrimPrefix(place, "at line ")) // counted from the record's first
			return "at line " + strconv.Itoa(record.Line+line-1)
		}))
	}
	return doc, nil
}

func (t *Translator) parseText(syntax split.Syntax, text []byte, f *adapters.Findings) (transfer.Document, error) {
	switch syntax {
	case split.XML:
		root, err := wire.XML(text)
		if err != nil {
			return nil, err
		}
		return members(root, f), nil
	case split.YAML:
		for _, r := range t.readers {
			if r.reads(syntax) {
				return r.codec.YAML(text)
			}
		}
		return nil, errors.New("it is YAML, in which that format has no records; check --from")
	default:
		tree, err := wire.JSON(text, f)
		doc, _ := tree.(wire.Object) // a record starts with a brace
		return doc, err
	}
}

func members(e *etree.Element, f *adapters.Findings) wire.Object {
	object := wire.Object{}
	for _, child := range e.ChildElements() {
		if _, twice := object[child.Tag]; twice {
			f.Warn(adapters.WarnDuplicate, child.Tag, "%.60q appears twice in one element, and only the last value counts", child.Tag)
		}
		object[child.Tag] = element(child, f)
	}
	return object
}

// element knows the nulls and lists of .NET and of tastypie. It reads requests and replies alike,
// where a dialect's own reader takes only requests.
func element(e *etree.Element, f *adapters.Findings) wire.Tree {
	kind, children := e.SelectAttrValue("type", ""), e.ChildElements()
	isMember := func(child *etree.Element) bool {
		return child.Tag != children[0].Tag || len(child.ChildElements()) == 0
	}
	switch {
	case kind == "null" || e.SelectAttrValue("nil", "") == "true":
		return nil
	case kind == "list" || (len(children) > 0 && !slices.ContainsFunc(children, isMember)):
		items := make([]wire.Tree, len(children))
		for i, child := range children {
			items[i] = element(child, f)
		}
		return items
	case len(children) > 0:
		return members(e, f)
	}
	return wire.ElementText(e)
}
