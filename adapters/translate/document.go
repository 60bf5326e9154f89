package translate

import (
	"errors"
	"slices"

	"github.com/beevik/etree"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/adapters/internal/transfer"
	"github.com/billbox/billbox/adapters/internal/verdict"
	"github.com/billbox/billbox/adapters/internal/wire"
	"github.com/billbox/billbox/adapters/translate/internal/split"
)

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
	text, err := decodeText(record.Text, contentType, f)
	if err != nil {
		return nil, err
	}
	doc, err := t.parseText(record.Syntax, text, f)
	if mistake, ok := errors.AsType[*wire.SyntaxError](err); ok {
		mistake.At.Line += record.Line - 1 // it was counted from the record's first
	}
	return doc, err
}

// decodeText returns a record or a cell as UTF-8.
func decodeText(raw []byte, contentType string, f *adapters.Findings) ([]byte, error) {
	if wire.GuessesEncoding(raw, contentType) {
		f.Warn(verdict.WarnGuessed, "", "the encoding is a guess")
	}
	return wire.Text(raw, contentType, f)
}

func (t *Translator) parseText(syntax split.Syntax, text []byte, f *adapters.Findings) (transfer.Document, error) {
	switch syntax {
	case split.XML:
		root, err := wire.XML(text)
		if err != nil {
			return nil, err
		}
		return xmlReader{f}.members(root)
	case split.YAML:
		for _, r := range t.readers {
			if reads(r, syntax) {
				return r.Codec.YAML(text)
			}
		}
		return nil, errors.New("it is YAML, in which that format has no records; check --from")
	default:
		tree, err := wire.JSON(text, f)
		doc, _ := tree.(wire.Object) // a record starts with a brace
		return doc, err
	}
}

// xmlReader knows the nulls and lists of .NET and of tastypie. It reads requests and replies alike,
// where a dialect's own reader takes only requests.
type xmlReader struct {
	findings *adapters.Findings
}

func (r xmlReader) members(e *etree.Element) (wire.Object, error) {
	return wire.XMLMembers(e, r.element, func(name string) error {
		r.findings.Warn(adapters.WarnDuplicate, name, "%.60q appears twice in one element, and only the last value counts", name)
		return nil
	})
}

func (r xmlReader) element(e *etree.Element) (wire.Tree, error) {
	kind := e.SelectAttrValue("type", "")
	children := e.ChildElements()
	isMember := func(child *etree.Element) bool {
		return child.Tag != children[0].Tag || len(child.ChildElements()) == 0
	}
	switch {
	case kind == "null" || wire.MarkedNil(e):
		return nil, nil
	case kind == "list" || (len(children) > 0 && !slices.ContainsFunc(children, isMember)):
		return wire.XMLItems(e, r.element)
	case len(children) > 0:
		return r.members(e)
	}
	return wire.ElementText(e), nil
}
